#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnd through saturn.ko, with the second concentrator repeating in the module too.
# Its argument names the tests to run in place of the short ones.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0" "$@"
. tests/support/tap.sh
. tests/support/ring.sh

# soak_ring EXAMPLE CYCLES
soak_ring() {
	make_ring "$1"
	background soak "$work/ring.conf" "$work" "$2" >"$work/result"
	checker=$!
	eventually test -e "$work/cab-b.2"
	background saturnctl attach --config "$work/ring.conf" --as cab-b \
		--port1 "$work/cab-b.1" --port2 "$work/cab-b.2"
	start_daemon kernel "$work/cab-a.1" "$work/cab-a.2" 2>"$work/log"
	finished $checker || fail "$(grep -v forced "$work/log" | tail -n 20)"
	echo "measured: $1, emulated: $(cat "$work/result")"
}

the_demo_ring_runs_1000_cycles() {
	soak_ring demo 1000
}

a_ring_of_128_modules_runs_300_cycles() {
	soak_ring train-128 300
}

a_ring_of_128_modules_runs_10000_cycles() {
	soak_ring train-128 10000
}

[ $# -gt 0 ] || set -- the_demo_ring_runs_1000_cycles a_ring_of_128_modules_runs_300_cycles
run_tests "$@"
