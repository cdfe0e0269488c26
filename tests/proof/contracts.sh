#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Frama-C proves every contract of lib/wire and lib/safety, and that no run-time error can occur.
. tests/support/tap.sh
. tests/proof/frama.sh

prove() {
	for file; do
		functions=$(to_prove "$file") || continue
		open=$(wp "$file" "$functions")
		[ -z "$open" ] || fail "$file: $open"
		echo "measured: $file: $(sed -n 's/^\[wp\] Proved goals: *//p' "$work/log") goals"
	done
}

lib_wire_keeps_its_contracts() {
	prove lib/wire/*.[ch]
}

copying_words_and_making_crc_tables_raise_no_alarm() {
	alarms=$(eva)
	[ -z "$alarms" ] || fail "$alarms"
}

the_gate_keeps_its_contracts() {
	prove lib/safety/*.[ch]
}

# One without could change a channel in any way.
every_function_of_the_gate_has_a_contract() {
	awk "$FUNCTION_NAME"' /^[a-z_].*\(/ { print name($0) }' lib/safety/*.h | sort >"$work/declared"
	grep -q gate_take_answer "$work/declared"
	expect "$(grep -vFx "$(contracts $GATE_CONTRACTS)" "$work/declared")" ""
}

run_tests every_function_of_the_gate_has_a_contract the_gate_keeps_its_contracts \
	copying_words_and_making_crc_tables_raise_no_alarm lib_wire_keeps_its_contracts
