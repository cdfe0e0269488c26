#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Two daemons with --link user, of which the standby stalls or stops.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/stalls.sh

start_pair() {
	start_sim --attach cab-a --attach cab-b --check-every-cyc >"$work/log"
	start_daemon user
	active=$!
	start_standby user
	standby=$!
}

stall_standby() {
	kill -STOP "$standby"
	sleep "$(awk "BEGIN { print $1 / 1000 }")"
	kill -CONT "$standby"
}

an_output_that_went_off_stays_off() {
	switch_off_during_stalls 100
}

a_dead_modules_input_stays_invalid() {
	power_off_during_a_stall 100
}

# It is still on for 60 cycles, and then goes off by a fallback, if nobody writes to it.
stopping_both_pcs_clears_a_safe_output() {
	start_ring 100ms
	ctl set traction_enable 1
	eventually prints 1 sim get traction_enable
	kill "$standby" "$active"
	finished "$active"
	prints 0 sim get traction_enable
	expect "$(sim status --json | jq '[.modules[].fallbacks] | add')" 0
}

the_simulator_delays_and_stalls_a_pc() {
	start_ring 100ms
	sim stall cab-b 350ms
	eventually on_standby status_is '[.link.ports[].rx_stale] | add > 0'
	await_standby
	sim latency cab-b 5ms 1ms
	eventually status_is '.link.timings.round_trip_ns >= 5000000'
	nothing_fell_back
	expect_failure 'panel has no ports here' sim stall panel 1s
	expect_failure 'is not a time of up to 1min' sim latency cab-a 2min
	for option in '--response 0' '--response 1s' '--spread soon' '--copy-memory 65'; do
		# shellcheck disable=SC2086 # an option and its value
		expect_failure "${option% *} takes" saturn-sim "$work/ring.conf" $option
	done
}

slow_modules_start() {
	make_ring demo 's/^Cycle=.*/Cycle=100ms/'
	start_sim --response 2ms --spread 1ms --copy-memory 4
	start_daemon user
	await_run
	check_demo_io 03
}

run_tests an_output_that_went_off_stays_off a_dead_modules_input_stays_invalid \
	stopping_both_pcs_clears_a_safe_output the_simulator_delays_and_stalls_a_pc slow_modules_start
