#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The operator gets through: with output that nobody reads, greedy clients, and files that fail.
# tests/guest/permissions.sh has what needs several users.
. tests/support/tap.sh
. tests/support/ring.sh

SLOW='s/^Cycle=.*/Cycle=50ms/'
built=$(dirname "$(command -v saturnd)")

# Makes $work/full: a FIFO that is open and has no room, and that nobody reads.
make_full_pipe() {
	mkfifo "$work/full"
	exec 9<>"$work/full"
	dd if=/dev/zero of="$work/full" oflag=nonblock bs=1 count=1000000 2>/dev/null || true
}

has_ended() {
	[ ! -e "/proc/$1" ] || grep -q '^State:.Z' "/proc/$1/status"
}

ends_on_sigterm() {
	kill "$1"
	eventually has_ended "$1"
	finished "$1" || true
}

# start_with COMMAND...: saturnd, under that command, with $options.
start_with() {
	# shellcheck disable=SC2086 # it holds several
	background "$@" saturnd --config "$work/ring.conf" --as cab-a --link user \
		--runtime-dir "$work" --port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2" ${options:-}
	daemon=$!
}

start_ring() {
	make_ring demo "$SLOW"
	start_sim
	start_with env 2>"${1:-$work/log}"
	await_run
}

# with_libsaturn SCRIPT...: Python, with the sanitized library.
with_libsaturn() {
	LD_PRELOAD=$(cc -print-file-name=libasan.so) ASAN_OPTIONS=detect_leaks=0 \
		LD_LIBRARY_PATH=$built exec python3 "$@"
}

# greedy KIND RESULT
greedy() {
	background with_libsaturn tests/client/greedy.py "$1" "$work" >"$work/$1"
	eventually prints "$2" cat "$work/$1"
}

operator_gets_through() {
	ctl set door_lamp 1
	expect "$(ctl release)" "released 1 force"
	status_is '.role == "active"'
}

blocked_in_write() {
	grep -q pipe_write "/proc/$1"/task/*/wchan
}

# listening_port PID
listening_port() {
	readlink "/proc/$1"/fd/* | tr -cd '0-9\n' >"$work/inodes"
	awk 'NR == FNR { own[$1]; next } $4 == "0A" && $10 in own { sub(/.*:/, "0x", $2); print $2 }' \
		"$work/inodes" /proc/net/tcp | xargs printf %d
}

# Its watchdog would end the output too, but it would still be listed as the owner.
a_killed_owner_loses_its_output() {
	background with_libsaturn examples/door_lamp.py "$work"
	eventually prints 1 sim get door_lamp
	kill -KILL $!
	eventually prints 0 sim get door_lamp
	eventually status_is '.owners == []'
}

output_that_nobody_reads_holds_up_no_program() {
	make_full_pipe
	start_ring "$work/full"
	operator_gets_through
	a_killed_owner_loses_its_output

	background saturn-modbus --runtime-dir "$work" --listen 127.0.0.1:0 2>"$work/full"
	eventually blocked_in_write $!
	mbpoll -q -1 -0 -o 10 -p "$(listening_port $!)" -t 1 -r 0 127.0.0.1
	ends_on_sigterm $!
	for verb in dump metrics 'events --follow'; do
		# shellcheck disable=SC2086 # a verb and its option
		background saturnctl --runtime-dir "$work" $verb >"$work/full" 2>&1
		eventually blocked_in_write $!
		ends_on_sigterm $!
	done
	background saturn-sim "$work/ring.conf" --pty-dir "$work/other" >"$work/full" 2>&1 </dev/null
	other=$!
	eventually saturn-sim --control "$work/other/control" status
	ends_on_sigterm $other
	ends_on_sigterm "$daemon"
}

descriptors_of_daemon() {
	find "/proc/$daemon/fd" -mindepth 1 | wc -l
}

clients_get_no_more_than_their_share() {
	start_ring
	before=$(descriptors_of_daemon)
	greedy descriptors sent
	operator_gets_through
	[ "$(descriptors_of_daemon)" -lt $((before + 40)) ]
	greedy huge refused
	grep -q 'a request may have 65536 bytes at most' "$work/log"
	greedy clients 100
	operator_gets_through
	greedy connections 11
	expect_failure 'too many clients are connected' ctl status
	ends_on_sigterm $!
	eventually operator_gets_through
}

a_low_limit_of_files_lowers_the_shares() {
	make_ring demo "$SLOW"
	start_sim
	start_with prlimit --nofile=530 2>"$work/log"
	await_run
	grep -q 'each user may have only 10 clients' "$work/log"
	greedy clients 10
	operator_gets_through
}

a_lock_on_the_directory_keeps_nobody_out() {
	make_ring demo "$SLOW"
	mkdir "$work/sim"
	exec 8<"$work" 9<"$work/sim"
	flock 8
	flock 9
	start_sim
	start_with env
	eventually ctl status
	expect "$(stat -c %a "$work/lock" "$work/sim/lock" "$work/private" | xargs)" "600 600 600"
	expect_failure 'another saturnd is using' saturnd --config "$work/ring.conf" --as cab-b \
		--link user --runtime-dir "$work" --port1 /dev/none1 --port2 /dev/none2
	ctl status
}

replace_panel() {
	sim replace panel 0x1234
	eventually status_is '.agents[] | select(.name == "panel") | .iid | endswith("1234")'
}

only_regular_files_are_replaced_or_reloaded() {
	mkfifo "$work/state"
	options="--state-file $work/state"
	start_ring
	replace_panel
	eventually grep -q 'state: cannot replace it: it is not a regular file' "$work/log"
	[ -p "$work/state" ]
	mv "$work/state" "$work/ring.conf"
	expect_failure 'not a regular file' ctl reload
}

a_failed_write_leaves_nothing_and_says_why() {
	mkdir "$work/files"
	cp examples/demo.conf "$work/files/ring.conf"
	sed -i '/^Checksum=/d' "$work/files/ring.conf"
	expect_failure 'File too large' prlimit --fsize=10 saturnctl seal "$work/files/ring.conf"
	expect "$(ls -A "$work/files")" ring.conf
	expect_failure 'No space left' sh -c 'saturnctl header examples/train-128.conf >/dev/full'

	options="--state-file $work/files/state"
	make_ring demo "$SLOW"
	start_sim
	mkfifo "$work/said"
	background cat "$work/said" >"$work/log"
	start_with env 2>"$work/said"
	await_run
	expect_failure 'File too large' prlimit --fsize=100 saturnctl --runtime-dir "$work" dump \
		--write "$work/capture"
	prlimit --pid "$daemon" --fsize=10
	replace_panel
	eventually grep -q 'state: cannot write its new content: File too large' "$work/log"
	ends_on_sigterm "$daemon"
	expect "$(ls -A "$work/files")" ring.conf
}

told_twice() {
	[ "$(grep -c 'STATUS=Cannot start yet' "$work/told")" -ge 2 ]
}

in_a_unit_a_failure_is_logged_once_and_waited_out() {
	make_ring demo "$SLOW"
	background python3 tests/support/supervisor.py listen "$work/notify" >"$work/told"
	eventually test -S "$work/notify"
	background env SATURN_UNIT=gateway saturn-modbus --runtime-dir "$work" \
		--listen 127.0.0.1:0 2>"$work/gateway"
	start_with env SATURN_UNIT=daemon NOTIFY_SOCKET="$work/notify" 2>"$work/log"
	eventually told_twice
	start_sim
	eventually ctl status
	eventually grep -q 'listening on' "$work/gateway"
	expect "$(grep -c 'cannot open' "$work/log")" 1
	expect "$(grep -c 'no saturnd is running' "$work/gateway")" 1
}

run_tests output_that_nobody_reads_holds_up_no_program clients_get_no_more_than_their_share \
	a_low_limit_of_files_lowers_the_shares a_lock_on_the_directory_keeps_nobody_out \
	only_regular_files_are_replaced_or_reloaded a_failed_write_leaves_nothing_and_says_why \
	in_a_unit_a_failure_is_logged_once_and_waited_out
