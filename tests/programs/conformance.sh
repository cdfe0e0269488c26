#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The conformance page must cover every requirement, with tests that exist and are run.
. tests/support/tap.sh

page=docs/conformance.md

# uncovered PAGE: the requirements that have neither a test nor a reason.
uncovered() {
	awk -F'|' '$4 ~ /`.*:.*`/ || $5 ~ /[a-z]/ { gsub(/ /, "", $2); print $2 }' "$1" | sort |
		comm -13 - tests/data/requirements.txt
}

# A test's name stands where it is defined, and again in the list of those to run.
unknown_tests() {
	# shellcheck disable=SC2016 # Markdown's backquotes
	grep -oE '`[a-z_-]+:[a-z0-9_]+`' "$1" | tr -d '`' | sort -u | while IFS=: read -r file name; do
		mentions=$(cat "tests/unit/$file.c" "tests/programs/$file.sh" 2>/dev/null |
			grep -cw "$name") || true
		[ "$mentions" -ge 2 ] || echo "$file:$name"
	done
}

every_requirement_has_a_test_or_a_reason() {
	expect "$(uncovered $page)" ""
}

every_test_that_it_names_is_run() {
	expect "$(unknown_tests $page)" ""
}

a_gap_in_the_page_is_noticed() {
	sed '/^| 0640 /d; s/^| 0650 .*/| 0650 | Outputs | | |/; s/threats:delay_is/threats:nothing_is/' \
		$page >"$work/page"
	expect "$(uncovered "$work/page" | xargs)" "0640 0650"
	expect "$(unknown_tests "$work/page")" threats:nothing_is_caught_by_cyc
}

run_tests every_requirement_has_a_test_or_a_reason every_test_that_it_names_is_run \
	a_gap_in_the_page_is_noticed
