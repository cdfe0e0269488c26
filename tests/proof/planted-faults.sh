#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Usage: planted-faults.sh [FUNCTION...]
# Plants a fault in each function that has a contract, in a copy. Its proof must then fail.
. tests/support/tap.sh
. tests/proof/frama.sh

faults=$PWD/tests/proof/faults

# plant FUNCTION: a test.
plant() {
	mkdir "$work/tests"
	cp -r include lib "$work"
	cp -r tests/proof "$work/tests"
	cd "$work"
	grep "^$1 " "$faults" | while read -r function file goals script; do
		cp "lib/$file" original
		sed -i "/^[a-z_].*[ *]$function(/,/^}/ $script" "lib/$file"
		! cmp -s original "lib/$file" || fail "$function has no line for: $script"
		if [ "$goals" = eva ]; then
			open=$(eva)
		else
			open=$(wp "lib/$file" "$function" -wp-prop "$goals")
		fi
		[ -n "$open" ] || fail "the proof of $goals holds despite: $script"
		cp original "lib/$file"
	done
}

with_faults() {
	awk '/^[a-z]/ { print $1 }' "$faults" | sort -u
}

every_contract_has_a_fault() {
	for file in lib/wire/*.[ch] lib/safety/*.[ch]; do
		contracts "$file"
	done | sort -u >"$work/contracts"
	with_faults | diff "$work/contracts" -
}

tests=every_contract_has_a_fault
chosen=${*:-$(with_faults)}
for function in $chosen; do
	with_faults | grep -qx "$function" || fail "$faults has no fault for $function"
	eval "a_fault_in_${function}_is_found() { plant $function; }"
	tests="$tests a_fault_in_${function}_is_found"
done
# shellcheck disable=SC2086 # a list of words
run_tests $tests
