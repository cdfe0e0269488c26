#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The D-Bus policy in dbus-daemon and in dbus-broker, on top of the system's own system.conf.
if [ -z "${IN_GUEST:-}" ]; then
	set -e
	broker=$(scripts/unpacked dbus-broker /usr/bin/dbus-broker)
	launcher=$(scripts/unpacked dbus-broker /usr/bin/dbus-broker-launch)
	defaults=$(scripts/unpacked dbus-system-bus-common /usr/share/dbus-1/system.conf)
	export GUEST_FILES="$defaults system/org.saturn.Concentrator.conf"
	export GUEST_PROGRAMS="$broker $launcher /usr/bin/dbus-daemon /usr/bin/busctl"
	GUEST_PROGRAMS="$GUEST_PROGRAMS /usr/bin/systemd-socket-activate"
	exec scripts/guest --icount "$0"
fi
. tests/support/tap.sh
. tests/support/ring.sh

poll_seconds=0.2
socket=/run/dbus/system_bus_socket
mkdir -p /etc /run/dbus /run/systemd/journal /usr/share/dbus-1/system.d /var
ln -s /run /var/run
chmod 666 /dev/ttyRIG*
cp build/system.conf /usr/share/dbus-1
cp build/org.saturn.Concentrator.conf /usr/share/dbus-1/system.d
tr -d - </proc/sys/kernel/random/uuid >/etc/machine-id
printf '%s::/tmp:/bin/sh\n' root:x:0:0 messagebus:x:100:100 saturn:x:101:101 stranger:x:1001:100 \
	reader:x:1002:100 >/etc/passwd
printf '%s\n' root:x:0: users:x:100: saturn:x:101:reader >/etc/group

as() {
	user=$1
	shift
	su "$user" -c "exec $*"
}

# call USER RING METHOD ARGUMENT...
call() {
	user=$1 ring=$2
	shift 2
	as "$user" busctl call "org.saturn.Concentrator$ring" /org/saturn/Concentrator \
		org.saturn.Concentrator1 "$@"
}

# start_ring USER NAME END: with its id in $!. Its two ports are the ends of one cable of the rig.
start_ring() {
	mkdir -m 777 "$work/$2"
	background su "$1" -c "exec saturnd --instance $2 --config $work/ring.conf --as cab-a \
		--link user --runtime-dir $work/$2 \
		--port1 /dev/ttyRIG$3 --port2 /dev/ttyRIG$(($3 + 1))" 2>"$work/$2.log"
}

check_policy() {
	chmod 755 "$work"
	make_ring demo 's/^Cycle=.*/Cycle=250ms/'
	eventually busctl call org.freedesktop.DBus / org.freedesktop.DBus GetId
	start_ring saturn first 0
	first=$!
	eventually call root .first Status
	start_ring saturn second 2
	eventually call root .second Status
	for ring in .first .second; do
		call reader "$ring" Status
		as reader busctl tree "org.saturn.Concentrator$ring" | grep /org/saturn/Concentrator
		expect_failure 'ccess denied' call stranger "$ring" Status
		expect_failure 'ccess denied' call reader "$ring" Reload
	done
	expect_failure 'name the ring' call root '' Status

	kill $first
	finished $first
	call reader .second Status
	start_ring reader third 4
	eventually grep 'cannot be org.saturn.Concentrator.third on the system bus' "$work/third.log"
	expect "$(grep -a Concentrator.conf "$work/bus.log")" ""
}

in_dbus_daemon() {
	background dbus-daemon --system --nofork --nopidfile --nosyslog 2>"$work/bus.log"
	check_policy
}

# It takes its socket from systemd, and does not start without a journal.
in_dbus_broker() {
	rm -f $socket
	background systemd-socket-activate --datagram --listen /run/systemd/journal/socket \
		/bin/sh -c 'exec cat <&3' >"$work/bus.log"
	eventually test -S /run/systemd/journal/socket
	background systemd-socket-activate --listen $socket /usr/bin/dbus-broker-launch --scope system
	eventually chmod 666 $socket
	check_policy
}

run_tests in_dbus_daemon in_dbus_broker
