#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# What every verb of saturnctl owes its user. A new verb must be entered in one of the lists below.
. tests/support/tap.sh
. tests/support/ring.sh

# Each with a command line on which it prints JSON, or the test that has one.
JSON_CASES='check ring.conf
counters
doctor --link user
dump --count 1
events
get door_closed
map
plan ring.conf
read door-in 8
seal ring.conf
status'
JSON_ELSEWHERE='diff linktest probe scan'
OWN_FORMAT='graph header metrics top'
NO_DATA='attach flash handover isolate release reload replace set write'

verbs() {
	saturnctl --help | sed -n 's/^  \([a-z][a-z-]*\).*/\1/p'
}

# status_of ARGUMENT...: in an empty directory, with no daemon. Leaves $work/out and $work/err.
status_of() (
	cd "$work"
	ctl "$@" >out 2>err </dev/null && echo 0 || echo $?
)

each_has_help_with_an_example_that_parses() {
	[ "$(verbs | wc -l)" -ge 25 ]
	for verb in $(verbs); do
		expect "$verb $(status_of "$verb" --help)" "$verb 0"
		ctl help "$verb" | cmp - "$work/out"
		grep -q "^Usage: saturnctl $verb" "$work/out"
		grep -q "^Example: saturnctl $verb" "$work/out" || fail "$verb has no example"
		example=$(sed -n 's/^Example: saturnctl \([^|>]*\).*/\1/p' "$work/out")
		# An example's ports may be real on this machine.
		example=$(echo "$example" | sed "s|/dev/|$work/dev-|g")
		# shellcheck disable=SC2086 # a list of words
		code=$(status_of $example)
		! grep -q '^Usage:' "$work/err" || fail "$example: $(cat "$work/err")"
		# Its files, ports and daemon are all missing, so success would be a lie.
		[ "$code" -eq 1 ] || [ "$verb $code" = 'diff 2' ] || fail "$example exits with $code"
		[ -s "$work/err" ] || [ "$verb" = doctor ] || fail "$example fails in silence"
	done
}

the_help_groups_the_verbs_by_task() {
	expect "$(saturnctl help)" "$(saturnctl --help)"
	expect "$(saturnctl help | sed -n '/^Prepare a ring file:/,/^$/s/^  \([a-z]*\).*/\1/p' | xargs)" \
		'check plan seal'
	expect "$(grep '^VERB(' tools/saturnctl/*.c | grep -v '\.task = ')" ''
	refused "there is no verb 'nonsense'. See saturnctl --help" help nonsense
	refused "help has no use for 'set'" help get set
}

a_wrong_command_line_exits_with_2() {
	for verb in $(verbs); do
		expect "$verb $(status_of "$verb" --no-such-option)" "$verb 2"
		[ ! -s "$work/out" ] || fail "$verb complains on standard output"
	done
	expect "$(status_of get) $(status_of status extra) $(status_of nonsense) $(status_of)" '2 2 2 2'
}

# refused TEXT ARGUMENT...
refused() {
	cause=$1
	shift
	expect "$(status_of "$@")" 2
	expect "$(head -n 1 "$work/err")" "saturnctl: $cause"
}

a_slip_on_the_command_line_is_named() {
	cp tests/data/capture/version-1.pcap "$work/in"
	refused "--agent is given twice, as 'panel' and 'power'" dump in --agent panel --agent=power
	refused "--for is given twice, as '1s' and '1h'" set lights 01 --for 1s --for 1h
	refused "--runtime-dir is given twice, as '$work' and 'other'" status --runtime-dir other
	refused '--write needs a value, and --json is an option' dump in --write --json
	refused 'check lacks an argument' check
	refused "check has no use for 'b'" check a b
	[ ! -e "$work/--json" ]
	expect "$(status_of dump in --json --json --write=--odd)" 0
	[ -s "$work/--odd" ]
}

each_that_prints_data_has_json() {
	with_json=" $(echo "$JSON_CASES" | cut -d ' ' -f 1 | xargs) $JSON_ELSEWHERE "
	for verb in $(verbs); do
		case " $OWN_FORMAT $NO_DATA " in *" $verb "*) continue ;; esac
		case $with_json in *" $verb "*) ;; *) fail "$verb is in no list" ;; esac
		saturnctl "$verb" --help | grep -q -- --json || fail "$verb has no --json"
	done

	make_ring demo 's/^Cycle=.*/Cycle=100ms/'
	start_sim --attach cab-a --attach cab-b
	start_daemon user
	# Without it, doctor fails.
	start_standby user
	await_run
	echo "$JSON_CASES" | while read -r case; do
		# shellcheck disable=SC2086 # a list of words
		eventually prints 0 status_of $case --json
		jq -es 'length > 0 and all(type == "object" or type == "array")' "$work/out" >/dev/null ||
			fail "$case --json printed $(cat "$work/out")"
	done
	sim set supply_mv 24000
	eventually prints '{"name":"supply_mv","value":24000}' ctl get supply_mv --json
	eventually prints '{"name":"power","value":"c05d"}' ctl get power --json
	expect "$(ctl map --json | jq -r '.points[] | [.[]] | join(",")')" "$(ctl map --csv | sed 1d)"
	for verb in status graph header metrics; do
		! ctl $verb >/dev/full || fail "$verb does not notice a full disk"
	done
}

run_tests each_has_help_with_an_example_that_parses a_wrong_command_line_exits_with_2 \
	the_help_groups_the_verbs_by_task a_slip_on_the_command_line_is_named each_that_prints_data_has_json
