#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnctl metrics and events.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/signals.sh

# metrics_have LINE...: every series must have the ring's label, which the lines leave out.
metrics_have() {
	ctl metrics >"$work/labelled" || return 1
	! grep -v -e '^#' -e "^saturn_[a-z_]*{ring=\"${work##*/}\"[,}]" "$work/labelled" || return 1
	sed -E 's/\{ring="[^"]*",?/{/; s/\{\}//' "$work/labelled" >"$work/metrics"
	for line; do
		grep -qxF "$line" "$work/metrics" || { echo "no $line" && return 1; }
	done
}

promtool_passes() {
	scripts/promtool check metrics <"$work/labelled"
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
	if ctl metrics >"$work/labelled"; then fail 'it exited with 0'; fi
	expect "$(grep -v '^#' "$work/labelled")" "saturn_up{ring=\"${work##*/}\"} 0"
	promtool_passes
}

# up_line DIRECTORY
up_line() {
	saturnctl --runtime-dir "$1" metrics | grep '^saturn_up'
}

the_ring_is_named_after_its_instance_or_its_directory() {
	expect "$(up_line "$work/gone/")" 'saturn_up{ring="gone"} 0'
	expect "$(cd "$work" && up_line .)" "saturn_up{ring=\"${work##*/}\"} 0"
	expect "$(up_line "$work/$(printf 'a"\\\n\351')")" 'saturn_up{ring="a\"\\\\x0A\\xE9"} 0'

	make_ring demo
	start_sim
	background env DBUS_SYSTEM_BUS_ADDRESS="unix:path=$work/no-bus" saturnd --instance car-2 \
		--config "$work/ring.conf" --as cab-a --link user --runtime-dir "$work" \
		--port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
	eventually prints 'saturn_up{ring="car-2"} 1' up_line "$work"
}

# shows_file CHECKSUM SEAL
shows_file() {
	eventually status_is ".version == \"$version\" and .checksum == \"$1\" and .seal == \"$2\""
	expect "$(ctl status | sed -n 2p)" "saturnd $version; ring file: checksum $1, $2"
	metrics_have "saturn_info{concentrator=\"cab-a\",version=\"$version\",checksum=\"$1\"} 1"
}

file_checksum() {
	saturnctl check "$work/ring.conf" --json | jq -r .ring.checksum
}

the_version_and_the_running_file_are_shown() {
	version=$(saturnd --version | cut -d ' ' -f 2)
	make_ring demo
	sed -i 's/^OutputHold=.*/OutputHold=2s/' "$work/ring.conf"
	first=$(file_checksum)
	start_sim
	start_daemon user 2>"$work/log"
	shows_file "$first" altered
	expect "$(head -n 1 "$work/log")" \
		"saturnd: version $version, as cab-a, with $work/ring.conf: checksum $first, altered"

	make_ring demo
	shows_file "$first" altered
	ctl reload
	shows_file "$(file_checksum)" sealed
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

run_tests metrics_follow_the_ring_and_pass_promtool the_ring_is_named_after_its_instance_or_its_directory \
	the_version_and_the_running_file_are_shown events_are_followed_across_restarts
