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

# An application that computes for 20 ms at a time, below saturnd and above every workqueue.
stress-ng --quiet --cpu 1 --cpu-load 30 --cpu-load-slice 20 --cpu-method int32 \
	--sched fifo --sched-prio 30 &
application=$!
measure starved.repeat bench-repeat module "$ring" $((count * 4))
measure starved.socat bench-repeat socat "$ring" $((count * 4))
measure starved.ring bench-ring "$ring" "$count"
kill "$load" "$application"
wait
