#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Types the commissioning page into a shell, and holds the answers against the page.

In a console block, "$ " starts a command and the other lines are its output, in which "..."
stands for anything. A diff block is what the editor before it does.
"""
import os
import re
import select
import shutil
import signal
import subprocess
import sys
import tempfile
import time

PAGE = "docs/commissioning.md"
PATIENCE_S = 30
# A reader looks again when the ring has not caught up yet.
LOOKS = re.compile(r"saturnctl (status|get)|saturn-sim .* get ")
# The steps that the page must not lose, in their order.
STORY = ["saturnctl scan", "$EDITOR", "saturnctl check", "saturnctl plan", "saturnctl seal",
         "saturnd ", "saturnctl dump", " cut door", "saturnctl status", "tshark "]
END = re.compile(r"<<status (\d+)>>\n")


def blocks(kind):
    with open(PAGE, encoding="utf-8") as page:
        return re.findall(rf"^```{kind}\n(.*?)^```", page.read(), re.M | re.S)


def steps():
    return [step.split("\n", 1) for block in blocks("console")
            for step in re.split(r"^\$ ", block, flags=re.M)[1:]]


def matches(expected, output):
    pattern = "".join(r"(?:.*\n)*" if line == "..." else
                      ".*".join(map(re.escape, line.split("..."))) + r"\n"
                      for line in expected.splitlines())
    return re.fullmatch(pattern, output)


def edit(path):
    with open(path, "r+", encoding="utf-8") as file:
        text = file.read()
        for hunk in blocks("diff")[0].split("@@\n"):
            old, new = ("".join(line[1:] + "\n" for line in hunk.splitlines() if line[:1] != sign)
                        for sign in "+-")
            assert text.count(old) == 1, f"the page's diff does not fit:\n{text}"
            text = text.replace(old, new)
        file.seek(0)
        file.write(text)
        file.truncate()


class Shell:
    def __init__(self, tree):
        for name in "examples", "tools":
            os.symlink(os.path.abspath(name), f"{tree}/{name}")
        os.symlink(os.path.dirname(os.path.abspath(shutil.which("saturnctl"))), f"{tree}/build")
        # The editor is this script, run from the top of the source tree.
        environment = dict(os.environ, HOME=tree, SATURN_RUNTIME_DIR=f"{tree}/none",
                           EDITOR=f"{tree}/editor",
                           PATH=f"{os.getcwd()}/tests/analyser/unprivileged:{os.environ['PATH']}")
        with open(environment["EDITOR"], "w", encoding="utf-8") as editor:
            editor.write(f'#!/bin/sh\nfile=$PWD/$1\ncd "{os.getcwd()}"\n'
                         f'exec "{__file__}" "$file"\n')
        os.chmod(environment["EDITOR"], 0o755)
        self.process = subprocess.Popen(["bash"], cwd=tree, env=environment, bufsize=0,
                                        stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                                        stderr=subprocess.STDOUT, start_new_session=True)

    def read(self, deadline):
        if not select.select([self.process.stdout], [], [], max(deadline - time.time(), 0))[0]:
            raise TimeoutError
        return self.process.stdout.read(1 << 16).decode()

    def type(self, command, expected, deadline):
        """Returns the exit status and the output, which a job may go on adding to."""
        self.process.stdin.write(f'{command}\necho "<<status $?>>"\n'.encode())
        output = ""
        try:
            while not END.search(output) or (command.endswith("&") and
                                             not matches(expected, END.sub("", output))):
                output += self.read(deadline)
        except TimeoutError:
            return None, output
        return int(END.search(output)[1]), END.sub("", output)

    def follow(self, command, expected):
        deadline = time.time() + PATIENCE_S
        while True:
            status, output = self.type(command, expected, deadline)
            if status == 0 and matches(expected, output):
                return None
            if not LOOKS.match(command) or time.time() > deadline - 1:
                return f"exit status {status}, and it printed:\n{output}the page has:\n{expected}"
            time.sleep(0.1)

    def close(self):
        os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


def main():
    script = steps()
    commands = iter(command for command, _ in script)
    whole = all(any(part in command for command in commands) for part in STORY)
    print("1..2")
    print(f"{'ok' if whole else 'not ok'} 1 - the page goes from the scan to tshark")
    with tempfile.TemporaryDirectory() as tree:
        shell = Shell(tree)
        try:
            for command, expected in script:
                failure = shell.follow(command, expected)
                if failure:
                    break
                # A person's next command comes later than the simulator's ports do.
                while "--pty-dir" in command and not os.path.exists(f"{tree}/practice/sim/control"):
                    assert shell.follow("sleep 0.05; kill -0 $!", "") is None
        finally:
            shell.close()
    print(f"{'not ok' if failure else 'ok'} 2 - its {len(script)} commands do what it says")
    if failure:
        print(re.sub("^", "# ", f"$ {command}\n{failure}", flags=re.M))


if __name__ == "__main__":
    if len(sys.argv) > 1:
        edit(sys.argv[1])
    else:
        main()
