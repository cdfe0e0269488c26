#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnctl scan and diff on ptys. tests/unit/survey.c has the many kinds of ring.
. tests/support/tap.sh
. tests/support/ring.sh

# on_ports VERB ARGUMENT...
on_ports() {
	saturnctl "$@" --port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
}

identities() {
	sed -n '/^\[Module/,/^$/p' "$1" | grep -E '^(Type|IID|MAC)='
}

the_largest_ring_is_scanned_into_a_file_that_runs() {
	make_ring train-128
	start_sim --attach "$(sed -n 's/^\[Concentrator \(.*\)\]/\1/p' "$work/ring.conf" | head -n 1)"
	set -- "$work"/sim/*.1 "$work"/sim/*.2
	saturnctl scan "$work/found.conf" --port1 "$1" --port2 "$2" 2>"$work/progress"
	grep -q '^Pass 1: [0-9]* from port 2, [0-9]* from port 1$' "$work/progress"
	grep -qx 'Found 128 modules on a closed ring' "$work/progress"
	expect "$(identities "$work/found.conf")" "$(identities "$work/ring.conf")"
	expect "$(sim status --json | jq '[.modules[] | select(.state == "run" or .fallbacks > 0)]')" '[]'

	sed 's/^Cycle=.*/Cycle=100ms/; s/^#Outputs=/Outputs=0x90:2/' "$work/found.conf" >"$work/ring.conf"
	saturnctl seal "$work/ring.conf"
	start_daemon user "$1" "$2"
	await_run
}

outputs_that_were_not_filled_in_are_named_by_check_and_by_the_fault() {
	make_ring demo
	start_sim
	on_ports scan | sed 's/^Cycle=.*/Cycle=50ms/' >"$work/ring.conf"
	saturnctl seal "$work/ring.conf"
	saturnctl check "$work/ring.conf" --json >"$work/out"
	expect "$(jq -r '.warnings[].cause | split(".")[0]' "$work/out")" "so2-3 is an SO2 without Outputs=
sio0-4 is an SIO0 without Outputs=
so0-6 is an SO0 without Outputs="
	expect "$(sed -n "$(jq '.warnings[0].line' "$work/out")p" "$work/ring.conf")" '[Module so2-3]'
	start_daemon user 2>"$work/log"
	eventually grep 'so2-3: .* Its section has no Outputs=' "$work/log"
	sim power brake-in off
	eventually grep 'si2-5: absent. It has stopped' "$work/log"
}

an_open_ring_is_written_down_and_is_a_failure() {
	make_ring demo
	start_sim
	sim cut door-in door-out
	expect_failure 'open between si2-2 and so2-3' on_ports scan "$work/found.conf" --as laptop
	saturnctl check "$work/found.conf"
	grep -qx '\[Concentrator laptop\]' "$work/found.conf"
	grep -A 2 'ring is open here' "$work/found.conf" | grep -qF '[Module so2-3]'
}

other_wire_settings_are_taken_from_a_file() {
	printf '[Wire]\nFCSInit=0\nByteOrder=big\n' >"$work/wire"
	make_ring demo "/^TakeoverCycles/r $work/wire"
	start_sim
	expect_failure 'no module answers at 12000000 baud' on_ports scan "$work/found.conf"
	[ ! -e "$work/found.conf" ]
	on_ports scan --wire "$work/wire" >"$work/found.conf"
	grep -qx ByteOrder=big "$work/found.conf"
	expect "$(on_ports scan --wire "$work/ring.conf" --json | jq -c '[.ring, .modules[1]]')" \
		'["closed",{"type":"SI2","iid":"0x1000000000000002","mac":"0x2000000000000002","sid":null,"name":"si2-2","port":2}]'
}

a_running_ring_is_left_alone() {
	make_ring demo
	start_sim --attach cab-a --attach cab-b
	start_daemon user
	await_run
	expect_failure 'cab-a.1 is busy' on_ports scan
	set -- --port1 "$work/sim/cab-b.1" --port2 "$work/sim/cab-b.2"
	expect_failure 'a concentrator is active' saturnctl scan "$@"
	expect "$(exit_status saturnctl diff "$work/ring.conf" --as cab-b "$@")" 2
}

exit_status() {
	"$@" >"$work/out" && echo 0 || echo $?
}

diff_tells_same_from_different() {
	make_ring demo
	start_sim
	expect "$(on_ports diff "$work/ring.conf" --as cab-a)" "$work/ring.conf matches the ring"
	expect "$(on_ports diff "$work/ring.conf" --as cab-a >/dev/full || echo $?)" 2
	sim replace panel 0x77
	expect "$(exit_status on_ports diff "$work/ring.conf" --as cab-a --json)" 1
	expect "$(jq -c '[.same, .reversed, (.differences[] | .kind, .module, .found.iid)]' "$work/out")" \
		'[false,false,"iid","panel","0x0000000000000077"]'
}

bad_input_is_named_before_the_ring_is_touched() {
	make_ring demo
	cp "$work/ring.conf" "$work/before"
	expect_failure 'ring.conf exists' on_ports scan "$work/ring.conf"
	cmp "$work/ring.conf" "$work/before"
	expect_failure 'cannot write' on_ports scan "$work/nowhere/new.conf"
	for bad in '' "$work/new/" "$work/ring.conf/new.conf"; do
		expect_failure 'cannot write' on_ports scan "$bad"
	done
	expect_failure '--baud is a number' on_ports scan --baud 9
	expect_failure '--as: ' on_ports scan --as 'two words'
	expect_failure 'No such file' on_ports scan --wire "$work/none"
	printf '[Wire]\nFCSInnit=0\n' >"$work/wire"
	expect_failure 'wire:2: ' on_ports scan --wire "$work/wire"
	expect_failure 'cannot open' on_ports scan
	expect_failure 'are both' saturnctl scan --port1 "$work/wire" --port2 "$work/wire"
	ln -s wire "$work/alias"
	expect_failure 'the same port' saturnctl linktest --port1 "$work/wire" --port2 "$work/alias"
	expect_failure 'the same port' saturnctl dump --port "$work/wire" --port2 "$work/alias"
	expect_failure 'Say with --as' on_ports diff "$work/ring.conf"
	expect_failure 'no [Concentrator panel]' on_ports diff "$work/ring.conf" --as panel
}

run_tests the_largest_ring_is_scanned_into_a_file_that_runs \
	outputs_that_were_not_filled_in_are_named_by_check_and_by_the_fault \
	an_open_ring_is_written_down_and_is_a_failure other_wire_settings_are_taken_from_a_file \
	a_running_ring_is_left_alone diff_tells_same_from_different \
	bad_input_is_named_before_the_ring_is_touched
