# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# TAP for shell tests. A test is a function, run in a subshell under set -e, in an empty $work.

tests_run=0
any_failed=0

fail() {
	echo "$*"
	exit 1
}

# expect ACTUAL EXPECTED
expect() {
	[ "$1" = "$2" ] || fail "expected '$2', got '$1'"
}

# expect_failure TEXT COMMAND...: it must exit with a status of 1 or 2, and say TEXT.
expect_failure() {
	text=$1
	shift
	code=0
	said=$("$@" 2>&1) || code=$?
	[ "$code" -eq 1 ] || [ "$code" -eq 2 ] || fail "$* exited with $code: $said"
	case $said in *"$text"*) ;; *) fail "$* said '$said', without '$text'" ;; esac
}

# eventually COMMAND...: it must succeed within 20 s.
eventually() {
	deadline=$(($(date +%s) + 20))
	until "$@" >"$work/.last" 2>&1; do
		[ "$(date +%s)" -lt "$deadline" ] || fail "never true: $*: $(cat "$work/.last")"
		sleep "${poll_seconds:-0.05}"
	done
}

# background COMMAND...: starts it, with its id in $!, and ends it with the test.
background() {
	"$@" &
	echo $! >>"$work/.started"
}

# finished PID: waits for a background command and returns its status.
finished() {
	code=0
	wait "$1" || code=$?
	sed -i "/^$1\$/d" "$work/.started"
	return $code
}

end_background() {
	while read -r pid; do
		kill -CONT "$pid" && kill "$pid"
	done <"$work/.started" 2>/dev/null || true
	wait
}

# run_tests FUNCTION...
run_tests() {
	echo "KTAP version 1"
	echo "1..$#"
	for test; do
		tests_run=$((tests_run + 1))
		work=$(mktemp -d)
		: >"$work/.started"
		# Not inside the if below, which would switch set -e off.
		(
			set -e
			trap end_background EXIT
			"$test"
		) >"$work/.output" 2>&1
		code=$?
		if [ "$code" -eq 0 ] && ! grep -qE 'Sanitizer|runtime error' "$work/.output"; then
			echo "ok $tests_run - $test"
			sed -n 's/^measured: /# &/p' "$work/.output"
		else
			echo "not ok $tests_run - $test"
			any_failed=1
			sed 's/^/# /' "$work/.output"
		fi
		rm -rf "$work"
	done
	return $any_failed
}
