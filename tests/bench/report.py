# SPDX-License-Identifier: GPL-2.0 OR MIT
"""What the benchmarks' figures say, beside their targets."""

import fnmatch
from typing import Callable, NamedTuple, Optional

RING_SIZES = [8, 16, 32, 64, 128]
BUS_COUNTS = [1, 2, 5, 10]
LOSSES = ["skipped_syncs", "stale_batches", "lost_inputs", "fallbacks", "not_running"]


class Headline(NamedTuple):
    """A key of bench.json. Of several figures that match the pattern, it takes the `pick`."""
    pattern: str
    baseline: Optional[str]  # a figure that divides it
    limit: float
    pick: Callable = max
    at_least: bool = False  # the limit is a lower one


def on_both_kernels(rates):
    return min(rates) if len(rates) == 2 else 0


HEADLINES = {
    "cycle_vs_wire_limit": Headline("shortest.cycle_us", "shortest.wire_us", 1.5),
    "cycle_vs_modbus_rtu": Headline("shortest.cycle_us", "modbus.round_median_us", 0.75),
    "repeat_vs_socat":
        Headline("repeat.module.delay_median_us", "repeat.socat.delay_median_us", 0.5),
    "repeat_vs_bare_ldisc":
        Headline("repeat.module.delay_median_us", "repeat.bare.delay_median_us", 1.25),
    "sync_jitter_vs_cyclictest":
        Headline("sync.module.lateness_p999_us", "sync.cyclictest.lateness_p999_us", 1.0),
    "sync_jitter_loaded_vs_cyclictest":
        Headline("load.sync.lateness_p999_us", "load.cyclictest.lateness_p999_us", 1.0),
    "repeat_worst_us": Headline("worst.any_tty.delay_max_us", None, 350),
    "repeat_worst_8250_us": Headline("worst.pcie.delay_max_us", None, 100),
    "repeat_worst_vs_socat":
        Headline("worst.any_tty.delay_max_us", "worst.socat.delay_max_us", 0.02),
    "uart_lossless_baud":
        Headline("uart.*.pcie.lossless_baud", None, 2000000, pick=on_both_kernels, at_least=True),
    "gaps_in_frames": Headline("*.gaps_in_frames", None, 0, pick=sum),
    "ft2232h_cycle_ms": Headline("ft2232h.shortest.cycle_ms", None, 10),
    "core_instructions_per_cycle": Headline("core_128.instructions", None, 250000),
}


def headlines(figures):
    """Leaves out a key whose figures are missing."""
    values = {}
    for key, line in HEADLINES.items():
        found = [figures[name] for name in fnmatch.filter(figures, line.pattern)]
        divisor = figures.get(line.baseline) if line.baseline else 1
        if found and divisor:
            values[key] = round(line.pick(found) / divisor, 4)
    return values


def number(value):
    return f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def row(label, value, limit=None, note="", at_least=False):
    target = verdict = ""
    if limit is not None:
        target = f"{'>=' if at_least else '<='} {number(limit)}"
        verdict = "met" if (value >= limit if at_least else value <= limit) else "MISSED"
    print(f"{label:<52}{number(value):>9}  {target:<14}{verdict:<8}{note}".rstrip())


def losses_row(label, figures, run, limit=None):
    counts = {loss: figures[f"{run}.{loss}"] for loss in LOSSES}
    lost = ", ".join(f"{number(count)} {loss}" for loss, count in counts.items() if count)
    row(f"{label}: losses", sum(counts.values()), limit,
        f"in {number(figures[f'{run}.cycles'])} cycles{lost and ': '}{lost}")


def unclean_rows(figures, runs):
    """A ring that loses frames does less work, so its other figures flatter it."""
    for run in runs:
        if any(figures[f"{run}.{loss}"] for loss in LOSSES):
            losses_row(run, figures, run, 0)


def spread_row(label, figures, prefix):
    row(f"{label}, worst us", figures[f"{prefix}_max_us"],
        note=f"median {number(figures[f'{prefix}_median_us'])}, "
             f"99.9% {number(figures[f'{prefix}_p999_us'])}")


def cpu_us(figures, run):
    return figures[f"{run}.daemon_us"] + figures[f"{run}.kernel_us"]


def growth_row(label, costs):
    """Growth is linear at most if no step raises the cost of one by more than 5%."""
    each = [cost / count for count, cost in costs.items()]
    row(f"{label}: steepest step", max(b / a for a, b in zip(each, each[1:])), 1.05,
        ", ".join(f"{count}: {number(cost)}" for count, cost in costs.items()))


def show_core(figures):
    growth_row("instructions per module",
               {size: figures[f"core_{size}.instructions"] for size in RING_SIZES})


def show_cycle(figures):
    losses_row(f"128 modules at {number(figures['shortest.cycle_us'] / 1000)} ms",
               figures, "shortest", 0)
    row("128 modules: first frame to all running, ms", figures["shortest.start_up_ms"], 1000)
    row("128 modules: CPU per cycle, us", cpu_us(figures, "shortest"),
        note=f"saturnd {number(figures['shortest.daemon_us'])}; "
             f"the simulator takes {number(figures['shortest.simulator_us'])} more")
    show_memory(figures, "shortest")


def show_memory(figures, run="memory"):
    first, last = figures[f"{run}.resident_first_kib"], figures[f"{run}.resident_last_kib"]
    row("resident memory, KiB", last, 8192)
    row(f"its growth over {number(figures[f'{run}.cycles'])} cycles, KiB", last - first, 0)
    if f"{run}.anonymous_last_kib" in figures:
        row("of that, heap, stack and data, KiB",
            figures[f"{run}.anonymous_last_kib"] - figures[f"{run}.anonymous_first_kib"])


def show_uses(figures):
    losses_row("16 modules at 1 ms", figures, "small", 0)
    losses_row("16 modules at 1 ms, --link user", figures, "small_user")
    row("128 modules, --link user: shortest cycle, us", figures["shortest_user.cycle_us"],
        note=f"CPU {number(cpu_us(figures, 'shortest_user'))} us, "
             f"{number(figures['shortest_user.wake_ups'])} wake-ups")
    for run in ["logic", "client"]:
        worst_us = figures[f"{run}.reaction_max_us"]
        row(f"input to output through the {run}: cycles later",
            worst_us // figures[f"{run}.cycle_us"], 1, f"worst {number(worst_us)} us")
    for label, run in [("8 modules", "calls_8"), ("128 modules", "calls_128"),
                       ("128 and a client", "calls_client")]:
        row(f"{label}: wake-ups per cycle", figures[f"{run}.wake_ups"], 3)
        row(f"{label}: system calls per cycle", figures[f"{run}.system_calls"], 8)
    unclean_rows(figures, ["logic", "client", "calls_8", "calls_128", "calls_client"])


def show_growth(figures):
    growth_row("CPU us per module", {n: cpu_us(figures, f"modules_{n}") for n in RING_SIZES})
    growth_row("CPU us per bus", {n: cpu_us(figures, f"buses_{n}") for n in BUS_COUNTS})
    losses_row("10 buses", figures, "buses_10", 0)
    unclean_rows(figures, [*(f"modules_{n}" for n in RING_SIZES),
                           *(f"buses_{n}" for n in BUS_COUNTS[:-1])])


def show_load(figures):
    spread_row("load: SYNC's lateness", figures, "load.sync.lateness")
    spread_row("load: cyclictest's", figures, "load.cyclictest.lateness")
    for run, label in [("load", "load"), ("starved", "real-time load")]:
        spread_row(f"{label}: repeating", figures, f"{run}.repeat.delay")
        spread_row(f"{label}: socat", figures, f"{run}.socat.delay")
        spread_row(f"{label}: error of a timestamp", figures, f"{run}.repeat.timestamp_error")
        losses_row(f"{label}: 128 modules at 4 ms", figures, f"{run}.ring", 0)


def show_ft2232h(figures):
    for name in fnmatch.filter(figures, "ft2232h.*.lost_bytes"):
        run = name.removesuffix(".lost_bytes")
        row(f"{run}: bytes lost", figures[name], 0)
        spread_row(f"{run}: wire to wire", figures, f"{run}.wire_to_wire")


def show_ft2232h_ring(figures):
    for run in ["ft2232h.shortest", "ft2232h.at_20_ms"]:
        losses_row(f"FT2232H, 128 modules at {number(figures[f'{run}.cycle_us'] / 1000)} ms",
                   figures, run, 0)


def show_worst(figures):
    for run, label in [("any_tty", "any tty"), ("pcie", "the PCIe UART"), ("socat", "socat")]:
        spread_row(f"after a silence: {label}", figures, f"worst.{run}.delay")
    spread_row("the PCIe UART, wire to wire", figures, "worst.pcie.wire_to_wire")


def show_uart(figures):
    for name in fnmatch.filter(figures, "uart.*.lossless_baud"):
        series, baud = name.removesuffix(".lossless_baud"), int(figures[name])
        row(f"{series}: highest rate without loss", baud)
        if baud:
            spread_row(f"{series}: wire to wire", figures, f"{series}.{baud}.wire_to_wire")


def show_uart_rings(figures):
    for name in fnmatch.filter(figures, "uart_ring.*.modules"):
        row(f"{name} at 20 ms", figures[name])


def show(figures):
    print()
    for key, value in headlines(figures).items():
        line = HEADLINES[key]
        note = f"of {number(figures[line.baseline])} us" if line.baseline else ""
        row(key, value, line.limit, note, line.at_least)
    for witness, section in [("shortest.cycles", show_cycle), ("small.cycles", show_uses),
                             ("core_8.instructions", show_core), ("buses_1.cycles", show_growth),
                             ("load.ring.cycles", show_load), ("memory.cycles", show_memory),
                             ("ft2232h.12000000.frames", show_ft2232h),
                             ("ft2232h.shortest.cycles", show_ft2232h_ring),
                             ("worst.*", show_worst), ("uart.*", show_uart),
                             ("uart_ring.*", show_uart_rings)]:
        if fnmatch.filter(figures, witness):
            print()
            try:
                section(figures)
            except KeyError as missing:
                print(f"The rest of this section is missing, from {missing} on")
