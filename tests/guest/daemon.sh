#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# What users see of saturnd in a guest, where time is exact.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/tap.sh
. tests/support/ring.sh

run_demo() {
	scripts/demo "$1" examples/demo.conf >"$work/shown" 2>&1 || fail "$(cat "$work/shown")"
	grep -q 'ring: open between door-in and door-out' "$work/shown"
	for line in 'no cycle was lost' '^0 modules fell back during the takeover'; do
		grep -q "$line" "$work/shown" || fail "$(cat "$work/shown")"
	done
}

the_demo_loses_no_cycle_through_the_module() {
	run_demo kernel
}

the_demo_loses_no_cycle_in_user_space() {
	run_demo user
}

a_killed_daemon_is_replaced_while_its_bus_stays() {
	make_ring demo
	start_sim
	background saturnctl attach --config "$work/ring.conf" --as cab-a \
		--port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
	eventually test -e /sys/class/saturn/saturn0
	start_daemon kernel
	daemon=$!
	await_run
	check_demo_io 03
	kill -KILL $daemon
	finished $daemon || true
	eventually prints 00 sim get door-out
	test -e /sys/class/saturn/saturn0

	start_daemon kernel
	await_run
	check_demo_io 02
	status_is '.link.syncs_sent > 0 and .link.ports[1].rx_frames > 0'
}

a_broken_ring_file_still_lets_the_holder_repeat() {
	make_ring demo 's/^Cycle=.*/Cycle=30ms/'
	start_sim --attach cab-a --attach cab-b
	start_daemon kernel
	cp "$work/ring.conf" "$work/b.conf"
	set -- saturnctl attach --config "$work/b.conf" --as cab-b --last-good "$work/kept" \
		--port1 "$work/sim/cab-b.1" --port2 "$work/sim/cab-b.2"
	background "$@"
	eventually status_is '.ring.state == "closed"'
	kill $!
	finished $!
	eventually status_is '.ring.state == "open"'

	echo nonsense >"$work/b.conf"
	background "$@" 2>"$work/said"
	eventually status_is '.ring.state == "closed"'
	grep 'settings of the last good file' "$work/said"
	cmp "$work/kept" "$work/ring.conf"
}

without_the_module_the_daemon_says_what_to_do() {
	make_ring demo
	start_sim
	eventually rmmod saturn
	expect_failure '--link user' saturnd --config "$work/ring.conf" --as cab-a --runtime-dir "$work" \
		--port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
}

run_tests the_demo_loses_no_cycle_through_the_module the_demo_loses_no_cycle_in_user_space \
	a_killed_daemon_is_replaced_while_its_bus_stays a_broken_ring_file_still_lets_the_holder_repeat \
	without_the_module_the_daemon_says_what_to_do
