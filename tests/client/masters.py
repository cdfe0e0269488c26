#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Masters that mbpoll cannot play, for a saturn-modbus that serves tests/data/signals.conf.

Usage: masters.py SCENARIO PORT
"""
import random
import socket
import struct
import sys
import time

READ_LAYOUT = '04 ea68 0002'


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


def ask(master, pdu, unit=1):
    master.sendall(frame(bytes.fromhex(pdu), unit))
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
    assert ask(master, '05 0005 ff00') == '050005ff00'
    while True:
        ask(master, READ_LAYOUT)
        time.sleep(0.02)


{'malformed': malformed, 'slow': slow, 'steady': steady}[sys.argv[1]]()
