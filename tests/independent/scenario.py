# SPDX-License-Identifier: GPL-2.0 OR MIT
"""Usage: scenario.py READING DIRECTORY

Runs saturnd against the ring in DIRECTORY/ring.conf. A stalled host makes modules fall back, as it
should, so each step waits for its outcome; only what no stall can cause fails at once.
"""
import json
import random
import subprocess
import sys
import time

from module import Reading
from ring import Ring

PATIENCE = 90
STEADY_CYCLES = 5

# Modules take their readings from the list in turn.
READINGS = {
    "quiet": [Reading(needs_preamble=True, fallback_clears_enr=True)],
    "eager": [Reading(copies_at_power_up=True, repeats_own_frames=True, answers_in_fallback=True,
                      stat_clears_status=False, turned_round=True)],
    "mixed": [Reading(copies_at_power_up=True, needs_preamble=True),
              Reading(turned_round=True, answers_in_fallback=True, needs_preamble=True),
              Reading(copies_at_power_up=True, repeats_own_frames=True, needs_preamble=True),
              Reading(copies_at_power_up=True, turned_round=True, fallback_clears_enr=True)],
}


class Scenario:
    def __init__(self, reading, directory):
        self.directory = directory
        self.ring = Ring(f"{directory}/ring.conf", READINGS[reading])
        self.modules = {module.name: module for module in self.ring.modules}
        self.random = random.Random(reading)
        self.outputs = {}
        for name, module in self.modules.items():
            if "Outputs" in module.keys:
                zeros = "00" * (module.output_zone.stop - module.output_zone.start)
                self.outputs[name] = [bytes.fromhex(module.keys.get("Restrictive", zeros))]
        self.daemon = None

    def start_daemon(self):
        self.daemon = subprocess.Popen(
            ["saturnd", "--config", f"{self.directory}/ring.conf", "--as", "cab", "--link", "user",
             "--port1", self.ring.ports[0].path, "--port2", self.ring.ports[1].path,
             "--runtime-dir", self.directory])

    def ctl(self, *words):
        return subprocess.run(["saturnctl", "--runtime-dir", self.directory, *words],
                              stdout=subprocess.PIPE, text=True, check=False)

    def wait(self, step, objection):
        print(f"--- {step}", flush=True)
        deadline = time.monotonic() + PATIENCE
        while True:
            with self.ring.lock:
                for name, module in self.modules.items():
                    for value in module.driven - set(self.outputs.get(name, [])):
                        self.ring.complaints.append(f"{name} was sent {value.hex()}")
            if self.ring.complaints:
                sys.exit("\n".join(self.ring.complaints))
            wrong = objection()
            if not wrong:
                return
            if time.monotonic() > deadline:
                sys.exit(f"{step}: {wrong}\n{self.ctl('status').stdout}")
            time.sleep(0.25)

    def disagreement(self, breaks, lost):
        self.force()
        for name, module in self.modules.items():
            if name in lost:
                if module.powered and module.running:
                    return f"{name} runs, though nothing reaches it"
            elif module.clean_cycles < STEADY_CYCLES:
                return f"{name} has not run for {STEADY_CYCLES} cycles on end"
            elif name in self.outputs and module.outputs != self.outputs[name][-1]:
                return f"{name} drives {module.outputs}"
        answer = self.ctl("status", "--json")
        if answer.returncode:
            return "no status"
        status = json.loads(answer.stdout)
        if sorted(status["ring"]["breaks"]) != sorted(breaks):
            return f"the breaks are {status['ring']['breaks']}"
        if status["ring"]["state"] != ("open" if breaks else "closed") or status["intruders"]:
            return f"the ring is {status['ring']['state']}, with intruders {status['intruders']}"
        agents = {agent["name"]: agent for agent in status["agents"]}
        for name, module in self.modules.items():
            wanted = ("run", True, module.inputs.hex())
            if name in lost:
                wanted = ("absent", False, "00" * len(module.inputs))
            shown = tuple(agents[name][key] for key in ("state", "valid", "inputs"))
            if shown != wanted:
                return f"{name} is shown as {shown}, not {wanted}"
        return None

    def settle(self, step, breaks=(), lost=()):
        """Changes every input, then waits until both ends agree on everything."""
        with self.ring.lock:
            for module in self.ring.modules:
                module.inputs = self.some_bytes(len(module.inputs))
                module.clean_cycles = 0
        self.wait(step, lambda: self.disagreement(list(breaks), lost))

    def some_bytes(self, length):
        return bytes(self.random.choice((0x7D, 0x7E, self.random.randrange(1, 256)))
                     for _ in range(length))

    def drive_outputs(self):
        for name, values in self.outputs.items():
            values.append(self.some_bytes(len(values[0])))

    def force(self):
        """Forces may end when a stall costs the daemon its role, so this is repeated."""
        for name, values in self.outputs.items():
            if self.modules[name].outputs != values[-1] != values[0]:
                self.ctl("set", name, values[-1].hex(), "--for", "30min")

    def cut(self, *cables):
        with self.ring.lock:
            self.ring.cuts = set(cables)

    def power(self, on, *names):
        with self.ring.lock:
            for name in names:
                self.modules[name].power_up()
                self.modules[name].powered = on

    def run(self):
        self.start_daemon()
        self.settle("start, with restrictive outputs")
        self.drive_outputs()
        self.settle("outputs")
        self.cut(3)
        self.drive_outputs()
        self.settle("one cut", [["valve", "panel"]])
        self.cut(1, 4)
        self.settle("two cuts", [["supply", "sensor"], ["panel", "brake"]],
                    ["sensor", "valve", "panel"])
        self.cut()
        self.settle("mended")
        self.power(False, "valve", "panel")
        self.settle("two modules off", [["sensor", "valve"], ["panel", "brake"]],
                    ["valve", "panel"])
        self.power(True, "valve", "panel")
        self.settle("on again")
        self.power(True, *self.modules)
        self.settle("all modules restart within a cycle")
        self.daemon.kill()
        self.daemon.wait()
        self.wait("no concentrator",
                  lambda: [name for name, module in self.modules.items() if module.running])
        self.cut(0)
        for values in self.outputs.values():
            values.append(values[0])
        for port in self.ring.ports:
            port.splitter.frame.clear()
        self.start_daemon()
        self.settle("a new daemon, on a used ring that is open", [["cab", "supply"]])


def main():
    scenario = Scenario(*sys.argv[1:])
    try:
        scenario.run()
    finally:
        if scenario.daemon:
            scenario.daemon.terminate()
    sys.exit(scenario.daemon.wait())


if __name__ == "__main__":
    main()
