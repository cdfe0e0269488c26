#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# tests/run, the guests' watch and the linters' cache, which must never turn a failure into a pass.
. tests/support/tap.sh

# total OUTPUT [STATUS]: prints the status of tests/run and its count, for a program like that.
total() {
	printf '#!/bin/sh\nprintf "%s"\nexit %s\n' "$1" "${2:-0}" >"$work/program"
	chmod +x "$work/program"
	code=0
	tests/run "$work/results" "$work/program" >/dev/null || code=$?
	echo "$code: $(tests/run --total "$work/results")"
}

tap_is_counted() {
	expect "$(total '1..2\nok 1\nok 2 - b\n1..1\nok 1\n')" '0: 3 passed, 0 failed'
	expect "$(total '1..2\nok 1\nnot ok 2\n')" '1: 1 passed, 1 failed'
}

ktap_subtests_are_counted_once() {
	start='KTAP version 1\n1..2\nok 1 a\n  KTAP version 1\n  1..2\n  ok 1 b\n'
	expect "$(total "$start"'  ok 2 c\nok 2 group\n')" '0: 3 passed, 0 failed'
	expect "$(total "$start"'  not ok 2 c\nnot ok 2 group\n')" '1: 2 passed, 1 failed'
	expect "$(total "$start"'  not ok 2 c\nok 2 group\n')" '1: 2 passed, 1 failed'
	expect "$(total "$start"'  ok 2 c\nnot ok 2 group\n')" '1: 3 passed, 1 failed'
	expect "$(total "$start"'ok 2 group\n')" '1: 2 passed, 1 failed'
	expect "$(total "$start"'  ok 2 c\n')" '1: 3 passed, 1 failed'
}

a_failure_that_is_not_reported_counts() {
	expect "$(total '1..1\nok 1\n' 3)" '1: 1 passed, 1 failed'
	expect "$(total '1..2\nok 1')" '1: 1 passed, 1 failed'
	expect "$(total 'ok 1\n')" '1: 1 passed, 1 failed'
	expect "$(total '1..2\nok 1\nok 2 # skip no port\n')" '1: 1 passed, 1 failed'
	expect "$(total '')" '1: 0 passed, 1 failed'
}

a_failed_build_or_linter_counts() {
	expect "$(total '1..1\nok 1\n')" '0: 1 passed, 0 failed'
	tests/run --total "$work/results" 0
	expect_failure '1 passed, 1 failed' tests/run --total "$work/results" 2
	expect_failure '0 passed, 1 failed' tests/run --total "$work/nothing"
}

only_a_program_outside_a_guest_has_a_time_limit() {
	printf '#!/bin/sh\nsleep 1\necho 1..1\necho ok 1\n' >"$work/program"
	chmod +x "$work/program"
	export TEST_TIMEOUT=0.2
	expect_failure 'exit status 124' tests/run "$work/results" "$work/program"
	tests/run "$work/results" "$work/program@amd64"
}

# watch_for SECONDS: the status of a watch with a limit of 1 s on $!. 124 means that it still waits.
watch_for() {
	touch "$work/output"
	timeout "$1" scripts/guest-watch $! 1 "$work/output" && echo 0 || echo $?
}

a_guest_that_sleeps_or_spins_in_silence_hangs() {
	background sleep 600
	expect "$(watch_for 60)" 1
	background sh -c 'while :; do :; done'
	expect "$(watch_for 60)" 1
}

a_guest_that_makes_progress_may_go_on() {
	# shellcheck disable=SC2016 # the inner shell expands it
	background sh -c 'for _ in $(seq 25); do echo >>"$0"; sleep 0.1; done' "$work/output"
	expect "$(watch_for 60)" 0
}

a_guest_that_waits_for_a_cpu_may_go_on() {
	cpu=$(taskset -cp $$ | sed 's/.*[ ,-]//')
	background taskset -c "$cpu" sh -c 'while :; do :; done'
	background taskset -c "$cpu" nice -n 19 sh -c 'while :; do :; done'
	expect "$(watch_for 2.5)" 124
}

only_the_same_check_of_the_same_input_is_spared() {
	export XDG_CACHE_HOME="$work"
	touch "$work/a"
	echo one | scripts/unless-passed rm "$work/a"
	echo one | scripts/unless-passed rm "$work/a"
	echo two | expect_failure 'cannot remove' scripts/unless-passed rm "$work/a"
	echo two | expect_failure 'cannot remove' scripts/unless-passed rm "$work/a"
	echo one | expect_failure 'cannot remove' scripts/unless-passed rm "$work/b"
}

run_tests tap_is_counted ktap_subtests_are_counted_once a_failure_that_is_not_reported_counts \
	a_failed_build_or_linter_counts only_a_program_outside_a_guest_has_a_time_limit \
	a_guest_that_sleeps_or_spins_in_silence_hangs a_guest_that_makes_progress_may_go_on \
	a_guest_that_waits_for_a_cpu_may_go_on only_the_same_check_of_the_same_input_is_spared
