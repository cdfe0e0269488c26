#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnd on QEMU's 16550A ports, through the 8250 driver. Their cables run on the host's clock.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --smp --serial "$0"
. tests/support/tap.sh
. tests/support/ring.sh

the_demo_ring_runs_on_16550a_ports() {
	expect "$(basename "$(readlink /sys/class/tty/ttyS4/device/driver)")" serial
	make_ring demo 's/^Baud=.*/Baud=115200/; s/^Cycle=.*/Cycle=250ms/'
	start_sim --attach cab-a=/dev/ttyS5,/dev/ttyS7
	start_daemon kernel /dev/ttyS4 /dev/ttyS6
	await_run
	check_demo_io 03
	sim cut door-in door-out
	eventually status_is '.ring.breaks == [["door-in", "door-out"]]'
	check_demo_io 01
	grep -q '^4: uart:16550A .* tx:[1-9][0-9]* rx:[1-9]' /proc/tty/driver/serial
	echo "measured: at 115200 baud and 250 ms, emulated: $(ctl status --json | jq -r \
		'"\(.cycle) cycles, \([.agents[].lost_inputs] | add) inputs lost"')"
}

# refuses TEXT PORT1
refuses() {
	for link in kernel user; do
		expect_failure "$1" timeout 20 saturnd --config "$work/ring.conf" --as cab-a \
			--link $link --runtime-dir "$work" --port1 "$2" --port2 /dev/ttyS6
	done
}

a_baud_rate_beyond_the_uart_is_refused() {
	make_ring demo
	refuses '/dev/ttyS4 cannot run at 12000000 baud' /dev/ttyS4
}

a_baud_rate_between_two_divisors_is_refused() {
	make_ring demo 's/^Baud=.*/Baud=80000/; s/^Cycle=.*/Cycle=250ms/'
	refuses '/dev/ttyS4 cannot run at 80000 baud: its driver chose 115200' /dev/ttyS4
}

a_port_without_a_uart_is_refused() {
	make_ring demo
	refuses '/dev/ttyS3 has no hardware behind it' /dev/ttyS3
}

a_port_with_a_login_on_it_is_refused() {
	make_ring demo 's/^Baud=.*/Baud=115200/; s/^Cycle=.*/Cycle=250ms/'
	# shellcheck disable=SC2016 # the inner shell expands it
	background setsid sh -c 'exec 3<>/dev/ttyS4; touch "$0"; exec sleep 600' "$work/open"
	login=$!
	eventually test -e "$work/open"
	refuses "/dev/ttyS4 is busy: it is the terminal of process $login." /dev/ttyS4
}

run_tests the_demo_ring_runs_on_16550a_ports a_baud_rate_beyond_the_uart_is_refused \
	a_baud_rate_between_two_divisors_is_refused a_port_without_a_uart_is_refused \
	a_port_with_a_login_on_it_is_refused
