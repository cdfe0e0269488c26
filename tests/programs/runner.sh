#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# tests/run and the linters' cache, which must never turn a failure into a pass.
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
	only_the_same_check_of_the_same_input_is_spared
