#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Usage: layout.py HEADER...

Prints what a program compiles in from these headers: constants, fields and prototypes.
"""

import os
import re
import subprocess
import sys
import tempfile

# These count the attributes, and so grow with them.
COUNTS = {"SATURN_ATTR_COUNT", "SATURN_ATTR_MAX"}
# A program only reads these, through a pointer or with a length, so fields may be appended.
MAY_GROW = {"saturn_sync_report", "saturn_tap_settings", "saturn_bus_info", "saturn_agent_info",
            "saturn_signal_info", "saturn_snapshot", "saturn_agent_view", "saturn_event_info"}


def constants(text):
    names = re.findall(r'^#define (SATURN_\w+) +(?!__attribute__)[^"\s]', text, re.M)
    for body in re.findall(r"^enum \w+ \{(.*?)\};", text, re.M | re.S):
        names += re.findall(r"^\s*(SATURN_\w+)", body, re.M)
    for name in set(names) - COUNTS:
        yield f'printf("{name} = %lld\\n", (long long){name});'
    for name in re.findall(r'^#define (SATURN_\w+) +"', text, re.M):
        yield f'printf("{name} = %s\\n", {name});'


def fields(text):
    for name, body in re.findall(r"^struct (\w+) \{(.*?)\};", text, re.M | re.S):
        if name not in MAY_GROW:
            yield f'printf("{name}: %zu bytes\\n", sizeof(struct {name}));'
        for kind, field in re.findall(r"\s*([^;]*?) ?(\w+)(?:\[[^;]*\])?;", body):
            if not field.startswith("reserved"):
                yield (f'printf("{name}.{field}: {kind}, %zu bytes at %zu\\n", '
                       f"sizeof(((struct {name} *)0)->{field}), offsetof(struct {name}, {field}));")


def describe(header, work):
    with open(header) as file:
        text = re.sub(r"/\*.*?\*/", "", file.read(), flags=re.S)
    source = "\n".join(["#include <stddef.h>", "#include <stdio.h>",
                        f'#include "{os.path.abspath(header)}"',
                        "int main(void) {", *constants(text), *fields(text), "}"])
    # -aux-info writes each prototype without the names of its parameters.
    subprocess.run(["gcc", "-xc", "-", "-aux-info", f"{work}/prototypes", "-o", f"{work}/print"],
                   input=source, text=True, check=True)
    subprocess.run([f"{work}/print"], check=True)
    with open(f"{work}/prototypes") as file:
        for prototype in re.findall(r"extern (.*\bsaturn_\w+ \(.*\));", file.read()):
            print(prototype, flush=True)


with tempfile.TemporaryDirectory() as directory:
    for path in sys.argv[1:]:
        describe(path, directory)
