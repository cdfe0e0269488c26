# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# 128 modules, with a modelled FT2232H in the active PC and another in the standby. A cable is cut.

. tests/kernel/support/ft2232h.sh
plug_in_ft2232h 2
export BENCH_PORT=ft2232h

# Of both PCs, in the last run.
ring_gaps() {
	cat /sys/class/tty/ttyRIG[0246]/gaps_in_frames | awk '{ sum += $1 } END { print "gaps_in_frames", sum }'
}

shortest_cycle ft2232h.shortest $((cycles / 5)) -x
# shellcheck disable=SC2016 # awk expands them
measure ft2232h.shortest awk '$1 == "cycle_us" { print "cycle_ms", $2 / 1000 }' /tmp/clean
measure ft2232h.shortest ring_gaps
measure_ring ft2232h.at_20_ms '128 20' $((few_cycles / 5)) -x
measure ft2232h.at_20_ms ring_gaps
