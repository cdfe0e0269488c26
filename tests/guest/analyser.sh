#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The analyser on the module's tap, and on the rig's ports, which have a baud rate and line errors.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/analyser.sh

rig=/sys/class/tty/ttyRIG

a_cut_is_captured_through_the_module() {
	make_ring demo
	start_sim
	start_daemon kernel
	await_run
	saturnctl dump --tap /dev/saturn0 --type sync --count 4 | grep 'sid:0x11EE11 > (all)'
	ctl probe --json | jq -e '.settled and (.measured_cycle_ns - 20e6 | fabs) < 20e3'
	check_capture_of_a_cut
}

a_bare_port_shows_line_errors_and_sends_nothing() {
	start_dump heard listening --port /dev/ttyRIG0 --baud 115200
	exec 3>/dev/ttyRIG1
	stty raw 115200 <&3
	echo 17 >${rig}0/framing_error_in
	{ put_sync && put_sync && put_sync; } >&3
	eventually prints 4 grep -c . "$work/heard"
	expect "$(awk '{ print $3 }' "$work/heard" | xargs)" 'sync line-error DAMAGED sync'
	expect "$(cat ${rig}0/sent_bytes)" 0
}

# At 100000 baud, a frame of 64 bytes takes 6.8 ms with its flags and FCS.
linktest_measures_the_wire() {
	echo 1000000 >${rig}3/tx_delay_ns
	set -- saturnctl linktest --port1 /dev/ttyRIG2 --port2 /dev/ttyRIG3 --baud 100000 --count 40 --json
	"$@" >"$work/result"
	jq -e '[.directions[].latency_ns.min] | .[0] > 6.8e6 and .[0] < 7.4e6 and
		(.[1] - .[0] - 1e6 | fabs) < 50e3' "$work/result" || fail "$(cat "$work/result")"

	echo 1000 >${rig}3/framing_error_in
	"$@" >"$work/result" && fail "a line error went unnoticed"
	jq -e '[.directions[] | .line_errors, .lost] == [1, 1, 0, 0]' "$work/result"
	echo 1 >${rig}2/stalled
	echo 16 >${rig}2/tx_buffer
	expect_failure 'has stalled' "$@"
}

run_tests a_cut_is_captured_through_the_module a_bare_port_shows_line_errors_and_sends_nothing \
	linktest_measures_the_wire
