# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Runs Frama-C on the sources under the current directory, for the tests of tap.sh.

GATE_CONTRACTS=tests/proof/gate.h
# WP cannot follow a copy of bytes into a word, so Eva checks it, from bytewise.c.
BY_EVA=saturn_word_copy
# The prover gives up after a count of steps, so that the verdict is the same on a slow host.
PROVER_STEPS=400000

# Of a line that begins a declaration or a definition.
FUNCTION_NAME='function name(line) {
	sub(/^__attribute__\(\([a-z]*\)\)/, "", line); sub(/\(.*/, "", line); sub(/.*[ *]/, "", line)
	return line
}'

# defined_in FILE...
defined_in() {
	awk "$FUNCTION_NAME"' /^[a-z_].*\(/ { head = $0 } /^\{/ { print name(head) }' "$@"
}

# contracts FILE: the functions that have a contract there, or in a header.
contracts() {
	awk "$FUNCTION_NAME"' after_contract && /^[a-z_].*\(/ { print name($0) }
		{ after_contract = /^  @\*\/$|^\/\*@.*\*\/$/ }' \
		"$1" lib/wire/*.h $GATE_CONTRACTS
}

# to_prove FILE: WP takes the contract of a function that it calls on trust, so all are proved.
to_prove() {
	defined_in "$1" | grep -Fx "$(contracts "$1")" | grep -vx $BY_EVA
}

# inlined FILE: the gate's helpers without a contract are proved as a part of their callers.
inlined() {
	defined_in "$1" | grep -vFx "$(contracts "$1")" || true
	printf '%s\n' saturn_agent_is_safe saturn_type_is_safe saturn_base_seq
}

frama() {
	frama-c -machdep gcc_x86_64 -warn-right-shift-negative \
		-cpp-extra-args="-Iinclude,-Ilib,-Itests/proof/include,-include tests/proof/builtins.h" \
		"$@" >"${work:?}/log" 2>&1 || fail "$(cat "$work/log")" >&2
}

# wp FILE FUNCTIONS [OPTION...]: prints the goals that stay open. A warning fails the test.
wp() {
	file=$1
	functions=$(echo "$2" | paste -sd,)
	shift 2
	set -- "$@" -wp-fct "$functions"
	case $file in
	lib/safety/*)
		set -- "$@" -cpp-extra-args="-include $GATE_CONTRACTS" \
			-inline-calls "$(inlined "$file" | paste -sd,)"
		;;
	*) set -- "$@" -warn-invalid-pointer ;;
	esac
	export WHY3CONFIG="$work/why3.conf"
	why3 config detect >"$work/log" 2>&1 || fail "$(cat "$work/log")" >&2
	frama "$file" "$@" -instantiate -wp -wp-rte -wp-warn-key pedantic-assigns=inactive \
		-wp-definitions-terminate -wp-declarations-terminate -wp-frama-c-stdlib-terminate \
		-wp-prover cvc4 -wp-steps $PROVER_STEPS -wp-timeout 600 -wp-par 2 \
		-kernel-warn-key annot:missing-spec=inactive
	# WP says "Missing terminates clause" of each function that it meets. Only those may be named
	# that have a contract, or that the C library or the compiler provides.
	known="clause for ($(contracts "$file" | paste -sd'|')|mem(cpy|set|cmp)_[a-z_0-9]*|__builtin_[a-z0-9]*),"
	! sed '/Warning: $/{N;s/\n//}' "$work/log" | grep -E '^\[(wp|kernel|rte).*Warning' |
		grep -vE "$known" >&2 || exit 1
	grep -q '^\[wp\] Proved goals' "$work/log" || fail "$(cat "$work/log")" >&2
	awk '/^\[wp\].* Goal / && !/ : Valid/; /^\[wp\] Proved goals/ && $4 != $6' "$work/log"
}

# Prints Eva's alarms.
eva() {
	frama tests/proof/bytewise.c lib/wire/wire.c -eva
	grep -q 'ANALYSIS SUMMARY' "$work/log" || fail "$(cat "$work/log")" >&2
	grep -A1 Warning "$work/log" || true
}
