#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnd against modules that were written from the specification alone, in tests/independent/.
. tests/support/tap.sh

# The scenarios spend their time waiting for cycles, so they run side by side.
rings=$(mktemp -d)
trap 'rm -rf "$rings"' EXIT
for reading in quiet eager mixed; do
	ring=$rings/$reading
	mkdir "$ring"
	cp tests/independent/ring.conf "$ring"
	{
		saturnctl seal "$ring/ring.conf" &&
			python3 -B tests/independent/scenario.py "$reading" "$ring" &&
			touch "$ring/passed"
	} >"$ring/log" 2>&1 &
done
wait

expect_passed() {
	cat "$rings/$1/log"
	[ -e "$rings/$1/passed" ] || fail "the scenario failed"
}

modules_that_do_the_least_they_may() {
	expect_passed quiet
}

modules_that_do_the_most_they_may() {
	expect_passed eager
}

modules_that_all_differ() {
	expect_passed mixed
}

run_tests modules_that_do_the_least_they_may modules_that_do_the_most_they_may modules_that_all_differ
