#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Two daemons on two buses of saturn.ko share one ring, and no module falls back.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/tap.sh
. tests/support/ring.sh

start_pair() {
	make_ring demo
	start_sim --attach cab-a --attach cab-b
	for name in cab-a cab-b; do
		background saturnctl attach --config "$work/ring.conf" --as $name \
			--port1 "$work/sim/$name.1" --port2 "$work/sim/$name.2"
	done
	eventually test -e /sys/class/saturn/saturn1
	start_daemon kernel
	first=$!
	start_standby kernel
	await_run
	eventually on_standby status_is '.role == "passive"'
	check_demo_io 03
}

cab_b_has_taken_over() {
	on_standby await_run
	on_standby check_demo_io 02
}

cab_a_can_take_over_again() {
	eventually on_standby status_is '.agents[0].state == "passive"'
	eventually status_is '.agents[1].valid'
	on_standby prints 'cab-a is active' ctl handover
	await_run
	check_demo_io 01
	expect "$(sim status --json | jq '[.modules[].fallbacks] | add')" 0
}

the_active_one_is_killed() {
	start_pair
	kill -KILL $first
	finished $first || true
	cab_b_has_taken_over
	on_standby status_is '.ring.state == "closed"'
	start_daemon kernel
	cab_a_can_take_over_again
}

the_active_one_is_stopped() {
	start_pair
	kill -STOP $first
	cab_b_has_taken_over
	kill -CONT $first
	cab_a_can_take_over_again
}

the_active_one_hands_over() {
	start_pair
	prints 'cab-b is active' ctl handover
	cab_b_has_taken_over
	cab_a_can_take_over_again
}

run_tests the_active_one_is_killed the_active_one_is_stopped the_active_one_hands_over
