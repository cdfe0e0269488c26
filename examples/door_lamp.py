#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0 OR MIT
"""door_lamp.c through ctypes. Usage: door_lamp.py [RUNTIME-DIR]"""
import os
import sys
from ctypes import (CDLL, POINTER, byref, c_bool, c_char_p, c_int, c_int64, c_size_t, c_uint32,
                    c_void_p)

ANY_LAYOUT = 0

lib = CDLL("libsaturn.so.1")
lib.saturn_error.restype = c_char_p
lib.saturn_open.argtypes = [c_char_p, c_uint32, POINTER(c_void_p)]
lib.saturn_find_signal.argtypes = [c_void_p, c_char_p]
lib.saturn_claim.argtypes = [c_void_p, POINTER(c_int), c_size_t]
lib.saturn_wait.argtypes = [c_void_p, c_int]
lib.saturn_read.argtypes = [c_void_p]
lib.saturn_read.restype = c_void_p
lib.saturn_get.argtypes = [c_void_p, c_int, POINTER(c_int64)]
lib.saturn_get.restype = c_bool
lib.saturn_set.argtypes = [c_void_p, c_int, c_int64]
lib.saturn_commit.argtypes = [c_void_p]


def check(result: int) -> int:
    if result < 0:
        sys.exit(f"door_lamp: {lib.saturn_error().decode()}")
    return result


def main() -> None:
    runtime_dir = os.fsencode(sys.argv[1]) if len(sys.argv) > 1 else None
    bus = c_void_p()
    check(lib.saturn_open(runtime_dir, ANY_LAYOUT, byref(bus)))
    door = check(lib.saturn_find_signal(bus, b"door_closed"))
    lamp = check(lib.saturn_find_signal(bus, b"door_lamp"))
    check(lib.saturn_claim(bus, byref(c_int(lamp)), 1))

    closed = c_int64()
    while True:
        check(lib.saturn_wait(bus, -1))
        lib.saturn_read(bus)
        # An invalid input reads as 0, so it must not simply be negated.
        valid = lib.saturn_get(bus, door, byref(closed))
        lib.saturn_set(bus, lamp, valid and not closed.value)
        # This fails while the daemon is away. saturn_wait() finds it again.
        lib.saturn_commit(bus)


if __name__ == "__main__":
    main()
