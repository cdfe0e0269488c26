#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Loading and unloading the module, and saturnctl attach.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --smp --serial "$0"

. tests/support/tap.sh

ring=$(mktemp)
sed 's/^Baud=.*/Baud=115200/; s/^Cycle=.*/Cycle=200ms/' examples/demo.conf >"$ring"

# attach [NAME]: replaces the shell that runs it, so use it in the background or in $(...).
attach() {
	exec saturnctl attach --config "$ring" --as "${1:-cab-a}" --port1 /dev/uart0 --port2 /dev/uart2
}

start_holder() {
	background attach >"$work/said"
	holder=$!
	eventually grep -q 'as saturn0' "$work/said"
}

reload() {
	rmmod saturn 2>/dev/null || true
	insmod build/saturn.ko "$@"
}

send_every_second() {
	while echo "$1" | xxd -r -p >&4; do
		sleep 1
	done
}

attach_repeats_until_it_is_told_to_stop() {
	frame=$(sed -n '/^# SYNC, SRC 11EE11/{n;s/ //gp}' tests/data/frames.txt)
	exec 4<>/dev/uart1 5<>/dev/uart3
	stty -F /dev/uart1 115200 raw -echo
	stty -F /dev/uart3 115200 raw -echo
	start_holder
	# A busy host can stall the guest, and the frame is then dropped as old. So it is sent again.
	background send_every_second "$frame"
	expect "$(timeout 60 head -c 12 <&5 | xxd -p)" "$frame"
	kill "$holder"
	finished "$holder"
	expect "$(ls /sys/class/saturn)" ""
}

attach_needs_a_concentrator() {
	expect_failure "has no [Concentrator door-in]" attach door-in
}

a_port_or_an_open_device_keeps_the_module_loaded() {
	start_holder
	expect_failure "can't unload" rmmod saturn
	exec 4<>/dev/saturn0
	kill -KILL "$holder"
	finished "$holder" || true
	expect "$(ls /sys/class/saturn)" ""
	expect_failure "can't unload" rmmod saturn
	exec 4>&-
	rmmod saturn
	[ ! -e /sys/class/saturn ] || fail "the class is still there"
	expect "$(grep -c saturn /proc/tty/ldiscs)" 0
	reload
}

a_missing_module_is_explained() {
	rmmod saturn
	expect_failure "make modules and insmod" attach
	reload
}

the_number_is_29_and_another_is_discovered() {
	expect "$(awk '$1 == "saturn" { print $2 }' /proc/tty/ldiscs)" 29
	reload ldisc=25
	expect "$(awk '$1 == "saturn" { print $2 }' /proc/tty/ldiscs)" 25
	start_holder
}

a_wrong_number_is_refused_and_its_owner_kept() {
	for number in 27 0 31 -1; do
		reload ldisc=$number && fail "it loaded with ldisc=$number"
	done
	dmesg | grep 'saturn: line discipline 27 belongs to n_null: load with ldisc=N'
	dmesg | grep 'saturn: ldisc=31 is out of range'
	grep n_null /proc/tty/ldiscs
	reload
}

run_tests attach_repeats_until_it_is_told_to_stop attach_needs_a_concentrator \
	a_port_or_an_open_device_keeps_the_module_loaded a_missing_module_is_explained \
	the_number_is_29_and_another_is_discovered a_wrong_number_is_refused_and_its_owner_kept
