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

a_baud_rate_beyond_the_uart_is_refused() {
	make_ring demo
	for link in kernel user; do
		expect_failure '/dev/ttyS4 cannot run at 12000000 baud' saturnd --config "$work/ring.conf" \
			--as cab-a --link $link --runtime-dir "$work" --port1 /dev/ttyS4 --port2 /dev/ttyS6
	done
}

run_tests the_demo_ring_runs_on_16550a_ports a_baud_rate_beyond_the_uart_is_refused
