#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Masters that mbpoll cannot play, for a saturn-modbus that serves tests/data/signals.conf.

Usage: masters.py SCENARIO PORT [PID]
PID is a process that the scenario stops for a while.
"""
import contextlib
import os
import pathlib
import random
import signal
import socket
import struct
import sys
import time

READ_LAYOUT = '04 ea68 0002'
LAMP_ON = '050005ff00'
LAMP_OFF = '0500050000'


def connect():
    return socket.create_connection(('127.0.0.1', int(sys.argv[2])), timeout=20)


def frame(pdu, unit=1):
    return struct.pack('>HHHB', 0xBEEF, 0, len(pdu) + 1, unit) + pdu


def receive(master, length):
    data = b''
    while len(data) < length:
        data += master.recv(length - len(data)) or sys.exit('the gateway hung up')
    return data


def answer(master):
    transaction, protocol, length = struct.unpack('>HHH', receive(master, 6))
    assert (transaction, protocol) == (0xBEEF, 0)
    return receive(master, length)[1:].hex()


def send(master, pdu, unit=1):
    master.sendall(frame(bytes.fromhex(pdu), unit))


def ask(master, pdu, unit=1):
    send(master, pdu, unit)
    return answer(master)


def is_hung_up(master):
    try:
        return master.recv(1) == b''
    except ConnectionResetError:
        return True


def malformed():
    master = connect()
    for pdu, expected in [
        ('07', '8701'), ('2b 0e 01 00', 'ab01'), ('83 0000 0001', '8301'),
        ('16 0000 ffff 0000', '9601'), ('17 0000 0001 0000 0001 02 0001', '9701'),
        ('03', '8303'), ('03 0000 0000', '8303'), ('03 0000 007e', '8303'),
        ('03 0000 0001 00', '8303'), ('01 0000 07d1', '8103'), ('04 ffff 0002', '8402'),
        ('05 0000 0001', '8503'), ('0f 0000 0009 01 ff', '8f03'),
        ('10 0000 0002 04 0001', '9003'), ('10 0000 0001 04 0001', '9003'),
    ]:
        assert ask(master, pdu) == expected, pdu
    for unit in 0, 1, 255:
        assert ask(master, '03 0000 0001', unit) == '03020000'

    for junk in b'GET / HTTP/1.1\r\n\r\n', bytes(7), bytes.fromhex('0001 0000 00ff 01'):
        stranger = connect()
        stranger.sendall(junk)
        assert is_hung_up(stranger), junk

    dice = random.Random(1)
    for _ in range(2000):
        code = dice.choice([1, 2, 3, 4, 5, 6, 15, 16, dice.randrange(128)])
        data = dice.randbytes(dice.choice([0, 0, 1, 2, 4, dice.randrange(248)]))
        pdu = struct.pack('>BHH', code, dice.randrange(12), dice.randrange(4))
        pdu += bytes([len(data)]) + data if data else b''
        assert int(ask(master, pdu.hex())[:2], 16) & 0x7F == code


def slow():
    request = frame(bytes.fromhex(READ_LAYOUT))
    good, halting, deaf = connect(), connect(), connect()
    expected = ask(good, READ_LAYOUT)
    assert expected.startswith('0404')

    for byte in request:
        halting.sendall(bytes([byte]))
        assert ask(good, READ_LAYOUT) == expected
    assert answer(halting) == expected
    halting.sendall(request * 3)
    assert [answer(halting) for _ in range(3)] == [expected] * 3

    deaf.setblocking(False)
    try:
        while True:
            deaf.send(request * 1000)
            assert ask(good, READ_LAYOUT) == expected
    except (BlockingIOError, ConnectionError):
        pass

    idle = [connect() for _ in range(100)]
    assert ask(connect(), READ_LAYOUT) == expected
    assert ask(good, READ_LAYOUT) == expected
    assert is_hung_up(idle[0])


def steady():
    """Lights the lamp once, and then only reads."""
    master = connect()
    assert ask(master, LAMP_ON) == LAMP_ON
    while True:
        ask(master, READ_LAYOUT)
        time.sleep(0.02)


def modify():
    """Sets the bits of out_u8 one by one, each by a read and a write."""
    master = connect()
    for bit in range(3):
        value = int(ask(master, '03 0000 0001')[4:], 16) | 1 << bit
        assert ask(master, f'06 0000 {value:04x}') == f'060000{value:04x}'
    assert ask(master, '03 0000 0001') == '03020007'


def pulse():
    """Pulses the lamp six times: request by request, in one burst, and from two masters."""
    master, other = connect(), connect()
    ask(other, READ_LAYOUT)
    for pdu in [LAMP_ON, LAMP_OFF] * 2:
        assert ask(master, pdu) == pdu
    for pdu in [LAMP_ON, LAMP_OFF] * 2:
        send(master, pdu)
    assert [answer(master) for _ in range(4)] == [LAMP_ON, LAMP_OFF] * 2
    for _ in range(2):
        send(master, LAMP_ON)
        ask(other, READ_LAYOUT)
        assert ask(other, LAMP_OFF) == LAMP_OFF
        assert answer(master) == LAMP_ON


def pipeline():
    """Always has a write waiting in the socket, for twice the gateway's --timeout of 1 s."""
    master, end = connect(), time.monotonic() + 2
    send(master, LAMP_ON)
    send(master, LAMP_ON)
    while time.monotonic() < end:
        assert ask(master, LAMP_ON) == LAMP_ON


@contextlib.contextmanager
def stopped():
    pid = int(sys.argv[3])
    os.kill(pid, signal.SIGSTOP)
    while ') T ' not in pathlib.Path(f'/proc/{pid}/stat').read_text():
        time.sleep(0.01)
    yield
    os.kill(pid, signal.SIGCONT)


def overdue():
    """Writes that wait for a stopped gateway for longer than its --timeout of 500 ms."""
    followed, split, request = connect(), connect(), frame(bytes.fromhex(LAMP_ON))
    for master in followed, split:
        ask(master, READ_LAYOUT)
    with stopped():
        unaccepted = connect()
        send(followed, LAMP_ON)
        send(unaccepted, LAMP_ON)
        split.sendall(request[:-1])
        time.sleep(0.7)
        send(followed, READ_LAYOUT)
        unaccepted.sendall(b'\0')
        split.sendall(request[-1:])
    assert [answer(master) for master in (followed, split, unaccepted)] == ['8504'] * 3
    assert answer(followed).startswith('0404')


def unconfirmed():
    """A write that a stopped daemon does not take. It holds up no other master."""
    master, reader = connect(), connect()
    assert ask(master, LAMP_OFF) == LAMP_OFF
    with stopped():
        send(master, LAMP_ON)
        assert ask(reader, READ_LAYOUT).startswith('0404')
        assert answer(master) == '8504'


scenarios = malformed, slow, steady, modify, pulse, pipeline, overdue, unconfirmed
{scenario.__name__: scenario for scenario in scenarios}[sys.argv[1]]()
