# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The module repeats between two modelled UARTs, under the 8250 driver, with both ports busy.

for baud in 921600 1500000 1750000 2000000; do
	measure "uart.$kernel.pcie.$baud" bench-uart pcie $baud 20 70 20
done
for baud in 115200 460800 921600; do
	measure "uart.$kernel.16550.$baud" bench-uart 16550 $baud 16 70 20
	measure "uart.$kernel.16550_20.$baud" bench-uart 16550 $baud 20 70 20
done
