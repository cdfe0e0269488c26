# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# SYNC's lateness on an idle PC, beside cyclictest's.

tests/bench/ring-file "$ring" 128 4
count=$((cycles < 4096 ? cycles : 4096))
measure sync.module bench-sync "$ring" "$count"
measure sync.cyclictest cyclictest_lateness "$count"
