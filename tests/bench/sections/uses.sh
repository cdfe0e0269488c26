# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Small rings, --link user, logic and clients.

measure_ring small '16 1' "$cycles"
measure_ring small_user '16 1' "$few_cycles" -u
shortest_cycle shortest_user "$few_cycles" -u
measure_ring logic '128 4 logic' "$few_cycles"
measure_ring client '128 4 signals' "$few_cycles" -c
measure_ring calls_client '128 4 signals' "$few_cycles" -c -s
measure_ring calls_8 '8 4' "$few_cycles" -s
measure_ring calls_128 '128 4' "$few_cycles" -s
