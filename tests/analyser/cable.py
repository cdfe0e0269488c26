#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Usage: cable.py DIR sound|open|looped|noisy|slow

Links two ptys as DIR/1 and DIR/2. What each of them sends is also kept in DIR/N.sent.
A noisy cable damages every tenth frame that leaves port 1; a slow one takes 30 ms.
"""
import os
import select
import sys
import time
import tty

directory, mode = sys.argv[1:]
masters, logs = [], []
for name in "12":
    master, slave = os.openpty()
    tty.setraw(slave)
    masters.append(master)
    logs.append(open(f"{directory}/{name}.sent", "wb", buffering=0))
    os.symlink(os.ttyname(slave), f"{directory}/{name}")

flags = 0
last = 0
while True:
    for master in select.select(masters, [], [])[0]:
        port = masters.index(master)
        data = bytearray(os.read(master, 4096))
        logs[port].write(data)
        for at, byte in enumerate(data if mode == "noisy" and port == 0 else b""):
            if last == 0x7E and flags % 20 == 9:
                data[at] ^= 1
            flags += byte == 0x7E
            last = byte
        if mode == "slow":
            time.sleep(0.03)
        if mode != "open":
            os.write(masters[port if mode == "looped" else 1 - port], data)
