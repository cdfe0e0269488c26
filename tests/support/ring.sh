# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# A ring of saturn-sim and saturnd in a test's $work. It goes with tap.sh.
# shellcheck disable=SC2154 # run_tests sets $work

# make_ring EXAMPLE [SED-SCRIPT]: a sealed, maybe edited, copy as $work/ring.conf.
make_ring() {
	sed "${2:-}" "examples/$1.conf" >"$work/ring.conf"
	saturnctl seal "$work/ring.conf" >/dev/null
}

# start_sim [OPTION...]
# shellcheck disable=SC2120 # the options are optional
start_sim() {
	background saturn-sim "$work/ring.conf" --pty-dir "$work/sim" "$@" </dev/null
	eventually sim status
}

sim() {
	saturn-sim --control "$work/sim/control" "$@"
}

# start_daemon LINK [PORT1 PORT2]: as cab-a, with its id in $!.
start_daemon() {
	background saturnd --config "$work/ring.conf" --as cab-a --link "$1" --runtime-dir "$work" \
		--port1 "${2:-$work/sim/cab-a.1}" --port2 "${3:-$work/sim/cab-a.2}"
}

# start_standby LINK [RING-FILE]: as cab-b, with its id in $!. The simulator must attach both.
start_standby() {
	background saturnd --config "${2:-$work/ring.conf}" --as cab-b --link "$1" \
		--runtime-dir "$work/cab-b" --port1 "$work/sim/cab-b.1" --port2 "$work/sim/cab-b.2"
}

# on_standby COMMAND...: in it, ctl talks to cab-b.
# shellcheck disable=SC2030 # it is meant for this subshell alone
on_standby() (
	runtime_dir=$work/cab-b
	"$@"
)

# shellcheck disable=SC2031 # see on_standby
ctl() {
	saturnctl --runtime-dir "${runtime_dir:-$work}" "$@"
}

# status_is FILTER: a jq filter over saturnctl status --json must be true.
status_is() {
	# jq succeeds on empty input.
	ctl status --json >"$work/status.json" || return 1
	jq -e "$1" "$work/status.json" >/dev/null || { cat "$work/status.json" && false; }
}

# prints TEXT COMMAND...
prints() {
	wanted=$1
	shift
	[ "$("$@")" = "$wanted" ]
}

await_run() {
	eventually status_is '.role == "active" and .ring.state != "unknown" and
		all(.agents[] | select(.type | startswith("CO") | not); .state == "run" and .valid)'
}

# Through the demo ring's safe and plain modules, both ways.
check_demo_io() {
	sim set door-in "$1"
	sim set panel "7e$1"
	ctl set door-out "$1"
	ctl set panel "${1}7d"
	eventually prints "$1" ctl get door-in
	eventually prints "7e$1" ctl get panel
	eventually prints "$1" sim get door-out
	eventually prints "${1}7d" sim get panel
}
