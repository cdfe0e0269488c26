#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Two daemons on saturn.ko. The standby is on the rig's ports, and its reception is held up.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/stalls.sh

rig=/sys/class/tty/ttyRIG

start_pair() {
	start_sim --attach cab-a --attach cab-b=/dev/ttyRIG1,/dev/ttyRIG3 --check-every-cyc >"$work/log"
	ln -s /dev/ttyRIG0 "$work/sim/cab-b.1"
	ln -s /dev/ttyRIG2 "$work/sim/cab-b.2"
	start_daemon kernel
	start_standby kernel
}

stall_standby() {
	"$stall" "$1"
}

# The module sees that the bytes wait.
in_the_tty_layer() {
	echo "$1" >${rig}0/hold_work_ms &
	echo "$1" >${rig}2/hold_work_ms
	wait $!
}

# Only the old SYNCs among the bytes show it.
in_the_driver() {
	echo 4000000000 | tee ${rig}0/work_delay_ns >${rig}2/work_delay_ns
	sleep "$(awk "BEGIN { print $1 / 1000 }")"
	echo 0 | tee ${rig}0/work_delay_ns >${rig}2/work_delay_ns
}

an_output_stays_off_after_a_stall_in_the_tty_layer() {
	stall=in_the_tty_layer
	switch_off_during_stalls 50
	grep '^[1-9]' /sys/class/saturn/saturn*/port1/rx_stale
}

a_dead_input_stays_invalid_after_a_stall_in_the_tty_layer() {
	stall=in_the_tty_layer
	power_off_during_a_stall 50
}

an_output_stays_off_after_a_stall_in_the_driver() {
	stall=in_the_driver
	switch_off_during_stalls 50
}

a_dead_input_stays_invalid_after_a_stall_in_the_driver() {
	stall=in_the_driver
	power_off_during_a_stall 50
}

run_tests an_output_stays_off_after_a_stall_in_the_tty_layer \
	a_dead_input_stays_invalid_after_a_stall_in_the_tty_layer \
	an_output_stays_off_after_a_stall_in_the_driver \
	a_dead_input_stays_invalid_after_a_stall_in_the_driver
