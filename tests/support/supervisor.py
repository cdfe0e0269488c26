# SPDX-License-Identifier: GPL-2.0 OR MIT
"""What a test of a service needs and a shell cannot do.

listen SOCKET        prints what sd_notify() sends there
tell SOCKET TEXT     sends TEXT there, behind all that has been sent
freeze PID THREAD    stops the one thread of that name, until we are killed
"""
import ctypes
import os
import pathlib
import signal
import socket
import sys

PTRACE_SEIZE = 0x4206
PTRACE_INTERRUPT = 0x4207
WAIT_FOR_THREADS = 0x40000000


def listen(path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as ear:
        ear.bind(path)
        while True:
            print(ear.recv(4096).decode(), flush=True)


def tell(path, text):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as mouth:
        mouth.sendto(text.encode(), path)


def freeze(pid, name):
    libc = ctypes.CDLL(None, use_errno=True)
    thread, = (int(task.name)
               for task in pathlib.Path(f"/proc/{pid}/task").iterdir()
               if (task / "comm").read_text().strip() == name)
    for request in PTRACE_SEIZE, PTRACE_INTERRUPT:
        if libc.ptrace(request, thread, None, None) != 0:
            sys.exit(f"ptrace: {os.strerror(ctypes.get_errno())}")
    os.waitpid(thread, WAIT_FOR_THREADS)
    print("frozen", flush=True)
    signal.pause()


{"listen": listen, "tell": tell, "freeze": freeze}[sys.argv[1]](*sys.argv[2:])
