# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Modules cabled in a ring between two ptys, served by a thread on the host's clock."""
import collections
import configparser
import os
import select
import threading
import time
import traceback
import tty

import wire
from module import Module


class Port:
    def __init__(self, complain):
        # The far end stays open here too, so that the pty outlives a daemon.
        self.fd, far_end = os.openpty()
        tty.setraw(far_end)
        os.set_blocking(self.fd, False)
        self.path = os.ttyname(far_end)
        self.splitter = wire.Splitter()
        self.auditor = wire.Auditor(complain)
        self.received = collections.deque()
        self.to_send = bytearray()

    def fill(self):
        try:
            self.received.extend(self.splitter.feed(os.read(self.fd, 4096)))
        except BlockingIOError:
            return False
        return True

    def flush(self):
        try:
            del self.to_send[:os.write(self.fd, self.to_send)]
        except BlockingIOError:
            pass


class Ring:
    """Cable n leads to module n from the one before; the concentrator has the first and last."""

    def __init__(self, path, readings):
        file = configparser.ConfigParser()
        file.read(path)
        self.complaints = []
        self.modules = []
        for section in file.sections():
            if section.startswith("Module "):
                file[section]["Cycle"] = file["Bus"]["Cycle"]
                reading = readings[len(self.modules) % len(readings)]
                self.modules.append(Module(section.split()[1], file[section], reading,
                                           self.complaints.append))
        self.cuts = set()
        self.ports = [Port(self.complaints.append), Port(self.complaints.append)]
        self.lock = threading.Lock()
        threading.Thread(target=self.serve, daemon=True).start()

    def serve(self):
        try:
            while True:
                select.select([port.fd for port in self.ports], [], [], 0.05)
                with self.lock:
                    self.step()
        except Exception:
            self.complaints.append(traceback.format_exc())

    def step(self):
        while any([port.fill() for port in self.ports]):
            pass
        now = time.monotonic()
        for module in self.modules:
            module.advance(now)
        while any(port.received for port in self.ports):
            for side in self.next_sides():
                item = self.ports[side].received.popleft()
                if item != wire.PREAMBLE:
                    self.ports[side].auditor.check(item)
                self.carry(item, len(self.modules) if side else 0, not side, now)
        for port in self.ports:
            port.flush()

    def next_sides(self):
        """After a stall both ports hold several cycles: neither may run a cycle ahead."""
        waiting = [side for side in (0, 1) if self.ports[side].received]
        behind = [side for side in waiting if not wire.is_sync(self.ports[side].received[0])]
        return behind or waiting

    def carry(self, first, cable, forwards, now):
        travelling = collections.deque([(first, cable, forwards)])
        while travelling:
            item, cable, forwards = travelling.popleft()
            place = cable if forwards else cable - 1
            if cable in self.cuts:
                continue
            if not 0 <= place < len(self.modules):
                framed = item if item == wire.PREAMBLE else b"\x7e" + item + b"\x7e"
                self.ports[forwards].to_send += framed
                continue
            module = self.modules[place]
            if not module.powered:
                continue
            port = int(forwards == module.reading.turned_round)
            if module.repeats(port, item):
                travelling.append((item, place + forwards, forwards))
            answer = module.receive(port, item, now)
            if answer:
                frame = wire.pack(wire.CONCENTRATORS, answer)
                travelling += [(frame, place, False), (frame, place + 1, True)]
