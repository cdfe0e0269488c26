#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Usage: guest.sh CYCLES SECTION
# Runs one file of sections/ in the guest, with the functions below. It prints lines of a name and a number.
# shellcheck disable=SC2034,SC2317 # the sections use them
set -eu

cycles=$1
section=$2
# For all but the headline figures.
few_cycles=$((cycles / 10 < 20 ? 20 : cycles / 10))
ring=/tmp/ring.conf

# measure NAME COMMAND...
measure() {
	name=$1
	shift
	"$@" >"/tmp/$name.figures"
	sed "s/^/$name./" "/tmp/$name.figures"
}

# measure_ring NAME 'MODULES CYCLE-MS [EXTRA]' CYCLES [OPTION...]
measure_ring() {
	# shellcheck disable=SC2086 # a list of words
	tests/bench/ring-file $ring $2
	name=$1 count=$3
	shift 3
	measure "$name" bench-ring "$@" $ring "$count"
}

# runs_clean 'MODULES CYCLE-MS' CYCLES [OPTION...]: a cycle that saturnd refuses does not. /tmp/why says why not.
runs_clean() {
	# shellcheck disable=SC2086 # a list of words
	tests/bench/ring-file $ring $1 2>/tmp/why || return 1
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
		if runs_clean "128 $ms" 20 "$@" && runs_clean "128 $ms" "$wanted" "$@"; then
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
	sleep 1
}

# An application that computes for 20 ms at a time, below saturnd and above every workqueue.
start_application() {
	stress-ng --quiet --cpu 1 --cpu-load 30 --cpu-load-slice 20 --cpu-method int32 \
		--sched fifo --sched-prio 30 &
}

mount -t tracefs tracefs /sys/kernel/tracing
# The rig's interrupts are timers, whose thread gets the priority of a real interrupt's.
kernel=standard
if timers=$(pidof ktimers/0); then
	kernel=rt
	chrt --fifo --pid 50 "$timers"
fi
# shellcheck source=/dev/null
. "tests/bench/sections/$section.sh"
