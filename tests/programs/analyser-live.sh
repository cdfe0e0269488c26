#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnctl dump, probe and linktest, on a running ring and on bare ptys.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/analyser.sh

# A long cycle, so that a busy machine breaks no ring.
SLOW='s/^Cycle=.*/Cycle=100ms/'

start_cable() {
	mkdir "$work/$1"
	background python3 tests/analyser/cable.py "$work/$1" "$1"
	eventually test -e "$work/$1/2"
}

a_cut_and_a_takeover_are_captured() {
	make_ring demo "$SLOW"
	start_sim --attach cab-a --attach cab-b
	start_daemon user
	active=$!
	start_standby user
	await_run
	eventually on_standby status_is '.role == "passive"'
	check_capture_of_a_cut
	sim repair door-in door-out
	start_dump orphan armed --trigger bad-crc --write "$work/orphan.pcap"
	orphan=$dump

	runtime_dir=$work/cab-b
	start_dump takeover armed --trigger takeover --after 0ms --type sync
	kill -KILL $active
	finished $dump
	grep 'trigger takeover: SYNC now comes from cab-b, no longer from cab-a' "$work/takeover"
	finished $orphan && fail "dump outlived its daemon, and claims success"
	grep 'the tap has closed' "$work/orphan.err"
	saturnctl dump "$work/orphan.pcap" --agent door-in >"$work/text"
	grep -q inputs "$work/text"
	tail -n 1 "$work/text" | grep 'trigger gone'
}

a_reader_that_falls_behind_is_told_what_it_lost() {
	make_ring train-128 's/^Cycle=.*/Cycle=20ms/'
	start_sim >/dev/null
	start_daemon user 2>/dev/null
	eventually status_is '.role == "active" and .cycle > 10'
	start_dump slow listening --json --type damaged
	kill -STOP $dump
	# The ring goes on, for far more than the tap's log and the socket hold.
	ctl dump --count 60000 --write /dev/null
	kill -CONT $dump
	eventually grep -q '"kind":"lost"' "$work/slow"
	kill -INT $dump
	finished $dump
	jq -es '.[-1].lost_bytes == ([.[] | select(.kind == "lost").bytes] | add) and
		.[-1].lost_bytes > 0 and .[-1].damaged == 0' "$work/slow"
}

# A busy machine may leave the cycle unsettled.
probe_bare_port() {
	saturnctl probe --port "$work/sim/cab-b.1" --config examples/demo.conf --json >"$work/found"
}

probe_settles_a_foreign_ring_from_a_bare_port() {
	make_ring demo "$SLOW; s/^.Logic.\$/[Wire]\nFCSReflected=no\nSafetyInit=0\nByteOrder=big\nPreamble=0x55\n&/"
	start_sim --attach cab-a --attach cab-b
	start_daemon user
	await_run
	eventually probe_bare_port
	jq -e '.cycle_ms == 100 and .identifier_order == "agrees" and .wire == {
		FCSInit: "0xFFFF", FCSXorOut: "0xFFFF", FCSReflected: "no", FCSByteOrder: "little",
		SafetyInit: "0x0000", SafetyXorOut: "0x0000", SafetyReflected: "no", ByteOrder: "big",
		Preamble: "0x55" }' "$work/found" || fail "$(cat "$work/found")"

	start_dump both listening --port "$work/sim/cab-b.1" --port2 "$work/sim/cab-b.2" \
		--config "$work/ring.conf"
	eventually grep -q 'rx1 safe-response  *door-out > cab-a' "$work/both"
	eventually grep -q 'rx2 plain-response  *panel >' "$work/both"
	expect_failure 'is busy' saturnctl dump --port "$work/sim/cab-b.1"
	kill $dump
	finished $dump
	expect_failure 'nothing was sent' saturnctl linktest --port1 "$work/sim/cab-b.1" \
		--port2 "$work/sim/cab-b.2"
}

a_bare_port_sends_nothing() {
	start_cable sound
	cable=$!
	expect_failure 'nothing was heard' saturnctl probe --port "$work/sound/1" --for 50ms
	start_dump heard listening --port "$work/sound/1" --baud 115200
	{ printf abc && put_sync; } >"$work/sound/2"
	eventually grep -q 'rx1 sync  *sid:0x11EE11 > (all) cyc=5' "$work/heard"
	grep 'rx1 noise bytes=3' "$work/heard"
	kill $cable
	finished $dump && fail "the port has gone, and dump claims success"
	grep 'unplugged or hung up' "$work/heard.err"
	test ! -s "$work/sound/1.sent"
}

# linktest_gives CABLE STATUS FILTER [OPTION...]
linktest_gives() {
	mode=$1 status=$2 filter=$3 code=0
	shift 3
	start_cable "$mode"
	saturnctl linktest --port1 "$work/$mode/1" --port2 "$work/$mode/2" --count 100 --json "$@" \
		>"$work/result" || code=$?
	expect $code "$status"
	jq -e ".directions | $filter" "$work/result" || fail "$(cat "$work/result")"
}

linktest_tells_cables_apart() {
	linktest_gives sound 0 'length == 2 and all(.received == 100 and .fault == null)' --size 270
	linktest_gives slow 0 'length == 1 and .[0].latency_ns.min >= 30e6' --one-way
	linktest_gives noisy 1 '[.[].damaged, .[].lost] == [10, 0, 10, 0]'
	linktest_gives looped 1 'all(.echoed == 100 and (.fault | test("hears itself")))'
	linktest_gives open 1 'all(.lost == 100 and (.fault | test("nothing arrives")))'
	saturnctl linktest --port1 "$work/sound/1" --port2 "$work/sound/2" --for 50ms --load 5 | grep '^passed'
	expect_failure 'from 16 to 270' saturnctl linktest --port1 a --port2 b --size 271
}

run_tests a_cut_and_a_takeover_are_captured a_reader_that_falls_behind_is_told_what_it_lost \
	probe_settles_a_foreign_ring_from_a_bare_port a_bare_port_sends_nothing \
	linktest_tells_cables_apart
