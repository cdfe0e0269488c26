# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Runs SPIN on the model of the roles, for the tests of tap.sh.

model=$PWD/tests/model/roles.pml

# verify SED-SCRIPT [SPIN-OPTION...]: leaves the report on the model, so changed, in $work/report.
verify() (
	sed "$1" "$model" >"${work:?}/roles.pml"
	[ -z "$1" ] || ! cmp -s "$model" "$work/roles.pml" || fail "the model has no line for: $1"
	shift
	cd "$work" || exit 1
	spin "$@" -a roles.pml
	cc -w -DSAFETY -o pan pan.c
	./pan -m1000000 -w20 >report
)

# holds [SPIN-OPTION...]
holds() {
	verify "" "$@"
	grep -q 'errors: 0' "$work/report" || fail "$(cat "$work/report")"
	! grep -qE 'too small|not completed' "$work/report" || fail "$(cat "$work/report")"
	echo "measured: $*:$(grep 'states, stored' "$work/report" | tr -s ' ')"
}

# breaks WORD SED-SCRIPT [SPIN-OPTION...]: the assertion with that word must be violated.
breaks() {
	word=$1
	shift
	verify "$@"
	grep -q "assertion violated.*$word" "$work/report" || fail "$(cat "$work/report")"
}
