#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Usage: guest.sh CYCLES SECTION...
# The benchmarks that run in the guest. Each prints lines of a name and a number.
set -eu

cycles=$1
shift
# For all but the headline figures.
few_cycles=$((cycles / 10 < 20 ? 20 : cycles / 10))
ring=/tmp/ring.conf

# measure NAME COMMAND...
measure() {
	name=$1
	shift
	"$@" >/tmp/figures
	sed "s/^/$name./" /tmp/figures
}

# measure_ring NAME 'MODULES CYCLE-MS [EXTRA]' CYCLES [OPTION...]
measure_ring() {
	# shellcheck disable=SC2086 # a list of words
	tests/bench/ring-file $ring $2
	name=$1 count=$3
	shift 3
	measure "$name" bench-ring "$@" $ring "$count"
}

# runs_clean CYCLE-MS CYCLES [OPTION...]: a cycle that saturnd refuses does not. /tmp/why says why not.
runs_clean() {
	tests/bench/ring-file $ring 128 "$1" 2>/tmp/why || return 1
	count=$2
	shift 2
	bench-ring "$@" $ring "$count" >/tmp/clean 2>/tmp/why &&
		! grep -E '^(skipped_syncs|stale_batches|lost_inputs|fallbacks|not_running) [^0]' /tmp/clean >/tmp/why
}

# shortest_cycle NAME CYCLES [OPTION...]
shortest_cycle() {
	name=$1 wanted=$2
	shift 2
	for ms in $(seq 1 20); do
		if runs_clean "$ms" 20 "$@" && runs_clean "$ms" "$wanted" "$@"; then
			measure "$name" cat /tmp/clean
			return
		fi
		echo "# $name: 128 modules do not run clean at $ms ms"
		sed 's/^/#   /' /tmp/why
	done
	echo "128 modules run clean at no cycle of up to 20 ms" >&2
	return 1
}

# At the priority of the module's threads, and at the same interval as SYNC.
cyclictest_lateness() {
	cyclictest --quiet --mlockall --priority 50 --interval 4000 --loops "$1" --verbose --nsecs >/tmp/samples
	bench-sync </tmp/samples
}

section_cycle() {
	shortest_cycle shortest "$cycles"
	measure modbus bench-modbus $ring 20
}

section_repeat() {
	tests/bench/ring-file $ring 128 4
	for repeater in module bare socat; do
		measure repeat.$repeater bench-repeat $repeater $ring "$cycles"
	done
}

section_sync() {
	tests/bench/ring-file $ring 128 4
	count=$((cycles < 4096 ? cycles : 4096))
	measure sync.module bench-sync $ring $count
	measure sync.cyclictest cyclictest_lateness $count
}

section_uses() {
	measure_ring small '16 1' "$cycles"
	measure_ring small_user '16 1' $few_cycles -u
	shortest_cycle shortest_user $few_cycles -u
	measure_ring logic '128 4 logic' $few_cycles
	measure_ring client '128 4 signals' $few_cycles -c
	measure_ring calls_client '128 4 signals' $few_cycles -c -s
	measure_ring calls_8 '8 4' $few_cycles -s
	measure_ring calls_128 '128 4' $few_cycles -s
}

section_growth() {
	for modules in 8 16 32 64 128; do
		measure_ring modules_$modules "$modules 4" $((few_cycles / 4))
	done
	for buses in 1 2 5 10; do
		measure_ring buses_$buses '16 10' $((few_cycles / 4)) -b $buses
	done
}

# Two tasks that compute, one that maps and dirties memory, and one that writes and syncs files.
start_load() {
	for module in crc16 crc32c_generic mbcache jbd2 ext4; do
		insmod build/$module.ko
	done
	insmod build/brd.ko rd_nr=1 rd_size=65536
	mke2fs /dev/ram0 >/dev/null
	mkdir /tmp/disk
	mount -t ext4 /dev/ram0 /tmp/disk
	stress-ng --quiet --cpu 2 --vm 1 --vm-bytes 128M --hdd 1 --hdd-bytes 32M --io 1 --temp-path /tmp/disk &
	load=$!
	sleep 1
}

section_load() {
	count=$((few_cycles / 2))
	tests/bench/ring-file $ring 128 4
	start_load
	measure load.repeat bench-repeat module $ring $((count * 4))
	measure load.socat bench-repeat socat $ring $((count * 4))
	measure load.sync bench-sync $ring $count
	measure load.cyclictest cyclictest_lateness $count
	measure load.ring bench-ring $ring $count

	# An application that computes for 20 ms at a time, below saturnd and above every workqueue.
	stress-ng --quiet --cpu 1 --cpu-load 30 --cpu-load-slice 20 --cpu-method int32 \
		--sched fifo --sched-prio 30 &
	application=$!
	measure starved.repeat bench-repeat module $ring $((count * 4))
	measure starved.socat bench-repeat socat $ring $((count * 4))
	measure starved.ring bench-ring $ring $count
	kill $load $application
	wait
}

mount -t tracefs tracefs /sys/kernel/tracing
insmod build/bare_ldisc.ko
# The rig's interrupts are timers, whose thread gets the priority of a real interrupt's.
chrt --fifo --pid 50 "$(pidof ktimers/0)"
for section; do
	"section_$section"
done
