#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Clients that take too much from a test's own saturnd. Each says what it got, and then waits.

greedy.py clients|connections|descriptors|huge RUNTIME-DIR
"""

import ctypes
import os
import signal
import socket
import struct
import sys

GREETING = b"\0AUTH EXTERNAL\r\nDATA\r\nNEGOTIATE_UNIX_FD\r\nBEGIN\r\n"
held = []


def connect(directory):
    """A connection that is ready for its first message, or None if it was refused."""
    peer = socket.socket(socket.AF_UNIX)
    peer.settimeout(10)
    peer.connect(f"{directory}/control")
    replies = b""
    try:
        peer.sendall(GREETING)
        while b"AGREE_UNIX_FD" not in replies:
            more = peer.recv(256)
            if not more:
                return None
            replies += more
    except ConnectionError:
        return None
    held.append(peer)
    return peer


def header(body_size):
    return struct.pack("<cBBBIII", b"l", 1, 0, 1, body_size, 1, 0)


def clients(directory):
    library = ctypes.CDLL("libsaturn.so.1")
    client = ctypes.c_void_p()
    count = 0
    while library.saturn_open(directory.encode(), 0, ctypes.byref(client)) == 0:
        count += 1
    return count


def connections(directory):
    while connect(directory):
        pass
    return len(held)


def descriptors(directory):
    with open(os.devnull, "rb") as null:
        for _ in range(5):
            socket.send_fds(connect(directory), [header(1000)], [null.fileno()] * 250)
    return "sent"


def huge(directory):
    peer = connect(directory)
    peer.sendall(header(120_000_000))
    return "refused" if peer.recv(1) == b"" else "answered"


print(globals()[sys.argv[1]](sys.argv[2]), flush=True)
signal.pause()
