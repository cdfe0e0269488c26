#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnd as a service, against a stand-in for systemd's socket and a D-Bus daemon of our own.
# tests/install has the same under the real systemd, with the journal.
. tests/support/tap.sh
. tests/support/ring.sh

SLOW='s/^Cycle=.*/Cycle=100ms/'

start_supervisor() {
	background python3 tests/support/supervisor.py listen "$work/notify" >"$work/told"
	eventually test -S "$work/notify"
}

start_service() {
	background env NOTIFY_SOCKET="$work/notify" WATCHDOG_USEC=400000 \
		DBUS_SYSTEM_BUS_ADDRESS="unix:path=$work/dbus" saturnd --instance "${1:-ring0}" \
		--config "$work/ring.conf" --as cab-a --link user --runtime-dir "$work" \
		--port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2" 2>"$work/log"
	daemon=$!
}

start_all() {
	make_ring demo "$SLOW"
	start_supervisor
	start_sim
	start_service "$@"
	await_run
}

# says PATTERN: of the last status line.
says() {
	sed -n 's/^STATUS=//p' "$work/told" | tail -n 1 | tee /dev/stderr | grep -qx "$1"
}

feeds() {
	grep -c '^WATCHDOG=1' "$work/told"
}

fed_beyond() {
	[ "$(feeds)" -gt "$1" ]
}

the_status_line_follows_the_ring() {
	start_all
	grep -qx READY=1 "$work/told"
	eventually says "cab-a is active; ring closed; 6 of 6 modules run"
	sim cut door-in door-out
	ctl set door_lamp 1
	eventually says "cab-a is active; ring open between door-in and door-out; 6 of 6 modules run; 1 forced"
	ctl release door_lamp
	sim power door-out off
	eventually says '.*; 5 of 6 modules run (door-out: absent)'
}

only_the_cycle_feeds_the_watchdog() {
	start_all
	background python3 tests/support/supervisor.py freeze "$daemon" saturnd >"$work/frozen"
	eventually grep -q frozen "$work/frozen"
	eventually fed_beyond $(($(feeds) + 5))
	kill $!
	finished $! || true

	background python3 tests/support/supervisor.py freeze "$daemon" saturnd-cycle >"$work/frozen2"
	eventually grep -q frozen "$work/frozen2"
	python3 tests/support/supervisor.py tell "$work/notify" FROZEN=1
	eventually grep -q FROZEN "$work/told"
	before=$(feeds)
	sleep 0.5
	expect "$(feeds)" "$before"
	kill $!
	eventually fed_beyond "$before"
}

# refuses_reload TEXT SED-SCRIPT [seal]
refuses_reload() {
	sed "$2" "$work/good.conf" >"$work/ring.conf"
	[ -z "${3:-}" ] || saturnctl seal "$work/ring.conf"
	expect_failure "$1" ctl reload
	grep 'not reloaded' "$work/log" | tail -n 1 | grep -F "$1"
}

a_bad_file_changes_nothing_and_a_good_one_is_taken() {
	start_all
	cp "$work/ring.conf" "$work/good.conf"
	ctl set door_lamp 1 --for 1h
	expect "$(ctl reload)" "$work/ring.conf is unchanged"
	refuses_reload "ring.conf:$(grep -n '^TID=0x01' "$work/good.conf" | cut -d : -f 1): " \
		's/^TID=0x01/TID=many/'
	refuses_reload 'altered after sealing' 's/^SyncTimeout=10/SyncTimeout=11/'
	refuses_reload 'not sealed' '/^Checksum=/d'
	refuses_reload 'no longer in it' 's/cab-a/cab-c/' seal
	refuses_reload 'needs the ports set up anew' 's/^Cycle=.*/Cycle=50ms/' seal
	rm "$work/ring.conf"
	expect_failure 'No such file' ctl reload
	kill -HUP "$daemon"
	eventually prints 7 grep -c 'not reloaded' "$work/log"
	# A force would not have outlasted a fresh start.
	status_is '.forces | length == 1'
	expect "$(grep -c '^RELOADING' "$work/told")" 0

	make_ring demo "$SLOW; s/door_lamp/door_light/"
	ctl reload | grep 'starting afresh'
	await_run
	ctl set door_light 1
	expect "$(grep -E '^(READY|RELOADING)' "$work/told" | xargs)" "READY=1 RELOADING=1 READY=1"
	kill "$daemon"
	finished "$daemon"
}

a_service_waits_for_its_ports_and_gives_up_on_a_bad_file() {
	echo nonsense >"$work/ring.conf"
	start_supervisor
	start_service
	finished "$daemon" || code=$?
	expect "$code" 78

	make_ring demo "$SLOW"
	start_service
	eventually says "Waiting for $work/sim/cab-a.1 or $work/sim/cab-a.2 to appear"
	eventually fed_beyond 1
	kill -HUP "$daemon"
	start_sim
	await_run
	eventually grep 'reload: .* is unchanged' "$work/log"
}

start_dbus() {
	background dbus-daemon --session --nofork --address="unix:path=$work/dbus"
}

call() {
	busctl --address="unix:path=$work/dbus" call org.saturn.Concentrator._31st-car_2eb \
		/org/saturn/Concentrator org.saturn.Concentrator1 "$@"
}

the_system_bus_may_come_late_and_restart() {
	start_all 1st-car.b
	expect "$(grep -c 'on the system bus, and will keep trying' "$work/log")" 1
	sim set supply_mv 24000
	start_dbus
	eventually prints 's "24000"' call Get s supply_mv
	kill $!
	finished $! || true
	start_dbus
	eventually call Force sst door_lamp 1 60000000
	eventually prints 1 sim get door_lamp
}

run_tests the_status_line_follows_the_ring only_the_cycle_feeds_the_watchdog \
	a_bad_file_changes_nothing_and_a_good_one_is_taken \
	a_service_waits_for_its_ports_and_gives_up_on_a_bad_file \
	the_system_bus_may_come_late_and_restart
