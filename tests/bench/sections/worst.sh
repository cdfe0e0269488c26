# shellcheck shell=sh disable=SC2154 # guest.sh sets the variables
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The worst delay of a repeated frame, in ten runs that each begin after a silence, on a busy PC.

frames=$((few_cycles < 40 ? 80 : few_cycles > 1000 ? 2000 : few_cycles * 2))
tests/bench/ring-file "$ring" 8 4
BENCH_BAUD=2000000 tests/bench/ring-file /tmp/pcie.conf 8 4
start_load
start_application
measure worst.any_tty bench-repeat module "$ring" "$frames" 10 1 &
first=$!
measure worst.pcie bench-repeat pcie /tmp/pcie.conf "$frames" 10 2 &
second=$!
measure worst.socat bench-repeat socat "$ring" "$frames" 10 3 &
status=0
for job in "$first" "$second" $!; do
	wait "$job" || status=1
done
exit $status
