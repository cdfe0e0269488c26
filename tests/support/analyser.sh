# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Live captures. It goes with tap.sh and ring.sh.
# shellcheck disable=SC2154 # run_tests sets $work

# The bytes of SYNC, from tests/data/frames.txt.
put_sync() {
	printf '\176\377\000\021\356\021\005\013\165\272\133\176'
}

# start_dump NAME WORD OPTION...: prints to $work/NAME, and has said WORD. Its id is in $dump.
start_dump() {
	name=$1 word=$2
	shift 2
	background saturnctl --runtime-dir "${runtime_dir:-$work}" dump "$@" \
		>"$work/$name" 2>"$work/$name.err"
	dump=$!
	eventually grep -q "$word" "$work/$name.err"
}

# The daemon runs the demo ring.
check_capture_of_a_cut() {
	start_dump cut armed --trigger break --before 2s --after 200ms --write "$work/cut.pcap"
	sim cut door-in door-out
	finished $dump
	saturnctl dump "$work/cut.pcap" >"$work/text"
	sed '/trigger break: SYNC no longer comes in/,$d' "$work/text" >"$work/before"
	sed '1,/trigger break/d' "$work/text" >"$work/after"
	for line in tx1 tx2 rx1 rx2; do
		grep -q "$line sync  *cab-a > (all)" "$work/before"
	done
	expect "$(grep -c 'rx. sync' "$work/after")" 0
	expect "$(awk '$4 == "door-in" { print $2 }' "$work/after" | sort -u)" rx2
	expect "$(awk '$4 == "door-out" { print $2 }' "$work/after" | sort -u)" rx1
}
