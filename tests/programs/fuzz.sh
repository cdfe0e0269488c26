#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Each libFuzzer target, for a fixed number of inputs from a fixed seed. make fuzz goes further.
. tests/support/tap.sh

fuzz() {
	tests/fuzz/run "$1" "$work/$1" -seed=1 -runs="$2" -reload=0 2>"$work/log" ||
		fail "$(tail -n 60 "$work/log")"
	grep "^Done $2 runs" "$work/log"
}

the_deframer() { fuzz deframer 20000; }
the_frame_decoder() { fuzz decoder 100000; }
the_ring_file() { fuzz ring_file 1500; }
the_logic() { fuzz logic 3000; }
the_concentrator() { fuzz concentrator 250; }

run_tests the_deframer the_frame_decoder the_ring_file the_logic the_concentrator
