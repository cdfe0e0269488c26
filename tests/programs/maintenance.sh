#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Two daemons, and the operator's verbs, with --link user. Nothing here asserts a time.
. tests/support/tap.sh
. tests/support/ring.sh

SLOW='s/^Cycle=.*/Cycle=40ms/'

start_ring() {
	make_ring demo "$SLOW"
	start_sim
	start_daemon user
	daemon=$!
	await_run
}

agent_is() {
	status_is ".agents[] | select(.name == \"$1\") | $2"
}

sim_module() {
	sim status --json | jq ".modules[] | select(.name == \"$1\") | $2"
}

a_standby_mirrors_the_ring_and_takes_it_over() {
	make_ring demo "$SLOW"
	start_sim --attach cab-a --attach cab-b
	start_daemon user
	start_standby user
	standby=$!
	await_run
	eventually agent_is cab-b '.state == "passive"'
	check_demo_io 03
	eventually on_standby prints 03 ctl get door-in
	eventually on_standby agent_is door-out '.outputs == "03"'
	eventually prints 80 ctl read cab-b 0x10
	on_standby expect_failure 'role is passive' ctl handover

	eventually prints 'cab-b is active' ctl handover
	on_standby await_run
	eventually on_standby agent_is cab-a '.state == "passive"'
	status_is ".handover | .to == \"cab-b\" and (.asked_by | startswith(\"$(id -un) (saturnctl, pid\"))"
	ctl events | grep "handover: from cab-a to cab-b, asked by $(id -un) "
	on_standby ctl status | grep -x 'last handover: from cab-a to cab-b'
	expect "$(on_standby ctl events | grep 'cab-a: absent')" ''
	on_standby check_demo_io 02
	kill $standby
	finished $standby
	await_run
	expect_failure 'no other concentrator is passive' ctl handover
}

a_standby_with_another_file_says_why_it_only_repeats() {
	make_ring demo "$SLOW"
	sed 's/^OutputHold=.*/OutputHold=2s/' "$work/ring.conf" >"$work/other.conf"
	saturnctl seal "$work/other.conf"
	start_sim --attach cab-a --attach cab-b
	start_daemon user
	start_standby user "$work/other.conf"
	await_run
	eventually on_standby agent_is cab-b '.state == "passthrough" and (.fault | test("another configuration"))'
	eventually agent_is cab-b '.state == "passthrough" and (.fault | test("invariants"))'
}

a_handover_that_would_cost_a_fallback_needs_force() {
	make_ring demo "$SLOW; s/^SyncTimeout=.*/SyncTimeout=5/"
	start_sim --attach cab-a --attach cab-b
	start_daemon user
	start_standby user
	eventually agent_is cab-b '.state == "passive"'
	eventually expect_failure 'would fall back: cab-b needs 6 cycles' ctl handover
	eventually prints 'cab-b is active' ctl handover --force
	on_standby await_run
}

registers_are_read_and_written_but_never_outputs() {
	start_ring
	eventually prints 0200000000000010 ctl read door-in 0x08 8
	eventually prints '{ "register": 16, "data": "04" }' ctl read panel 10h --json
	eventually ctl write panel 0xB0 a1b2
	eventually prints a1b2 ctl read panel 0xB0 2
	eventually ctl write door-out 0xB0 7e
	eventually prints 7e ctl read door-out 0xB0
	for refused in 'door-out 0x90 01' 'panel 0x8F 0000' 'panel 0x80 ff' 'door-out 0x17 55' 'panel 0x25 00'; do
		# shellcheck disable=SC2086 # three words
		expect_failure 'saturnctl set' ctl write $refused
	done
	expect_failure 'at most 0xFF' ctl read panel 0xFF 2
	expect_failure 'COUNT is a number from 1 to 128' ctl read panel 0 200
	expect_failure 'pairs of hex digits' ctl write panel 0xB0 xyz
	expect_failure "no module or concentrator called 'door'" ctl read door 0
	expect_failure 'cab-b cannot be reached' ctl read cab-b 0
}

counter_is() {
	ctl counters "$1" --json >"$work/counters.json" && jq -e ".agents[0] | $2" "$work/counters.json"
}

counters_show_a_cut_and_are_reset() {
	start_ring
	sim cut door-in door-out
	eventually counter_is door-in '.toac2 > 30'
	eventually counter_is cab-a '.sync > 30'
	sim repair door-in door-out
	eventually ctl counters --reset
	counter_is door-in '.toac2 < 30'
	counter_is cab-a '.sync < 30'
	ctl counters | grep -E '^AGENT +TOCO1'
	sim power lights off
	eventually expect_failure 'lights cannot be reached' ctl counters
}

swapped_modules_get_no_outputs_until_they_are_named() {
	make_ring demo "$SLOW; s/^Type=SIO0/Type=SO0/"
	start_sim
	start_daemon user
	daemon=$!
	await_run
	sim power panel off
	sim replace lights 0x1000000000000004
	sim replace panel 0x1000000000000006
	for name in panel lights; do
		eventually agent_is $name '.state == "faulty" and (.fault | test("misplaced"))'
	done
	expect_failure 'known by its MAC' ctl replace door-in
	expect_failure 'no module with that IID' ctl replace panel 0x77
	eventually prints 'panel is now the module with IID 0x1000000000000006' ctl replace panel
	eventually agent_is panel '.state == "run"'
	agent_is lights '.state == "faulty"'
	eventually ctl replace lights 0x1000000000000004
	await_run

	kill $daemon
	finished $daemon
	grep -x 'panel 0x1000000000000004 0x1000000000000006' "$work/ring.conf.state"
	echo 'not a line' >>"$work/ring.conf.state"
	start_daemon user 2>"$work/log"
	await_run
	grep 'ring.conf.state:4: ' "$work/log"
}

a_babbling_module_is_shut_out_and_let_back_in() {
	start_ring
	sim babble brake-in on
	eventually counter_is cab-a '.for > 0'
	ctl isolate brake-in
	expect_failure 'another module is isolated' ctl isolate power
	eventually status_is '.ring.breaks == [["panel", "brake-in"], ["brake-in", "lights"]]'
	ctl counters cab-a --reset
	check_demo_io 01
	counter_is cab-a '.for == 0'
	agent_is brake-in '.state == "absent" and (.fault | test("shut out"))'
	sim babble brake-in off
	ctl isolate brake-in --end
	await_run
	expect_failure 'is not isolated' ctl isolate brake-in --end
}

isolate_names_the_modules_that_a_break_elsewhere_cuts_off() {
	start_ring
	sim cut door-in door-out
	eventually status_is '.ring.breaks == [["door-in", "door-out"]]'
	for case in door-in: door-out: power:door-in 'brake-in:door-out, cab-b, panel'; do
		name=${case%:*} lost=${case#*:}
		eventually ctl isolate "$name"
		expect "$(sed -n 's/.*open between door-in and door-out, so .* cuts off //p' "$work/.last")" "$lost"
		eventually status_is "[.agents[] | select(.type != \"CO2\" and .state != \"run\").name] | sort ==
			(\"$name${lost:+, }$lost\" | split(\", \") - [\"cab-b\"] | sort)"
		ctl isolate "$name" --end
		await_run
		eventually status_is '.ring.breaks == [["door-in", "door-out"]]'
	done
}

a_file_is_flashed_to_a_module_in_fallback() {
	start_ring
	seq 2500 >"$work/image"
	crc=$(gzip -c "$work/image" | tail -c 8 | od -An -tu4 -N4 | tr -d ' ')
	for name in panel door-out; do
		ctl flash $name "$work/image" --stop --frame-size 200 2>"$work/progress"
		grep -F "$name [########################################] 100%" "$work/progress"
		eventually prints "$(wc -c <"$work/image")" sim_module $name .programmed
		expect "$(sim_module $name .programmed_crc)" "$crc"
		await_run
	done
	expect_failure 'it is running' ctl flash lights "$work/image"
	expect_failure 'No such file' ctl flash lights "$work/none" --stop
	expect_failure 'it is empty' ctl flash lights /dev/null --stop
	expect "$(sim_module lights .programmed)" 0
}

run_tests a_standby_mirrors_the_ring_and_takes_it_over \
	a_standby_with_another_file_says_why_it_only_repeats \
	a_handover_that_would_cost_a_fallback_needs_force \
	registers_are_read_and_written_but_never_outputs counters_show_a_cut_and_are_reset \
	swapped_modules_get_no_outputs_until_they_are_named \
	isolate_names_the_modules_that_a_break_elsewhere_cuts_off \
	a_babbling_module_is_shut_out_and_let_back_in a_file_is_flashed_to_a_module_in_fallback
