# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# How the cost grows with modules and with buses.

for modules in 8 16 32 64 128; do
	measure_ring modules_$modules "$modules 4" $((few_cycles / 4)) -a
done
for buses in 1 2 5 10; do
	measure_ring buses_$buses '16 10' $((few_cycles / 4)) -b $buses
done
