#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# SPIN checks the plain model of the role machine, and the C is held to the model.
# tests/model/bounds.sh checks the model with its delays, scans, measurements and files.
. tests/support/tap.sh
. tests/model/spin.sh

the_model_keeps_its_bounds_in_every_state() {
	holds -DOVERLAP_BOUND=2 -DSETTLE_BOUND=14
}

tighter_bounds_do_not_hold() {
	breaks overlap "" -DOVERLAP_BOUND=0 -DSETTLE_BOUND=14
	breaks quiet "" -DOVERLAP_BOUND=2 -DSETTLE_BOUND=6
}

the_c_function_has_the_models_transitions() {
	(cd "$work" && spin -T -DTABLE "$model") | grep -E '^[0-9] [0-9] [0-9]$' >"$work/model"
	role-transitions >"$work/c"
	expect "$(wc -l <"$work/c")" 35
	diff "$work/model" "$work/c"
}

# waits_agree STORY: role-waits has a cycle of 100 ms, and asks for a grace of 7 cycles.
waits_agree() {
	for takeover in 1 3; do
		printf '#define %s\n' "STORY $1" "TAKEOVER_CYCLES $takeover" "STARTUP_CYCLES 10" \
			"SCAN_CYCLES 16" "GRACE_CYCLES 7" "COLLISION_CYCLES 16" "DELAYS 1" "SCANS 1" \
			"FILES 1" | cat - "$model" >"$work/story.pml"
		(cd "$work" && spin -T story.pml) | grep '^rank' >"$work/model"
		# shellcheck disable=SC2086 # a list of words
		role-waits $takeover $1 >"$work/c"
		expect "$(wc -l <"$work/c")" 3
		diff "$work/model" "$work/c" || fail "after '$1', with TakeoverCycles=$takeover"
	done
}

the_c_waits_as_long_as_the_model_at_start_up() {
	waits_agree ""
	waits_agree "sync sync"
	waits_agree "sync sync scan sync"
	waits_agree "sync sync measure"
}

the_c_waits_as_long_as_the_model_as_a_standby() {
	for story in "" scan "scan sync" "scan sync poll" measure "measure sync" "measure sync sync"; do
		waits_agree "sync sync invariants sync $story"
	done
}

the_c_waits_as_long_as_the_model_after_yielding() {
	collision="silence cycle rival"
	waits_agree "$collision"
	for story in "" "$collision" "$collision $collision" "$collision $collision sync" \
		"$collision $collision silence cycles rival"; do
		waits_agree "silence cycles rival $story"
	done
}

run_tests the_model_keeps_its_bounds_in_every_state tighter_bounds_do_not_hold \
	the_c_function_has_the_models_transitions the_c_waits_as_long_as_the_model_at_start_up \
	the_c_waits_as_long_as_the_model_as_a_standby the_c_waits_as_long_as_the_model_after_yielding
