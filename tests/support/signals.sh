# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The ring of tests/data/signals.conf, for the tests of applications. It goes with ring.sh.
# shellcheck disable=SC2154 # run_tests sets $work

# run_daemon: until all modules run, with its id in $daemon and its log in $work/log.
run_daemon() {
	export SATURN_RUNTIME_DIR="$work"
	# Only a test that fails has its output shown.
	trap 'tail -n 30 "$work/log"; end_background' EXIT
	start_daemon user 2>>"$work/log"
	daemon=$!
	await_run
}

# stop_daemon [SIGNAL]
# shellcheck disable=SC2120 # the signal is optional
stop_daemon() {
	kill -"${1:-TERM}" "$daemon"
	finished "$daemon" || [ "${1:-}" = KILL ]
}

# edit_ring SED-SCRIPT
edit_ring() {
	sed "$1" tests/data/signals.conf >"$work/ring.conf"
	saturnctl seal "$work/ring.conf" >/dev/null
}

start_signals() {
	edit_ring ''
	start_sim >/dev/null
	run_daemon
}

logged() {
	eventually grep -E "$1" "$work/log"
}
