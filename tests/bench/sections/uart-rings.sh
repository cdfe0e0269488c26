# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The most modules that saturnd runs without loss at 20 ms, on each modelled UART.

# largest_ring MODEL BAUD MODULES...: the sizes go down.
largest_ring() {
	export BENCH_PORT="$1" BENCH_BAUD="$2"
	shift 2
	for modules; do
		if runs_clean "$modules 20" $((few_cycles / 5 + 20)); then
			echo "uart_ring.$BENCH_PORT.$BENCH_BAUD.modules $modules"
			return
		fi
		echo "# $BENCH_PORT at $BENCH_BAUD baud: $modules modules do not run clean"
		sed 's/^/#   /' /tmp/why
	done
	return 1
}

largest_ring pcie 1500000 96 80 64 48 32 16
largest_ring 16550 460800 20 16 12 8 4
largest_ring 16550 230400 3 2 1
