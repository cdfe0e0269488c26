# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The module repeats between two modelled UARTs, under the 8250 driver, with both ports busy.

# sweep NAME MODEL FRAME-BYTES BAUD...: the rates go up, and the result is the last before any loss.
sweep() {
	series=uart.$kernel.$1 model=$2 bytes=$3 lossless=0 lost=
	shift 3
	for baud; do
		measure "$series.$baud" bench-uart "$model" "$baud" "$bytes" 70 $((few_cycles / 10 + 10))
		grep -qx 'lost_frames 0.000' "/tmp/$series.$baud.figures" || lost=yes
		[ -n "$lost" ] || lossless=$baud
	done
	echo "$series.lossless_baud $lossless"
}

sweep pcie pcie 20 921600 1250000 1500000 1750000 2000000
sweep 16550 16550 16 115200 230400 460800 921600
sweep 16550_long 16550 20 115200 230400 460800
