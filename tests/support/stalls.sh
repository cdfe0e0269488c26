# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# A standby that stalls, in real time. It goes with tap.sh and ring.sh. The test script defines:
#   start_pair        the simulator, which logs to $work/log, and both daemons
#   stall_standby MS  returns when the stall is over
# shellcheck disable=SC2154 # run_tests sets $work

# start_ring CYCLE: the demo ring, on which a plain input drives a plain output.
start_ring() {
	make_ring demo "s/^Cycle=.*/Cycle=$1/; s/^TakeoverCycles=.*/TakeoverCycles=6/
		s/Timeout=10/Timeout=60/; \$a saloon_light = open_request"
	start_pair
	await_run
	await_standby
}

await_standby() {
	eventually status_is '.ring.state == "closed" and .agents[4].state == "passive"'
}

# What the modules have done since the log had so many lines.
log_after() {
	sed "1,$1d" "$work/log"
}

nothing_fell_back() {
	expect "$(sim status --json | jq '[.modules[].fallbacks] | add')" 0
	status_is '.role == "active"'
	on_standby status_is '.link.syncs_sent == 0'
}

# switch_off_during_stalls CYCLE-MS: the stalls last 3 to 4 cycles.
switch_off_during_stalls() {
	start_ring "$1ms"
	for tenths in 30 33 37 40; do
		ctl set door_lamp 1
		eventually prints 1 sim get door_lamp
		lines=$(wc -l <"$work/log")
		stall_standby $(($1 * tenths / 10)) &
		sleep "$(awk "BEGIN { print $1 * 1.1 / 1000 }")"
		ctl release
		wait $!
		await_standby
		eventually prints 0 sim get door_lamp
		expect "$(log_after "$lines" | grep -c 'panel outputs')" 1
	done
	nothing_fell_back
	on_standby status_is '[.link.ports[].rx_stale] | add > 0'
	on_standby ctl metrics | grep '^saturn.*rx_stale.* [1-9]'
	on_standby ctl events | grep 'old frames were dropped'
}

# power_off_during_a_stall CYCLE-MS: the module's last answers wait in the standby for 6 cycles.
power_off_during_a_stall() {
	start_ring "$1ms"
	sim set open_request 1
	eventually prints 1 sim get saloon_light
	lines=$(wc -l <"$work/log")
	stall_standby $(($1 * 8)) &
	sleep "$(awk "BEGIN { print $1 * 2 / 1000 }")"
	sim power panel off
	wait $!
	eventually status_is '.agents[4].state == "passive"'
	cycle=$(jq .cycle "$work/status.json")
	eventually status_is ".cycle > $cycle + 3"
	expect "$(log_after "$lines" | grep 'lights outputs' | sed 's/.* outputs \(..\).*/\1/')" 00
	nothing_fell_back
}
