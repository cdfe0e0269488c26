#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnctl plan, and what check and seal take from it. tests/unit/plan_*.c check the figures.
. tests/support/tap.sh

top=$PWD

# ring [SED-SCRIPT]: the demo ring, edited, as ring.conf in the present folder.
ring() {
	cd "$work" || fail "no folder to work in"
	sed "${1:-}" "$top/examples/demo.conf" >ring.conf
}

# plan_has FILTER [OPTION...]
plan_has() {
	filter=$1
	shift
	saturnctl plan ring.conf --json "$@" >plan.json || [ "$(jq .fits plan.json)" = false ]
	jq -e "$filter" plan.json || fail "not $filter: $(cat plan.json)"
}

line_of() {
	grep -n -m1 "$1" ring.conf | cut -d: -f1
}

the_manual_shows_the_demo_rings_plan() {
	awk '/^```/ { n++; next } n == 1' docs/planning.md >"$work/manual"
	sed -n 's/^\$ //p' "$work/manual" | sh >"$work/said"
	grep -v '^\$' "$work/manual" | diff - "$work/said"
}

the_manual_names_every_json_key() {
	saturnctl plan examples/demo.conf --port pcie --json | jq -r 'paths | last | strings' | sort -u >"$work/keys"
	grep -x seamless "$work/keys"
	while read -r key; do
		grep -qF "\`$key\`" docs/planning.md || fail "$key is missing"
	done <"$work/keys"
}

the_options_count() {
	ring
	# Eight hops, and a standby that holds the 12 bytes of SYNC for 10 us.
	plan_has '.timing.quiet_round_trip_ns == 8 * 500 + 10000 + 40000' --hop 0.5us --latency '40 us'
	plan_has '.active == "cab-b" and .cables[3].forward.mean > 1.5 * .cables[4].forward.mean' --as cab-b
	plan_has '.crc_estimate.per_hour < 1e-9' --bit-error 1e-4
	saturnctl plan ring.conf --bit-error 1e-4 | grep 'That is within'
	plan_has '.timing.in_time == false and .timing.safe_cycle_ms > 20' --latency 8ms
	cd "$top"
	expect "$(saturnctl plan examples/train-128.conf | grep -c '% .* to ')" 4
	expect "$(saturnctl plan examples/train-128.conf --all | grep -c '% .* to ')" 130
}

# CON-PRO-0130 allows 10 ms here. A PC's latency counts as a standby's, and as the sender's.
latency_must_fit_the_window_of_sync() {
	ring 's/^Cycle=.*/Cycle=50ms/'
	seamless='[.takeovers[].seamless]'
	plan_has ".timing.in_window and .timing.safe_cycle_ms <= 50 and $seamless == [true, true]" --latency 3ms
	plan_has ".timing.in_window and $seamless == [false, false]" --latency 4.9ms
	plan_has '.timing.in_window == false' --latency 5.1ms
	# 15% of the cycle, less the sixteenth between two looks at a port.
	plan_has '.timing.latency_limit_ns == 4375000 and .timing.safe_cycle_ms == 52' --latency 4.5ms
	saturnctl plan ring.conf --latency 4.5ms | grep 'may drop frames as too old'
	plan_has ".timing.safe_cycle_ms == 160 and $seamless == [false, false]" --latency 14ms
	plan_has ".timing.safe_cycle_ms == null and $seamless == [false, false]" --latency 1s
	saturnctl plan ring.conf --latency 14ms >said
	grep 'but not in the worst case' said
	grep 'one cut may make modules fall back' said
	expect "$(grep -c 'Rank .*: no' said)" 2
}

slow_modules_need_a_longer_cycle() {
	ring
	plan_has '.timing.response_ns == 100000'
	usual=$(jq .timing.exchange_ns plan.json)
	plan_has ".timing.exchange_ns == $usual + 1900000 and .timing.safe_cycle_ms == 4" --response 2ms
}

# 16 modules with 64 output bytes and no logic, from the lowest baud rate that is accepted.
check_warns_wherever_the_worst_case_does_not_fit() {
	ring
	printf '%s\n' '[Bus]' Cycle=50ms Baud=0 '[Concentrator c]' Rank=1 Type=CO0 IID=99 >ring.conf
	for i in $(seq 16); do
		printf '%s\n' "[Module m$i]" Type=SO0 "TID=$i" "IID=$i" Outputs=0x80:64 >>ring.conf
	done
	verdicts=
	for baud in $(seq 320000 30000 800000); do
		sed -i "s/^Baud=.*/Baud=$baud/" ring.conf
		verdict=$(saturnctl check ring.conf --json | jq -r 'if .ok | not then "refused"
			elif .warnings == [] then "quiet" else .warnings[0].cause | match("overrun|too late").string end')
		[ "$verdict" != quiet ] || plan_has '.timing.in_time and .load.worst < 1'
		verdicts="$verdicts$verdict,"
	done
	expect "$(echo "$verdicts" | tr , '\n' | uniq | xargs)" 'refused overrun too late quiet'
}

wrong_requests_name_their_cause() {
	ring
	for value in 0 0.6 -1 nan often 1e-3x ''; do
		expect_failure 'takes a probability' saturnctl plan ring.conf --bit-error "$value"
	done
	expect_failure '--hop takes a duration' saturnctl plan ring.conf --hop 3
	expect_failure '--latency takes a duration' saturnctl plan ring.conf --latency 2s
	expect_failure 'has no [Concentrator lights]' saturnctl plan ring.conf --as lights
	ring 's/^TID=0x02/TID=0x01/'
	expect_failure "ring.conf:$(($(line_of door-in) + 2)): duplicate TID" saturnctl plan ring.conf
}

a_ring_that_does_not_fit_is_refused_until_it_has_its_shortest_cycle() {
	ring 's/^Baud=.*/Baud=115200/'
	plan_has '.fits == false and .reaction == null'
	shortest=$(jq .timing.shortest_cycle_ms plan.json)
	sed -i "s/^Cycle=.*/Cycle=$((shortest - 1))ms/" ring.conf
	for verb in plan check seal; do
		expect_failure "ring.conf:$(line_of ^Cycle=): this ring's frames" saturnctl $verb ring.conf
	done
	expect "$(grep -c ^Checksum= ring.conf)" 0

	sed -i "s/^Cycle=.*/Cycle=${shortest}ms/" ring.conf
	saturnctl seal ring.conf 2>&1 | grep 'warning: .* too late for \[Logic\]'
	saturnctl check ring.conf
	sed -i "s/^Cycle=.*/Cycle=$(jq .timing.safe_cycle_ms plan.json)ms/; /^Checksum/d" ring.conf
	expect "$(saturnctl check ring.conf 2>&1 >/dev/null)" ''

	ring 's/^Baud=.*/Baud=1200/'
	plan_has '.timing.shortest_cycle_ms == null and .timing.safe_cycle_ms == null'
	expect_failure 'raise Baud=' saturnctl check ring.conf
}

check_warns_of_the_default_timeouts_until_its_advice_is_taken() {
	ring '/Timeout=/d'
	saturnctl check ring.conf 2>warnings
	advice='warning: power and 5 more may fall back while'
	expect "$(cut -d: -f2- warnings)" "$(
		echo "$(line_of 'Module power'): $advice cab-a takes over. To prevent that, set SyncTimeout=4 and OutputTimeout=7"
		echo "$(line_of 'Module power'): $advice cab-b takes over. To prevent that, set SyncTimeout=6 and OutputTimeout=9"
	)"
	plan_has '[.takeovers[].seamless] == [false, false]'
	saturnctl plan ring.conf | grep 'It needs SyncTimeout=6 and OutputTimeout=9'

	ring 's/^SyncTimeout=.*/SyncTimeout=6/; s/^OutputTimeout=.*/OutputTimeout=9/'
	expect "$(saturnctl check ring.conf 2>&1 >/dev/null)" ''
	ring 's/^TakeoverCycles=.*/TakeoverCycles=200/'
	saturnctl check ring.conf 2>&1 | grep 'cab-b takes over. To prevent that, set TakeoverCycles=2$'
}

a_ring_without_standby_outputs_or_safe_modules_has_no_such_figures() {
	ring
	printf '%s\n' '[Bus]' Cycle=1ms '[Concentrator c]' Rank=3 Type=CO0 IID=1 \
		'[Module m]' Type=SI0 TID=1 IID=2 >ring.conf
	plan_has '.takeovers == [] and .reaction == null and .crc_estimate == null'
	expect "$(saturnctl plan ring.conf | grep -c 'The ring has no')" 3
	expect "$(saturnctl check ring.conf 2>&1 >/dev/null)" ''
}

check_and_seal_speak_json() {
	ring 's/^traction_enable/traction_enabel/'
	saturnctl check ring.conf --json | jq -e --argjson line "$(line_of enabel)" '.ok and
		.ring.seal == "unsealed" and .ring.modules == 6 and .errors == [] and
		[.warnings[].line] == [$line] and (.warnings[0].cause | contains("nothing reads it"))'
	checksum=$(saturnctl seal ring.conf --json | jq -r 'select(.ring.seal == "sealed").ring.checksum')
	grep -x "Checksum=$checksum" ring.conf

	echo '[Buss]' >ring.conf
	for verb in check seal; do
		saturnctl $verb ring.conf --json >said 2>&1 && fail "$verb took it"
		jq -e '.ok == false and .ring == null and .errors[0].line == 1' said
	done
}

# at_rate BAUD: the demo ring, with a cycle that is long enough at any rate of these tests.
at_rate() {
	ring "s/^Baud=.*/Baud=$1/; s/^Cycle=.*/Cycle=250ms/"
}

the_manual_shows_the_figures_of_every_class_of_port() {
	classes=$(saturnctl plan --help | sed -n 's/.*\[--port \([^]]*\)\].*/\1/p' | tr '|' ' ')
	# shellcheck disable=SC2016 # Markdown's backquotes
	sed -n '/^## What each class/,/^## /s/^| `\([^`]*\)` |[^|]*|/\1/p' docs/hardware.md |
		tr -d , >"$work/manual"
	expect "$(cut -d' ' -f1 "$work/manual" | xargs)" "$classes"
	for class in $classes; do
		at_rate 12000000
		saturnctl plan ring.conf --port "$class" --json | jq -r '.port | "\(.class) \(.max_baud) |" +
			" \(.latency_ns / 1000) us | \(.modules_at_20_ms) |" +
			" \(.fifo_bytes) bytes |"'
	done | diff "$work/manual" -
}

a_class_of_port_sets_the_latency() {
	ring
	plan_has '.port == null and .timing.latency_ns == 0'
	plan_has '.timing.latency_ns == .port.latency_ns and .port.latency_ns > 125000' --port ft2232h
	plan_has '.timing.latency_ns == 7000' --port ft2232h --latency 7us
	usb=$(jq .port.latency_ns plan.json)
	plan_has '.port.rate_held == false and .port.gap_free' --port pcie
	saturnctl plan ring.conf --port pcie | grep 'Baud= is above that rate'
	# A FIFO of 256 bytes takes 25.6 ms at this rate.
	at_rate 100000
	plan_has '.port.rate_held and .timing.latency_ns == 25600000' --port pcie
	plan_has ".timing.latency_ns == $usb" --port ft2232h
	for verb in plan check; do
		expect_failure "takes a class of port, 16550|pcie|ft2232h, not 'usb'" \
			saturnctl $verb ring.conf --port usb
	done
}

# warnings_of [OPTION...]: those of check that concern the ports.
warnings_of() {
	saturnctl check ring.conf --json "$@" |
		jq -r '.warnings[].cause | match("Baud=.* is above|too short in the worst|takes [0-9]+").string' | xargs
}

check_warns_of_what_a_port_cannot_do() {
	ring
	expect "$(warnings_of)" ''
	expect "$(warnings_of --port ft2232h)" ''
	expect "$(warnings_of --port pcie)" 'Baud=12000000 is above too short in the worst'
	ring 's/^Cycle=.*/Cycle=2ms/'
	expect "$(warnings_of --port ft2232h)" 'too short in the worst'
	at_rate 115200
	expect "$(warnings_of --port 16550 | grep -o 'takes 16')" 'takes 16'
	saturnctl plan ring.conf --port 16550 | grep 'more than 16 bytes may have a gap'
}

# A plain write has 10 bytes beside its data. Its data and its FCS may each take twice the room.
a_frame_that_no_port_holds_is_named_unasked() {
	cd "$work"
	for bytes in 122 123; do
		printf '%s\n' '[Bus]' Cycle=20ms '[Concentrator pc]' Rank=1 Type=CO2 IID=0xC000000000000001 \
			'[Module big]' Type=SO0 TID=0x01 IID=0x1000000000000001 \
			"Outputs=0x80:$bytes" >ring.conf
		plan_has ".port.longest_frame_bytes == 12 + 2 * $bytes" --port pcie
		echo "$bytes: $(warnings_of)" >>said
	done
	expect "$(xargs <said)" '122: 123: takes 256'
}

run_tests the_manual_shows_the_figures_of_every_class_of_port a_class_of_port_sets_the_latency \
	check_warns_of_what_a_port_cannot_do a_frame_that_no_port_holds_is_named_unasked \
	the_manual_shows_the_demo_rings_plan the_manual_names_every_json_key the_options_count \
	latency_must_fit_the_window_of_sync slow_modules_need_a_longer_cycle \
	check_warns_wherever_the_worst_case_does_not_fit wrong_requests_name_their_cause \
	a_ring_that_does_not_fit_is_refused_until_it_has_its_shortest_cycle \
	check_warns_of_the_default_timeouts_until_its_advice_is_taken \
	a_ring_without_standby_outputs_or_safe_modules_has_no_such_figures check_and_seal_speak_json
