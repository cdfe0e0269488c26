#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# What doctor and attach make of a port's driver: a 16550A of QEMU, and the model of an FT2232H.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --smp --serial --ft2232h "$0"
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/doctor.sh
. tests/kernel/support/ft2232h.sh

# examine_port TTY: the other port is missing, so that there is no scan to wait for.
examine_port() {
	examine --port1 "/dev/$1" --port2 /dev/none --config "$work/ring.conf" --as cab-a
}

an_ft2232h_is_recognised_and_set_up() {
	plug_in_ft2232h 1
	make_ring demo
	examine_port ttyUSB0
	finds ok driver 'driver ftdi_sio, and is of class ft2232h'
	for check in baud cycle gaps latency-timer; do
		finds_nothing_about $check
	done
	make_ring demo 's/^Cycle=.*/Cycle=2ms/'
	examine_port ttyUSB0
	finds warning cycle 'Cycle=2ms is too short' 'plan --port ft2232h'
}

a_16550_is_too_slow_and_its_fifo_too_small() {
	make_ring demo
	examine_port ttyS4
	finds ok driver 'driver serial, and is of class 16550'
	finds warning baud 'Baud=12000000 is above' linktest
	finds warning gaps 'takes 16 bytes' 'larger FIFO'
}

the_ring_of_a_running_daemon_is_judged() {
	make_ring demo 's/^Baud=.*/Baud=115200/; s/^Cycle=.*/Cycle=250ms/'
	start_daemon kernel /dev/ttyS4 /dev/ttyS6
	eventually ctl status
	examine
	finds warning gaps 'ttyS6: a PC on this ring'
	finds_nothing_about baud
}

# pass_for DRIVER: the guest has no such UART, so ttyS4 gets that name in a sysfs of the test's own.
pass_for() {
	mkdir -p "$work/char/$(cat /sys/class/tty/ttyS4/dev)/device"
	ln -sf "../drivers/$1" "$work/char/$(cat /sys/class/tty/ttyS4/dev)/device/driver"
	mount --bind "$work/char" /sys/dev/char
}

the_flaws_of_a_driver_are_named() {
	make_ring demo 's/^Baud=.*/Baud=115200/; s/^Cycle=.*/Cycle=250ms/'
	pass_for uart-pl011
	examine_port ttyS4
	umount /sys/dev/char
	finds warning driver 'the rate that was asked for' linktest
	finds warning driver 'CPU busy' 'rs485 off'

	pass_for max310x
	examine_port ttyS4
	expect_failure 'max310x, never reports them' timeout 20 saturnctl attach --dcd receive \
		--config "$work/ring.conf" --as cab-a --port1 /dev/ttyS4 --port2 /dev/ttyS6
	umount /sys/dev/char
	finds warning driver 'over SPI or I2C' 'another port'
}

run_tests an_ft2232h_is_recognised_and_set_up a_16550_is_too_slow_and_its_fifo_too_small \
	the_ring_of_a_running_daemon_is_judged the_flaws_of_a_driver_are_named
