#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The shape of the core: who may call whom, and who may write what.
. tests/support/tap.sh

top=$PWD
objects=$(dirname "$(command -v saturnd)")/obj

# calls FOLDER...: a line "CALLER CALLED" for each pair of their files.
calls() {
	for folder; do
		for source in "$folder"/*.c; do
			nm --extern-only --print-file-name --portability "$objects/${source%.c}.o"
		done
	done | awk '$3 == "U" { uses[$1 " " $2] } $3 == "T" { home[$2] = $1 }
		END { for (use in uses) { split(use, part, " "); if (part[2] in home) print part[1], home[part[2]] } }'
}

no_files_of_the_core_call_each_other_in_a_circle() {
	calls lib/safety lib/discovery lib/concentrator >"$work/calls"
	[ "$(wc -l <"$work/calls")" -gt 50 ] || fail 'found too few calls'
	tsort "$work/calls" >/dev/null
}

the_build_refuses_an_include_from_a_layer_that_is_not_allowed() {
	cd "$work"
	mkdir -p lib/discovery
	echo '#include "config/ring.h"' >lib/discovery/map.c
	"$top/scripts/check-layer" discovery config 'discovery safety config'
	expect_failure 'not below it' "$top/scripts/check-layer" discovery config 'config discovery'
	echo '#include "safety/gate.h"' >>lib/discovery/map.c
	expect_failure 'may not use' "$top/scripts/check-layer" discovery config 'discovery safety config'
}

# Writes to a field of a channel or of the gate, or to all of one.
only_the_gate_writes_its_state() {
	written='(\bchannel|\bgate)((\.|->)[a-z_.]+)? *([-+|&]?=[^=]|\+\+|--)'
	grep -qE "$written" lib/safety/inputs.c || fail 'the pattern finds no write in the gate itself'
	expect "$(grep -nE "$written" lib/concentrator/*.c | grep -v 'const struct channel \*channel =')" ''
}

only_reports_use_the_status() {
	expect "$(cd lib/concentrator && grep -l 'c->status\b' -- *.c | xargs)" \
		'absence.c concentrator.c handover.c report.c self_report.c'
}

each_rule_that_make_mutants_removes_is_in_the_code() {
	tests/mutants/run --check
}

run_tests no_files_of_the_core_call_each_other_in_a_circle \
	the_build_refuses_an_include_from_a_layer_that_is_not_allowed only_the_gate_writes_its_state \
	only_reports_use_the_status each_rule_that_make_mutants_removes_is_in_the_code
