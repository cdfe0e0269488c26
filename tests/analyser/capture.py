#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Writes a capture to standard output, from docs/analyser.md and sharing no code with lib/.

sample      each frame of tests/data/frames.txt, each kind of damage, and each other kind of packet
variants    those frames, sound, under each of 32 [Wire] variants in turn
flips       those frames with each bit flipped in turn: as on the wire, then under a good FCS
cycles N    N cycles of 7 ms in a variant other than that which the packets name
syncs N     likewise, with nothing but SYNC
"""
import struct
import sys
from collections import namedtuple

Wire = namedtuple("Wire", "flags fcs_init fcs_xor safety_init safety_xor")
DEFAULT = Wire(0x01, 0xFFFF, 0xFFFF, 0xFFFF, 0x0000)
FOREIGN = Wire(0x0E, 0x1D0F, 0x0000, 0x0000, 0xFFFF)
FRAME, PREAMBLE, NOISE, LINE_ERROR, OVERRUN, LOST, TRIGGER, AGENTS = range(1, 9)

# The sizes of each format's fields, from TYP up to the last that has a byte order.
FIELDS = {
    0x00: [3], 0x07: [3, 3], 0x70: [3, 3], 0x3C: [1, 8], 0xC3: [3, 4, 8, 3],
    0xBC: [3, 4, 8, 3, 3, 3], 0x33: [3, 3, 4, 8], 0xB4: [3, 3, 1, 1, 2, 2], 0xA6: [3, 3, 4],
}
PLAIN = (0x08, 0x80, 0x3C, 0x6A)


def mirror(value, width):
    return int(f"{value:0{width}b}"[::-1], 2)


def crc(data, polynomial, init, xor_out, reflected, big):
    value = init
    for byte in data:
        value ^= (mirror(byte, 8) if reflected else byte) << 8
        for _ in range(8):
            value = (value << 1 ^ (polynomial if value & 0x8000 else 0)) & 0xFFFF
    value = (mirror(value, 16) if reflected else value) ^ xor_out
    return value.to_bytes(2, "big" if big else "little")


def stuff(frame, wire=DEFAULT):
    frame += crc(frame, 0x1021, wire.fcs_init, wire.fcs_xor, wire.flags & 1, wire.flags & 2)
    return b"\x7e" + frame.replace(b"\x7d", b"\x7d\x5d").replace(b"\x7e", b"\x7d\x5e") + b"\x7e"


def unstuff(raw):
    return raw[1:-1].replace(b"\x7d\x5e", b"\x7e").replace(b"\x7d\x5d", b"\x7d")[:-2]


def convert(frame, wire):
    """A frame of the default variant, as it stands on a wire of another."""
    frame, at = bytearray(frame), 2
    for size in FIELDS.get(frame[1], []) if wire.flags & 8 else []:
        frame[at:at + size] = frame[at:at + size][::-1]
        at += size
    if frame[1] not in PLAIN:
        frame[-2:] = crc(frame[1:-2], 0x90D9, wire.safety_init, wire.safety_xor,
                         wire.flags & 4, wire.flags & 8)
    return stuff(bytes(frame), wire)


class Capture:
    def __init__(self):
        self.time_ns = 1_700_000_000 * 10**9
        sys.stdout.buffer.write(struct.pack("<IHHiIII", 0xA1B23C4D, 2, 4, 0, 0, 16448, 252))

    def add(self, kind, payload=b"", port=1, flags=0, wire=DEFAULT, step_ns=20_001):
        packet = b"\0\x0c\0\x08saturn\0\0" + bytes(4) + struct.pack(
            ">8B4HI", 1, 20, kind, port, flags, 20, wire.flags, 0x7E, *wire[1:], 12_000_000)
        packet += payload
        head = struct.pack("<4I", *divmod(self.time_ns, 10**9), len(packet), len(packet))
        sys.stdout.buffer.write(head + packet)
        self.time_ns += step_ns


def flipped(data, bit):
    return (int.from_bytes(data, "little") ^ 1 << bit).to_bytes(len(data), "little")


def sample(capture, raws):
    agents = [(0xF1, 0x11EE11, b"cab-a"), (0x03, 0x0A0003, b"door-out"), (0x04, 0xFFFFFF, b"panel")]
    capture.add(AGENTS, b"".join(bytes([tid, *sid.to_bytes(3, "big"), len(name)]) + name
                                 for tid, sid, name in agents), port=0, step_ns=0)
    for raw in raws:
        answer = raw[2] in (0x70, 0x80, 0x33)
        capture.add(FRAME, raw, port=2 if answer else 1, flags=0 if answer else 1)
    write = unstuff(raws[3])
    capture.add(FRAME, flipped(raws[3], 40))
    capture.add(FRAME, stuff(flipped(write, 40)))
    capture.add(FRAME, raws[3][:5] + b"\x7d\x00" + raws[3][5:], flags=2)
    capture.add(FRAME, raws[3], flags=2)
    capture.add(FRAME, stuff(b"\x04\x99\x01\x02\x03"))
    capture.add(FRAME, stuff(b"\x04\x08\xf0\x01\x02\x90\x00"))
    capture.add(PREAMBLE, b"\x7e" * 8, port=2, flags=1)
    capture.add(NOISE, (3).to_bytes(8, "big"))
    capture.add(LINE_ERROR)
    capture.add(OVERRUN, port=2)
    capture.add(LOST, (5_000_000_000).to_bytes(8, "big"), port=0)
    capture.add(TRIGGER, b"break: SYNC no longer comes in on port 2", port=0)
    capture.add(200, b"from a later release", port=0)


def variants(capture, raws):
    for number in range(32):
        wire = Wire(number % 16, *(DEFAULT[1:] if number < 16 else (0x1D0F, 0x1234, 0x8001, 0xABC)))
        for raw in raws:
            capture.add(FRAME, convert(unstuff(raw), wire), wire=wire)


def flips(capture, raws):
    for raw in raws:
        for bit in range(8 * len(raw)):
            capture.add(FRAME, flipped(raw, bit))
    for frame in map(unstuff, raws):
        for bit in range(8 * len(frame)):
            capture.add(FRAME, stuff(flipped(frame, bit)), port=2)


def cycles(capture, raws, count, writes=True):
    sync, write = bytearray(unstuff(raws[0])), bytearray(unstuff(raws[3]))
    for cyc in range(int(count)):
        sync[5] = write[8] = cyc % 256
        capture.add(FRAME, convert(sync, FOREIGN), step_ns=0 if writes else 7_000_000)
        if writes:
            capture.add(FRAME, convert(write, FOREIGN), step_ns=7_000_000)


def syncs(capture, raws, count):
    cycles(capture, raws, count, writes=False)


if __name__ == "__main__":
    with open("tests/data/frames.txt") as lines:
        frames = [bytes.fromhex(line) for line in lines if line.startswith("7e")]
    globals()[sys.argv[1]](Capture(), frames, *sys.argv[2:])
