#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnctl doctor on ptys. tests/guest/doctor.sh has what takes a kernel or a real driver.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/doctor.sh

# examine_ports PORT1 PORT2: under $work.
examine_ports() {
	examine --link user --config "$work/ring.conf" --as cab-a --port1 "$work/$1" --port2 "$work/$2"
}

swapped_ports_are_named_with_or_without_the_daemon() {
	make_ring demo 's/^Cycle=.*/Cycle=100ms/'
	start_sim
	examine_ports sim/cab-a.2 sim/cab-a.1
	finds warning swapped 'ports are swapped' 'exchange the two cables'
	expect "$exit_status" 0

	start_daemon user "$work/sim/cab-a.2" "$work/sim/cab-a.1"
	await_run
	sim power panel off
	eventually status_is '.agents[5].state == "absent" and .ring.state == "open"'
	examine
	finds warning swapped 'ports are swapped' 'exchange the two cables'
	finds ok port 'cab-a.2 is held by saturnd'
	finds problem ring 'open between panel and brake-in' 'Check that cable'
	finds problem agent 'panel is absent' 'check its power'
}

swapped_ports_are_a_problem_where_two_swapped_modules_would_look_the_same() {
	printf '%s\n' '[Bus]' Cycle=100ms '[Concentrator cab-a]' Rank=1 Type=CO0 IID=9 \
		'[Module left]' Type=SI0 TID=1 IID=1 '[Module right]' Type=SI0 TID=2 IID=2 \
		>"$work/ring.conf"
	saturnctl seal "$work/ring.conf"
	start_sim
	examine_ports sim/cab-a.1 sim/cab-a.2
	finds ok swapped 'port 2 leads'
	examine_ports sim/cab-a.2 sim/cab-a.1
	finds problem swapped 'drives neither' 'exchange the two cables'
	expect_failure 'left: is at the other end' \
		saturnctl diff "$work/ring.conf" --port1 "$work/sim/cab-a.2" --port2 "$work/sim/cab-a.1"
	case $said in *'no harm'* | *matches*) fail "$said" ;; esac

	start_daemon user "$work/sim/cab-a.2" "$work/sim/cab-a.1"
	eventually status_is '[.agents[1:][].state] == ["faulty", "faulty"]'
	examine
	finds problem swapped 'drives neither' 'exchange the two cables'
	status_is '.agents[1].fault | test("two cables are swapped.*misplaced")'
	expect "$(findings swapped | wc -l)" 1
}

an_absent_standby_and_an_intruder_are_problems() {
	make_ring demo 's/^Cycle=.*/Cycle=40ms/'
	printf '%s\n' '[Module extra]' Type=SI0 TID=0x30 IID=0x77 | cat "$work/ring.conf" - >"$work/more.conf"
	background saturn-sim "$work/more.conf" --pty-dir "$work/sim" </dev/null
	eventually sim status
	examine_ports sim/cab-a.1 sim/cab-a.2
	finds problem intruder 'IID 0x0000000000000077, between lights and cab-a' 'Take it out'

	start_daemon user
	await_run
	eventually status_is '.intruders != []'
	examine
	finds problem intruder 'IID 0x0000000000000077' 'Take it out'
	finds problem agent 'cab-b is absent' 'Start saturnd'
}

a_sound_ring_has_no_problem() {
	make_ring demo 's/^Cycle=.*/Cycle=40ms/'
	start_sim --attach cab-a --attach cab-b
	start_daemon user
	start_standby user
	await_run
	eventually ctl doctor
	eventually on_standby ctl doctor
}

the_name_of_another_concentrator_is_noticed() {
	make_ring demo
	start_sim
	set -- --as cab-b --port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
	examine --link user --config "$work/ring.conf" "$@"
	finds problem as 'those of cab-a, not of cab-b' 'Check --as'
	expect_failure 'those of cab-a, not of cab-b' saturnctl diff "$work/ring.conf" "$@"
}

# loopback_plug PATH
loopback_plug() {
	background python3 -c '
import os, sys, time, tty
master, slave = os.openpty()
tty.setraw(slave)
name = os.ttyname(slave)
os.close(slave)
os.symlink(name, sys.argv[1])
while True:
    try:
        os.write(master, os.read(master, 4096))
    except OSError:
        time.sleep(0.01)' "$1"
	eventually test -e "$1"
}

an_echo_is_named_with_or_without_the_daemon() {
	make_ring demo
	start_sim
	loopback_plug "$work/plug"
	examine_ports sim/cab-a.1 plug
	finds problem echo 'port 2 hears what it sends' 'loopback plug'
	expect "$(jq '[.findings[] | select(.check == "echo")] | length' "$work/report")" 1

	start_daemon user "$work/plug" "$work/sim/cab-a.2"
	eventually status_is '.link.ports[0].state == "echoing"'
	examine
	finds problem echo 'port 1 hears what it sends' 'loopback plug'
}

a_missing_or_shared_port_is_named() {
	make_ring demo
	start_sim
	# shellcheck disable=SC2016 # the inner shell expands it
	background sh -c 'exec sleep 600 <"$0"' "$work/sim/cab-a.1"
	eventually prints sleep cat /proc/$!/comm
	examine_ports sim/cab-a.1 none
	finds problem port "is open in sleep, process $!" 'Stop that program'
	finds problem port 'cannot open' 'plugged in'
	finds skipped ring 'not examined'
	expect_failure 'give both' ctl doctor --port1 "$work/none"
}

counts_change_columns_behind_door_in() {
	ctl counters --json | jq -ec '[.agents[1:][] | (.toco1 - .toco2) / 5] |
		all(.[:2][]; . < -1) and all(.[2:][]; . > 1)'
}

# As the troubleshooting page does it.
the_counters_show_which_cable_is_noisy() {
	make_ring demo
	start_sim
	start_daemon user
	await_run
	eventually ctl counters --reset
	sim noise door-in door-out 500
	eventually counts_change_columns_behind_door_in
}

run_tests the_counters_show_which_cable_is_noisy an_absent_standby_and_an_intruder_are_problems \
	a_sound_ring_has_no_problem the_name_of_another_concentrator_is_noticed \
	swapped_ports_are_named_with_or_without_the_daemon \
	swapped_ports_are_a_problem_where_two_swapped_modules_would_look_the_same \
	an_echo_is_named_with_or_without_the_daemon a_missing_or_shared_port_is_named
