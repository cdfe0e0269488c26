# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Reading what saturnctl doctor finds. It goes with tap.sh and ring.sh.
# shellcheck disable=SC2154 # run_tests sets $work

# examine OPTION...: leaves $work/report and $exit_status.
examine() {
	exit_status=0
	ctl doctor --json "$@" >"$work/report" || exit_status=$?
	expect "$exit_status" "$(jq 'if any(.findings[]; .verdict == "problem") then 1 else 0 end' "$work/report")"
}

# finds VERDICT CHECK PART-OF-CAUSE [PART-OF-CURE]
finds() {
	jq -e --arg verdict "$1" --arg check "$2" --arg cause "$3" --arg cure "${4:-}" '
		any(.findings[]; .verdict == $verdict and .check == $check and
			(.cause | contains($cause)) and (.cure // "" | contains($cure)))' \
		"$work/report" >/dev/null || fail "no finding $*, in $(cat "$work/report")"
}

finds_nothing_about() {
	expect "$(jq -c --arg check "$1" '[.findings[] | select(.check == $check)]' "$work/report")" '[]'
}
