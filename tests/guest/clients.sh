#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Applications on a saturnd that runs through saturn.ko: what needs exact time, or several users.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/tap.sh
. tests/support/ring.sh

tracing=/sys/kernel/tracing

# start_ring EXAMPLE [SIMULATOR-OPTION...]: the simulator's log is $work/log.
start_ring() {
	export SATURN_RUNTIME_DIR="$work"
	make_ring "$1"
	shift
	start_sim "$@" >"$work/log"
	start_daemon kernel 2>/dev/null
	daemon=$!
}

an_owner_acts_in_the_next_cycle_and_fails_restrictive() {
	export SATURN_RUNTIME_DIR="$work"
	make_ring demo
	mkfifo "$work/log"
	exec 4<>"$work/log"
	start_sim >&4
	start_daemon kernel
	await_run
	for what in kill stop react; do
		result=$(timeout 60 controller $what lights <&4) || fail "$what: $result"
		echo "measured: $what, demo ring, watchdog 100 ms, emulated: $result"
	done
}

an_output_does_not_blink_at_a_takeover() {
	start_ring demo --attach cab-a --attach cab-b
	start_standby kernel
	await_run
	eventually on_standby status_is '.role == "passive"'
	background controller follow panel
	background env SATURN_RUNTIME_DIR="$work/cab-b" controller follow panel
	eventually prints 0100 sim get panel
	eventually on_standby status_is '.owners[0].alive'
	kill -KILL $daemon
	on_standby await_run
	sleep 0.5
	expect "$(sed -n 's/.* panel outputs \([0-9a-f]*\).*/\1/p' "$work/log" | xargs)" 0100
}

# cost_is_at_most WHAT PID WAKES CALLS: of that daemon's cycle thread, for each cycle of 2 s.
# The margin is for a cycle at the edge, and the main thread's request in each second.
cost_is_at_most() {
	thread=$(dirname "$(grep -l saturnd-cycle /proc/"$2"/task/*/comm)")
	cycles=$((2000 / $(sed -n 's/^Cycle=\([0-9]*\)ms/\1/p' "$work/ring.conf")))
	echo "${thread##*/}" >$tracing/set_event_pid
	: >$tracing/trace
	echo raw_syscalls:sys_enter sched:sched_wakeup >$tracing/set_event
	sleep 2.1
	: >$tracing/set_event
	awk -v cycles=$cycles -v what="$1" -v most_wakes="$3" -v most_calls="$4" \
		-v thread="${thread##*/}" '
		/^#/ || !match($0, /[0-9]+\.[0-9]+:/) { next }
		{ time = substr($0, RSTART, RLENGTH - 1); start = start ? start : time }
		time < start + 2 { calls += /sys_enter/; wakes += $0 ~ "sched_wakeup: .* pid=" thread " " }
		END {
			printf "measured: %s: %.2f wake-ups and %.2f system calls a cycle\n", what,
				wakes / cycles, calls / cycles
			exit wakes < cycles || wakes > most_wakes * (cycles + 1) + 3 ||
				calls < cycles || calls > most_calls * (cycles + 1) + 12
		}' $tracing/trace
}

a_cycle_costs_the_same_whatever_the_clients() {
	mount -t tracefs tracefs $tracing
	start_ring demo --attach cab-a --attach cab-b
	start_standby kernel
	standby=$!
	await_run
	eventually on_standby status_is '.role == "passive"'
	cost_is_at_most 'no client' $daemon 2 5
	for _ in 1 2 3 4 5 6 7 8; do
		background saturnctl events --follow >/dev/null
	done
	background controller follow panel
	background env SATURN_RUNTIME_DIR="$work/cab-b" controller follow panel
	eventually on_standby status_is '.owners[0].alive'
	eventually prints 0100 sim get panel
	cost_is_at_most '8 readers and an owner' $daemon 3 8
	cost_is_at_most 'a standby with an owner' $standby 3 8
}

# as USER COMMAND
as() {
	su "$1" -c "PATH=$PATH; $2"
}

reading_and_driving_are_separate_permissions() {
	export SATURN_RUNTIME_DIR="$work"
	mkdir -p /etc
	printf '%s:x:%s:100::/:/bin/sh\n' root 0 stranger 1001 reader 1002 driver 1003 >/etc/passwd
	printf '%s\n' users:x:100: readers:x:201:reader,driver drivers:x:202:driver >/etc/group
	chmod 755 "$work"
	make_ring demo
	start_sim >/dev/null
	set -- saturnd --config "$work/ring.conf" --as cab-a --runtime-dir "$work" \
		--port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2" --read-group readers
	expect_failure "no group called 'nobody'" "$@" --drive-group nobody
	background "$@" --drive-group drivers
	await_run

	expect_failure 'no permission to read' as stranger 'saturnctl get door-in'
	expect "$(as reader 'saturnctl get door-in')" 00
	for command in 'saturnctl set lights 01' 'saturnctl release' 'controller follow lights' \
		'saturn-modbus --writable --listen 127.0.0.1:0'; do
		expect_failure 'no permission to drive' as reader "$command"
	done
	status_is '.forces == [] and .owners == []'
	as driver 'saturnctl set lights 01'
	status_is '.forces[0] | .user == "driver" and .uid == 1003'
	eventually prints 01 sim get lights
}

run_tests an_owner_acts_in_the_next_cycle_and_fails_restrictive \
	an_output_does_not_blink_at_a_takeover a_cycle_costs_the_same_whatever_the_clients \
	reading_and_driving_are_separate_permissions
