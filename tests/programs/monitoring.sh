#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnctl metrics and events.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/signals.sh

# metrics_have LINE...
metrics_have() {
	ctl metrics >"$work/metrics" || return 1
	for line; do
		grep -qxF "$line" "$work/metrics" || { echo "no $line" && return 1; }
	done
}

promtool_passes() {
	scripts/promtool check metrics <"$work/metrics"
}

# has_event FILTER
has_event() {
	jq -se "any($1)" "$work/events"
}

metrics_follow_the_ring_and_pass_promtool() {
	start_signals
	ctl set lamp 1
	eventually metrics_have 'saturn_up 1' 'saturn_role{role="active"} 1' 'saturn_forces 1' \
		'saturn_role{role="passive"} 0' 'saturn_ring_state{state="closed"} 1' \
		'saturn_agent_state{agent="safe",state="run"} 1' 'saturn_module_forced{module="lamps"} 1' \
		'saturn_module_inputs_valid{module="safe"} 1' 'saturn_port_state{port="1",state="up"} 1'
	grep -E '^saturn_link_round_trip_max_seconds [0-9]+\.0*[1-9]' "$work/metrics"
	grep -E '^saturn_port_rx_frames_total\{port="2"\} [1-9]' "$work/metrics"
	promtool_passes

	sim power safe off
	eventually metrics_have 'saturn_ring_breaks 2' 'saturn_ring_break{before="plain",after="safe"} 1' \
		'saturn_agent_state{agent="safe",state="absent"} 1' \
		'saturn_module_inputs_valid{module="safe"} 0'
	grep -E '^saturn_module_lost_inputs_total\{module="safe"\} [1-9]' "$work/metrics"
	promtool_passes
	sed -n 's/^# TYPE \(saturn_[a-z_]*\) .*/\1/p' "$work/metrics" | grep -v '^saturn_\(link_\|port_.*_total\)' |
		while read -r name; do
			grep -q "\`${name}[\`{]" docs/monitoring.md || fail "$name is not documented"
		done

	stop_daemon
	if ctl metrics >"$work/metrics"; then fail 'it exited with 0'; fi
	expect "$(grep -v '^#' "$work/metrics")" 'saturn_up 0'
	promtool_passes
}

events_are_followed_across_restarts() {
	start_signals
	ctl events | grep -E '^[0-9-]{10}T[0-9:.]{15}Z  role  .*active'
	background saturnctl events --follow --json >"$work/events"
	eventually has_event '.topic == "role" and .agent == "cab-a" and .state == "active"'
	sim cut plain safe
	eventually has_event '.event == "topology" and .ring == "open" and .cycle > 0 and
		.text == "ring: open between plain and safe"'
	sim power lamps off
	eventually has_event '.topic == "agent" and .agent == "lamps" and .state == "absent"'
	ctl set out_u8 5
	eventually has_event '.topic == "force" and .event == "forced" and .agent == "plain"'

	stop_daemon
	eventually has_event '.event == "away"'
	start_daemon user
	daemon=$!
	eventually has_event '.event == "back"'
	stop_daemon
	edit_ring 's/cab-a/cab-z/'
	background saturnd --config "$work/ring.conf" --as cab-z --link user --runtime-dir "$work" \
		--port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
	eventually has_event '.topic == "role" and .agent == "cab-z"'
}

run_tests metrics_follow_the_ring_and_pass_promtool events_are_followed_across_restarts
