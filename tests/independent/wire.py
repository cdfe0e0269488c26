# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Frames, from the specification's section 3.2 and the assumptions in docs/protocol.md.

This directory is a second implementation of a module. It is worth having only
while it shares no code with lib/, and is never adjusted to suit saturnd.
"""
import binascii

SYNC, SAFE_REQUEST, PLAIN_REQUEST = 0x00, 0x07, 0x08
SAFE_RESPONSE, PLAIN_RESPONSE = 0x70, 0x80
ASSIGN_TID, ASSIGN_SID, ASSIGN_SID4, SID_ACK = 0x3C, 0xC3, 0xBC, 0x33
SAFE_TYPES = (SYNC, SAFE_REQUEST, ASSIGN_SID, ASSIGN_SID4)
SAFE_WRITE, SAFE_READ, PLAIN_WRITE, PLAIN_READ = 0x77, 0x88, 0x01, 0x02
NO_TID, ALL_MODULES, CONCENTRATORS, EVERYBODY = 0x8F, 0x90, 0xF0, 0xFF
NO_SID = b"\xff\xff\xff"
PREAMBLE = b"\x7e" * 8

MIRROR = bytes(int(f"{n:08b}"[::-1], 2) for n in range(256))


def fcs(data):
    crc = binascii.crc_hqx(data.translate(MIRROR), 0xFFFF) ^ 0xFFFF
    return crc.to_bytes(2, "big").translate(MIRROR)


def safety_crc(data):
    crc = 0xFFFF
    for byte in data:
        crc ^= byte << 8
        for _ in range(8):
            crc = (crc << 1 ^ (0x90D9 if crc & 0x8000 else 0)) & 0xFFFF
    return crc.to_bytes(2, "little")


def protect(data):
    return data + safety_crc(data)


def pack(address, data):
    """A frame as it stands between its flags."""
    frame = bytes([address]) + data
    frame += fcs(frame)
    return frame.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e")


def unpack(stuffed):
    """The address and application data of a concentrator's frame, or ValueError."""
    frame = stuffed.replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")
    address, data = frame[0], frame[1:-2]
    if not 4 <= len(data) <= 269 or pack(address, data) != stuffed:
        raise ValueError("wrong length, stuffing or FCS")
    if len(data) != length_of(data):
        raise ValueError("not a format that a concentrator sends to modules")
    if data[0] in SAFE_TYPES and protect(data[:-2]) != data:
        raise ValueError("wrong safety CRC")
    return address, data


def length_of(data):
    if data[0] == SAFE_REQUEST and len(data) >= 14:
        return {SAFE_WRITE: 14 + data[10], SAFE_READ: 14}.get(data[9])
    if data[0] == PLAIN_REQUEST:
        return {PLAIN_WRITE: 5 + data[3], PLAIN_READ: 5}.get(data[2])
    return {SYNC: 7, ASSIGN_TID: 11, ASSIGN_SID: 21, ASSIGN_SID4: 27}.get(data[0])


def is_sync(stuffed):
    return stuffed[:2] == bytes([EVERYBODY, SYNC])


class Splitter:
    """Cuts a stream into stuffed frames and preambles."""

    def __init__(self):
        self.frame = bytearray()
        self.flags = 0

    def feed(self, chunk):
        for byte in chunk:
            if byte != 0x7E:
                self.frame.append(byte)
                self.flags = 0
            elif self.frame:
                yield bytes(self.frame)
                self.frame.clear()
            else:
                self.flags += 1
                if self.flags % len(PREAMBLE) == 0:
                    yield PREAMBLE


class Auditor:
    """The rules that one port's stream must keep, however late the host delivers it."""

    def __init__(self, complain):
        self.complain = complain
        self.sync = None
        self.requests = {}
        self.has_read = set()
        self.secs = set()

    def check(self, stuffed):
        try:
            self.check_frame(*unpack(stuffed))
        except ValueError as error:
            self.complain(f"{error}: {stuffed.hex(' ')}")

    def check_frame(self, address, data):
        kind = data[0]
        if kind in (SYNC, ASSIGN_TID) and address != EVERYBODY:
            raise ValueError("not broadcast")
        if kind in (PLAIN_REQUEST, ASSIGN_TID) and data[1] != CONCENTRATORS:
            raise ValueError("the source is not F0 (CON-PRO-0660)")
        if kind == SYNC:
            self.sync = data
            self.requests.clear()
            self.has_read.clear()
        elif kind == SAFE_REQUEST:
            self.check_sequence(data)
        elif kind in (ASSIGN_SID, ASSIGN_SID4):
            if data[4:8] in self.secs:
                raise ValueError("SEC used twice (CON-PRO-2260)")
            self.secs.add(data[4:8])

    def check_sequence(self, data):
        sid = data[1:4]
        if not self.sync or data[4:8] != self.sync[1:5]:
            raise ValueError("SRC or CYC is not the last SYNC's (CON-PRO-0160)")
        self.requests[sid] = self.requests.get(sid, 0) + 1
        if data[8] != (~data[7] + self.requests[sid]) & 0xFF:
            raise ValueError("wrong SEQ (CON-PRO-0150)")
        if sid in self.has_read:
            raise ValueError("a request after a safe read, whose SEQ modules may count otherwise")
        if data[9] == SAFE_READ:
            self.has_read.add(sid)
