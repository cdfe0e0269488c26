#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnd and saturnctl with --link user. The host may stall us, so nothing here asserts a time.
. tests/support/tap.sh
. tests/support/ring.sh

start_ring() {
	make_ring demo 's/^Cycle=.*/Cycle=50ms/'
	start_sim "$@"
	start_daemon user
	daemon=$!
	await_run
}

# refuses TEXT [OPTION...]: later options override the right ones.
refuses() {
	text=$1
	shift
	expect_failure "$text" saturnd --config "$work/ring.conf" --as cab-a --link user \
		--runtime-dir "$work/other" --port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2" "$@"
}

inputs_and_outputs_move() {
	start_ring
	check_demo_io 05
	sim set supply_mv 24000
	eventually prints 24000 ctl get supply_mv
	eventually prints c05d ctl get power
	eventually prints 1 ctl get standstill
	ctl set saloon_light on --for 2s
	eventually prints 01 sim get lights
	eventually prints 00 sim get lights
}

status_has_its_fixed_keys() {
	start_ring
	sim set door-in 05
	eventually status_is '.role == "active" and .cycle > 0 and .intruders == [] and
		(.ring | {state, breaks}) == {"state": "closed", "breaks": []} and
		[.agents[].name] == ["cab-a", "power", "door-in", "door-out", "cab-b", "panel", "brake-in", "lights"] and
		(.agents[2] | {name, state, valid, inputs, outputs, fault}) ==
		{"name": "door-in", "state": "run", "valid": true, "inputs": "05", "outputs": "", "fault": null}'
	eventually status_is '.phc == null and [.link.ports[].state] == ["up", "up"] and
		(.link.timings | length == 6 and .round_trip_max_ns >= .round_trip_ns and .round_trip_ns > 0)'
	ctl status | grep -E '^door-out +SO2 '
}

a_dead_module_is_invalid_and_comes_back() {
	start_ring --copy-at-power-up --repeat-all --answer-in-fallback
	sim set brake-in 01
	eventually prints 01 ctl get brake-in
	sim power brake-in off
	eventually status_is '.ring.breaks == [["panel", "brake-in"], ["brake-in", "lights"]] and
		(.agents[6] | .state == "absent" and .inputs == "00" and (.valid | not) and .fault != null)'
	expect_failure 'brake_released is invalid' ctl get brake_released
	sim power brake-in on
	eventually prints 01 ctl get brake-in
}

wrong_requests_name_their_cause() {
	start_ring
	expect_failure "no module or signal called 'nobody'" ctl get nobody
	expect_failure nobody ctl set nobody 01
	expect_failure door-in ctl set door-in 01
	expect_failure door-out ctl set door-out 0102
	expect_failure door_release ctl set door_release -1
	expect_failure 'takes a duration' ctl set door-out 01 --for soon
	expect_failure 'takes no --for' ctl get door-in --for 1s
	expect_failure "no verb 'frobnicate'" ctl frobnicate
	status_is 'all(.agents[]; .forced | not)'
}

an_unsealed_or_altered_file_stays_in_pass_through() {
	make_ring demo
	start_sim
	for edit in 's/^TID=0x06/TID=0x07/' '/^Checksum=/d'; do
		sed -i "$edit" "$work/ring.conf"
		start_daemon user
		daemon=$!
		eventually status_is '.role == "passthrough" and (.agents[0].fault | contains("saturnctl seal"))'
		expect_failure 'role is passthrough' ctl set door-out 01
		kill $daemon
		finished $daemon
	done
}

wrong_set_ups_say_what_to_do() {
	start_ring
	refuses 'is busy'
	refuses 'another saturnd is using' --runtime-dir "$work"
	refuses 'Check that the adapter is plugged in' --port1 "$work/nothing"
	refuses 'is not a serial port' --port1 /dev/null
	refuses 'needs two ports' --port2 "$work/sim/cab-a.1"
	refuses 'has no [Concentrator door-in]' --as door-in
	refuses 'takes kernel or user' --link magic
	expect_failure '--config is missing' saturnd
	# seal would refuse it, but this one has its seal.
	cp tests/data/ring-file/every-key.conf "$work/ring.conf"
	refuses "$work/ring.conf:4: this ring's frames take 46.0 ms" --as cab
	sed 's/^TID=0x06/TID=0x7E/' examples/demo.conf >"$work/ring.conf"
	refuses "$work/ring.conf:$(grep -n 'TID=0x7E' "$work/ring.conf" | cut -d: -f1): "
	await_run
}

stopping_cleans_up_and_leaves_outputs_restrictive() {
	start_ring
	check_demo_io 03
	kill $daemon
	finished $daemon
	test ! -e "$work/control"
	expect_failure 'no saturnd is running' ctl status
	eventually prints 00 sim get door-out
}

ports_that_come_back_are_used_again() {
	start_ring
	sim quit
	eventually status_is 'all(.agents[]; .valid | not)'
	eventually test ! -e "$work/sim/control"
	start_sim
	await_run
	check_demo_io 02
}

a_long_runtime_directory_works() {
	make_ring demo
	start_sim
	long=$work/$(printf %0120d 0)
	background saturnd --config "$work/ring.conf" --as cab-a --link user --runtime-dir "$long" \
		--port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
	eventually saturnctl --runtime-dir "$long" status
}

run_tests inputs_and_outputs_move status_has_its_fixed_keys a_dead_module_is_invalid_and_comes_back \
	wrong_requests_name_their_cause an_unsealed_or_altered_file_stays_in_pass_through \
	wrong_set_ups_say_what_to_do stopping_cleans_up_and_leaves_outputs_restrictive \
	ports_that_come_back_are_used_again a_long_runtime_directory_works
