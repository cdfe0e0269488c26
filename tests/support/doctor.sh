# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Reading what saturnctl doctor finds. It goes with tap.sh and ring.sh.
# It does without jq, which takes a second to start in a guest.
# shellcheck disable=SC2154 # run_tests sets $work

# examine OPTION...: leaves $work/report and $exit_status.
examine() {
	exit_status=0
	ctl doctor --json "$@" >"$work/report" || exit_status=$?
	case $exit_status:$(cat "$work/report") in
	'1:{"ok":false,'*'"verdict":"problem"'*) ;;
	*'"verdict":"problem"'*) fail "a problem, and the exit status $exit_status" ;;
	*) expect "$exit_status" 0 ;;
	esac
}

# findings CHECK: one to a line.
findings() {
	sed 's/{"check":/\n&/g' "$work/report" | grep -F "{\"check\":\"$1\","
}

# finds VERDICT CHECK PART-OF-CAUSE [PART-OF-CURE]
finds() {
	findings "$2" | grep -q "\"verdict\":\"$1\",\"cause\":.*$3.*,\"cure\":.*${4:-}" ||
		fail "no finding $*, in $(cat "$work/report")"
}

finds_nothing_about() {
	! findings "$1" || fail "that was not to be found"
}
