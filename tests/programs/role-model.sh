#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# SPIN checks the model of the role machine, and the C function is held to the model.
. tests/support/tap.sh

model=$PWD/tests/model/roles.pml

# verify MODEL [SPIN-OPTION...]: prints the verifier's report.
verify() (
	cp "$1" "$work/roles.pml"
	shift
	cd "$work"
	spin "$@" -a roles.pml
	cc -O1 -w -DSAFETY -o pan pan.c
	./pan -m2000000 -w20
)

the_model_keeps_its_bounds_in_every_state() {
	verify "$model" >"$work/report"
	grep -q 'errors: 0' "$work/report" || fail "$(cat "$work/report")"
	! grep -qE 'too small|not completed' "$work/report" || fail "$(cat "$work/report")"
	echo "measured: $(grep 'states, stored' "$work/report")"
}

a_refused_one_that_takes_over_is_found() {
	sed 's/:: role\[c\] == DOWN || role\[c\] == REFUSED$/& -> role[c] = (role[c] == DOWN -> DOWN : ACTIVE)/' \
		"$model" >"$work/broken.pml"
	verify "$work/broken.pml" | grep 'assertion violated.*was_refused'
}

tighter_bounds_do_not_hold() {
	verify "$model" -DOVERLAP_BOUND=0 | grep 'assertion violated.*overlap'
	verify "$model" -DSETTLE_BOUND=6 | grep 'assertion violated.*quiet'
}

the_c_function_has_the_models_transitions() {
	(cd "$work" && spin -T -DTABLE "$model") | grep -E '^[0-9] [0-9] [0-9]$' >"$work/model"
	role-transitions >"$work/c"
	expect "$(wc -l <"$work/c")" 35
	diff "$work/model" "$work/c"
}

run_tests the_model_keeps_its_bounds_in_every_state a_refused_one_that_takes_over_is_found \
	tighter_bounds_do_not_hold \
	the_c_function_has_the_models_transitions
