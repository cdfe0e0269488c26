#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# In the guest, on its first boot: the units, the users and the rules.
. tests/install/guest.sh

BUS_OBJECT='org.saturn.Concentrator.ring0 /org/saturn/Concentrator org.saturn.Concentrator1'
FTDI=/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_RING-if00-port0

says() {
	property saturnd@ring0 StatusText | tee -a /dev/stderr | grep -qx "$1"
}

the_ring_comes_up_at_boot() {
	runs_through_the_module
	expect "$(property saturnd@ring0 NRestarts)$(property saturn-ports@ring0 NRestarts)" 00
	expect "$(systemctl is-active saturn-modbus@ring0)" inactive
	eventually says 'cab-a is active; ring open .*; 6 of 6 modules run'
	# The other PC's holder closes the ring, without any daemon.
	systemctl start saturn-ports@standby
	eventually says 'cab-a is active; ring closed; 6 of 6 modules run'
	follow install 'Looking at it'
	follow hardware 'Real-time tuning'
}

the_daemon_is_real_time_locked_and_confined() {
	pid=$(property saturnd@ring0 MainPID)
	expect "$(ps -L -o user=,cls=,rtprio=,comm= -p "$pid" | grep cycle | xargs)" \
		'saturn FF 45 saturnd-cycle'
	grep -E '^VmLck:\s+[1-9]' "/proc/$pid/status"
	grep -E '^CapEff:\s+0+$' "/proc/$pid/status"
	for unit in saturnd saturn-ports saturn-modbus saturn-sim; do
		systemd-analyze security --threshold=25 $unit@ring0.service >"$work/security"
		echo "measured: $(grep -o 'exposure level .*[0-9]' "$work/security")"
	done
}

as() {
	user=$1
	shift
	runuser -u "$user" -- "$@"
}

# shellcheck disable=SC2086 # BUS_OBJECT is three words
an_ordinary_user_can_neither_drive_nor_attach() {
	useradd -G dialout alice
	expect_failure 'no permission' as alice saturnctl set door_lamp 1
	expect_failure 'no permission' as alice door_lamp
	expect_failure 'Access denied' as alice busctl call $BUS_OBJECT Force sst door_lamp 1 9000000
	expect_failure 'Permission denied' as alice sh -c ': </dev/saturn0'
	expect_failure 'Operation not permitted' as alice /usr/sbin/ldattach 29 /dev/ttyS5
	sed 's/^Baud=.*/Baud=115200/; s/^Cycle=.*/Cycle=250ms/' /etc/saturn/ring0.conf >/tmp/slow.conf
	expect_failure CAP_NET_ADMIN as alice saturnctl attach --config /tmp/slow.conf --as cab-a \
		--port1 /dev/ttyS5 --port2 /dev/ttyS6

	usermod -aG saturn alice
	as alice saturnctl status
	as alice busctl call $BUS_OBJECT Get s door_closed
	as alice sh -c ': </dev/saturn0'
	expect_failure 'Permission denied' as alice sh -c ': 3<>/dev/saturn0'
	expect_failure 'no permission to drive' as alice saturnctl set door_lamp 1
	expect_failure 'ccess denied' as alice busctl call $BUS_OBJECT Force sst door_lamp 1 9000000
	expect "$(sim get door_lamp)" 0

	follow install 'Who may do what'
	as alice saturnctl set door_lamp 1
	as alice busctl call $BUS_OBJECT Force sst saloon_light 1 60000000
	eventually prints 1 sim get door_lamp
	eventually prints 1 sim get saloon_light
	expect "$(journalctl -o cat SATURN_CALLER_UID="$(id -u alice)" | wc -l)" 2
	expect_failure 'ccess denied' as alice busctl call $BUS_OBJECT Reload
	expect_failure 'ccess denied' as alice busctl call $BUS_OBJECT Isolate sb panel true
	saturnctl release
}

fallbacks() {
	sim status --json | jq '[.modules[].fallbacks] | add'
}

# entries MATCH...: those of this test, as one JSON array.
entries() {
	journalctl -o json --cursor="$cursor" "$@" | jq -s .
}

# With a match, --after-cursor would skip the first entry that fits. So the mark is an entry itself.
mark_journal() {
	logger -t mark mark
	journalctl --sync
	cursor=$(journalctl -n 1 -t mark --show-cursor | sed -n 's/^-- cursor: //p')
}

entries_are() {
	filter=$1
	shift
	entries "$@" | jq -e "$filter" || { journalctl --cursor="$cursor" "$@" && false; }
}

a_reload_takes_only_a_good_file() {
	cp /etc/saturn/ring0.conf "$work/good"
	pid=$(property saturnd@ring0 MainPID)
	before=$(fallbacks)
	sed -i 's/^TID=0x01/TID=many/' /etc/saturn/ring0.conf
	expect_failure 'Job for saturnd@ring0.service failed' systemctl reload saturnd@ring0
	eventually sh -c 'systemctl status -l saturnd@ring0 | grep "not reloaded.*ring0.conf:[0-9]*: "'
	runs_through_the_module
	expect "$(fallbacks)" "$before"

	sed 's/supply_mv/battery_mv/' "$work/good" >/etc/saturn/ring0.conf
	follow install 'Changing the ring file'
	eventually saturnctl get battery_mv
	cp "$work/good" /etc/saturn/ring0.conf
	systemctl reload saturnd@ring0
	runs_through_the_module
	expect "$(property saturnd@ring0 MainPID)" "$pid"
}

a_broken_file_at_the_start_still_repeats_and_is_logged_once() {
	systemctl stop saturn-ports@standby
	eventually says 'cab-a is active; ring open .*'
	rm /etc/saturn/standby.conf
	echo nonsense >/etc/saturn/standby.conf
	systemctl start saturn-ports@standby
	eventually says 'cab-a is active; ring closed; .*'

	systemctl stop saturn-ports@standby
	rm /var/lib/saturn-ports/standby/ring.conf
	mark_journal
	systemctl start saturn-ports@standby
	sleep 4
	entries_are 'map(select(.MESSAGE | test("standby.conf:1"))) | length == 1' \
		_SYSTEMD_UNIT=saturn-ports@standby.service
	ln -sf ring0.conf /etc/saturn/standby.conf
	eventually says 'cab-a is active; ring closed; .*'
	expect "$(property saturn-ports@standby NRestarts)" 0
}

the_journal_has_one_entry_for_a_change_and_few_for_a_storm() {
	mark_journal
	sim power lights off
	eventually entries_are 'map([.SATURN_STATE, .PRIORITY, .SATURN_BUS]) == [["absent", "4", "ring0"]]' \
		SATURN_AGENT=lights
	sim power lights on
	on ring0 await_run

	mark_journal
	for _ in $(seq 25); do
		sim cut door-in door-out
		sleep 0.8
		sim repair door-in door-out
		sleep 0.8
	done
	eventually entries_are 'length < 40 and last.SATURN_RING == "closed" and
		length + (map(.SATURN_SUPPRESSED // 0 | tonumber) | add) == 50' SATURN_EVENT=topology
	echo "measured: 50 changes of the ring gave $(entries SATURN_EVENT=topology | jq length) entries"
}

the_modbus_gateway_serves_once_started() {
	sim set supply_mv 24000
	systemctl start saturn-modbus@ring0
	# Input register 0, which is supply_mv.
	# shellcheck disable=SC2016 # bash expands it
	eventually bash -c 'exec 3<>/dev/tcp/127.0.0.1/502 && printf "\0\1\0\0\0\6\1\4\0\0\0\1" >&3 &&
		[ "$(head -c 11 <&3 | od -An -j 9 -t u2 --endian=big)" -eq 24000 ]'
	systemctl stop saturn-modbus@ring0
}

stopping_a_lone_daemon_leaves_outputs_restrictive() {
	saturnctl set door_lamp 1 --for 1h
	eventually prints 1 sim get door_lamp
	mark_journal
	systemctl stop saturnd@ring0
	# The simulator saw the output go off by a write, before any fallback.
	eventually entries_are 'map(.MESSAGE | select(test(" panel "))) |
		length > 1 and (first | test("outputs.*door_lamp=0")) and (last | test("fallback"))' \
		_SYSTEMD_UNIT=saturn-sim@ring0.service
	expect "$(cat /sys/class/saturn/saturn0/role)" repeating
	systemctl start saturnd@ring0
	runs_through_the_module
}

# disturb HOW INSTANCE
disturb() {
	pid=$(property "saturnd@$2" MainPID)
	mark_journal
	case $1 in
	sigkill) kill -KILL "$pid" ;;
	watchdog) kill -STOP "$pid" ;;
	restart) systemctl restart "saturnd@$2" ;;
	upgrade) dpkg -i build/deb/saturn_*.deb ;;
	esac
	eventually test ! -e "/proc/$pid"
	[ "$1" != watchdog ] || eventually entries_are 'any(.UNIT_RESULT == "watchdog")'
}

a_lone_daemon_recovers() {
	for how in sigkill watchdog restart; do
		disturb $how ring0
		runs_through_the_module
	done
}

role_of() {
	on "$1" ctl status --json | jq -r .role
}

pair_is_whole() {
	case $(role_of ring0),$(role_of standby) in
	active,passive) active=ring0 passive=standby ;;
	passive,active) active=standby passive=ring0 ;;
	*) return 1 ;;
	esac
	on $active status_is '.ring.state != "unknown" and
		all(.agents[]; .state == "active" or .state == "passive" or (.state == "run" and .valid))'
}

lost_inputs() {
	on "$active" ctl status --json | jq '[.agents[].lost_inputs] | add'
}

holders() {
	echo "$(property saturn-ports@ring0 MainPID) $(property saturn-ports@standby MainPID)"
}

# With this cut, either PC reaches some modules only through the other.
frames_are_repeated_throughout() {
	systemctl start saturnd@standby
	eventually pair_is_whole
	expect_failure 'has 2 rings' saturnctl status
	sim cut door-in door-out
	eventually on "$active" status_is '.ring.state == "open"'
	before="$(fallbacks) $(holders)"
	for how in sigkill watchdog restart; do
		lost=$(lost_inputs)
		disturb $how "$passive"
		eventually pair_is_whole
		expect "$(lost_inputs)" "$lost"

		successor=$passive
		disturb $how "$active"
		eventually pair_is_whole
		expect "$active" "$successor"
		expect "$(fallbacks) $(holders)" "$before"
	done
	# An upgrade restarts both daemons, since they share a PC here, and neither holder.
	before=$(holders)
	disturb upgrade "$passive"
	eventually pair_is_whole
	expect "$(holders)" "$before"

	# The check can fail: without its holder, a PC does cut those modules off.
	systemctl stop "saturn-ports@$passive"
	eventually on "$active" status_is 'any(.agents[]; .lost_inputs > 0 and (.valid | not))'
	systemctl stop saturn-ports@ring0 saturn-ports@standby saturn-sim@ring0
}

# plug 0|1: the FTDI called RING.
plug() {
	echo "$1" >"$(dirname "$(grep -lx RING /sys/bus/usb/devices/*/serial)")/authorized"
}

# tuning TTY: its group, latency timer and what ModemManager is told.
tuning() {
	echo "$(stat -Lc %G "$1")" \
		"$(cat "/sys/class/tty/$(basename "$(realpath "$1")")/device/latency_timer" 2>/dev/null)" \
		"$(udevadm info -q property --value --property=ID_MM_DEVICE_IGNORE "$1")" | xargs
}

only_configured_ports_are_tuned_and_they_may_come_late() {
	sed 's/^Baud=.*/Baud=115200/; s/^Cycle=.*/Cycle=250ms/' /etc/saturn/ring0.conf >/etc/saturn/real.conf
	saturnctl seal /etc/saturn/real.conf
	printf 'CONCENTRATOR=cab-a\nPORT1="%s"\nPORT2=/dev/ttyS6\n' $FTDI >/etc/saturn/real.env
	background saturn-sim /etc/saturn/real.conf --attach cab-a=/dev/ttyS4,/dev/ttyS7 </dev/null
	untouched=$(tuning $FTDI)
	case $untouched in 'dialout 0' | 'dialout 16') ;; *) fail "the FTDI starts as $untouched" ;; esac
	plug 0
	systemctl start saturnd@real
	expect "$(tuning /dev/ttyS6)" 'saturn-ports 1'
	for _ in late back; do
		eventually on real status_is '.ring.state == "open"'
		on real await_run
		plug 1
		eventually on real status_is '.ring.state == "closed"'
		expect "$(tuning $FTDI)" 'saturn-ports 1 1'
		plug 0
	done
	expect "$(tuning /dev/serial/by-id/*OTHER*)" "$untouched"
	expect "$(tuning /dev/ttyS5)" dialout
	expect "$(property saturnd@real NRestarts)" 0
}

run_tests the_ring_comes_up_at_boot the_daemon_is_real_time_locked_and_confined \
	an_ordinary_user_can_neither_drive_nor_attach a_reload_takes_only_a_good_file \
	a_broken_file_at_the_start_still_repeats_and_is_logged_once \
	the_journal_has_one_entry_for_a_change_and_few_for_a_storm \
	the_modbus_gateway_serves_once_started stopping_a_lone_daemon_leaves_outputs_restrictive \
	a_lone_daemon_recovers frames_are_repeated_throughout \
	only_configured_ports_are_tuned_and_they_may_come_late
