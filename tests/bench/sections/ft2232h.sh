# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The module repeats between the channels of a modelled FT2232H, under the ftdi_sio driver.

. tests/kernel/support/ft2232h.sh
plug_in_ft2232h 1
export BENCH_PORT=ft2232h

count=$((few_cycles / 10))
for baud in 12000000 3000000 1000000; do
	measure ft2232h.$baud bench-ft2232h $baud 20 $count
done
measure ft2232h.long_frames bench-ft2232h 12000000 256 $count
# What a program gets without root, and what the event character would add to that.
measure ft2232h.timer_0 bench-ft2232h 12000000 20 $count 0 0
measure ft2232h.timer_1 bench-ft2232h 12000000 20 $count 1 0
measure ft2232h.timer_1_event bench-ft2232h 12000000 20 $count 1 0x17E

start_load
start_application
measure ft2232h.loaded bench-ft2232h 12000000 20 $count
measure ft2232h.loaded_long_frames bench-ft2232h 12000000 256 $count
