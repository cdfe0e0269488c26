# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Repeating, SYNC and a whole ring on a busy PC.

count=$((few_cycles / 2))
tests/bench/ring-file "$ring" 128 4
start_load
measure load.repeat bench-repeat module "$ring" $((count * 4))
measure load.socat bench-repeat socat "$ring" $((count * 4))
measure load.sync bench-sync "$ring" "$count"
measure load.cyclictest cyclictest_lateness "$count"
measure load.ring bench-ring "$ring" "$count"

start_application
measure starved.repeat bench-repeat module "$ring" $((count * 4))
measure starved.socat bench-repeat socat "$ring" $((count * 4))
measure starved.ring bench-ring "$ring" "$count"
