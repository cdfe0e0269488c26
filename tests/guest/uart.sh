#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnd on QEMU's 16550A ports, through the 8250 driver. Their cables run on the host's clock.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --smp --serial "$0"
. tests/support/tap.sh
. tests/support/ring.sh

# Sets $cycle, and $lost to each module's count of lost inputs. It fails unless all six are valid.
# It does without jq, which takes a second of CPU time to start in a guest.
count() {
	ctl metrics >"$work/metrics"
	cycle=$(sed -n 's/^saturn_link_syncs_sent_total{.*} //p' "$work/metrics")
	lost=$(grep '^saturn_module_lost_inputs_total' "$work/metrics")
	[ "$(grep -c '^saturn_module_inputs_valid.* 1$' "$work/metrics")" -eq 6 ]
}

# A busy host holds the cables up, and the ring then loses inputs by no fault of its own. So this
# allows ten tries, of which one must be without any loss.
loses_no_input_for_20_cycles() {
	for try in 1 2 3 4 5 6 7 8 9 10; do
		eventually count
		first=$cycle lost_before=$lost
		sleep 5.25
		if count && [ "$lost" = "$lost_before" ] && [ $((cycle - first)) -ge 20 ]; then
			echo "measured: $1, emulated: no input lost in $((cycle - first)) cycles, at try $try"
			return
		fi
	done
	fail "$1 lost inputs in each of $try tries: $(cat "$work/metrics")"
}

the_demo_ring_runs_on_16550a_ports() {
	expect "$(basename "$(readlink /sys/class/tty/ttyS4/device/driver)")" serial
	make_ring demo 's/^Baud=.*/Baud=115200/; s/^Cycle=.*/Cycle=250ms/'
	start_sim --attach cab-a=/dev/ttyS5,/dev/ttyS7
	start_daemon kernel /dev/ttyS4 /dev/ttyS6
	await_run
	check_demo_io 03
	loses_no_input_for_20_cycles 'the closed ring'
	sim cut door-in door-out
	eventually status_is '.ring.breaks == [["door-in", "door-out"]]'
	check_demo_io 01
	loses_no_input_for_20_cycles 'the cut ring'
	grep -q '^4: uart:16550A .* tx:[1-9][0-9]* rx:[1-9]' /proc/tty/driver/serial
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
