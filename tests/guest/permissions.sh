#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Each permission of the manual, as such a user, with both links. tests/install has the units' own.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/tap.sh
. tests/support/ring.sh

mkdir -p /etc
for user in 1:stranger 2:reader 3:driver 4:blind; do
	echo "${user#*:}:x:100${user%:*}:100::/tmp:/bin/sh"
done >/etc/passwd
printf '%s\n' users:x:100: read:x:101:reader,driver drive:x:102:driver,blind >/etc/group

# as USER WORD...: runs saturnctl.
as() {
	user=$1
	shift
	su "$user" -c "exec saturnctl --runtime-dir $work/run $*"
}

start_with_groups() {
	chmod 755 "$work"
	make_ring demo
	start_sim
	runtime_dir=$work/run
	umask 077
	background saturnd --config "$work/ring.conf" --as cab-a --link "$1" \
		--runtime-dir "$runtime_dir" --read-group read --drive-group drive \
		--port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
	await_run
}

check_permissions() {
	for user in stranger blind; do
		for verb in status 'get door_closed' 'set door_lamp 1' 'dump --count 1'; do
			expect_failure 'no permission to read' as "$user" "$verb"
		done
	done
	for user in reader driver; do
		as "$user" status
		as "$user" get door_closed
		as "$user" read panel 0x00 1
		for verb in reload handover 'isolate panel' 'replace panel' 'write panel 0xFE 01'; do
			expect_failure 'Access denied' as "$user" "$verb"
		done
		for file in lock private; do
			expect_failure 'Permission denied' su "$user" -c "cat $work/run/$file"
		done
	done
	expect_failure 'no permission to drive' as reader set door_lamp 1
	expect "$(sim get door_lamp)" 0
	as driver set door_lamp 1
	status_is '.forces[0].user == "driver"'
	expect_failure 'no permission to drive' as reader release
	expect "$(as driver release)" "released 1 force"
	ctl reload
}

with_the_user_link() {
	start_with_groups user
	check_permissions
	as reader dump --count 1
}

# Here the device's own mode says who may capture. The packaged udev rule sets it like this.
with_the_kernel_link() {
	start_with_groups kernel
	check_permissions
	expect_failure 'Permission denied' as reader dump --count 1
	chgrp read /dev/saturn0
	chmod 640 /dev/saturn0
	as reader dump --count 1
	expect_failure 'Permission denied' su reader -c 'echo >/dev/saturn0'
	su stranger -c 'cat /sys/class/saturn/saturn0/port1/rx_frames'
}

# said_in_a_unit LINK: the first complaint of a stranger's saturnd, which then keeps waiting.
said_in_a_unit() {
	background su stranger -c "SATURN_UNIT=unit exec $saturnd --link $1" 2>"$work/$1"
	eventually grep -v version "$work/$1"
	grep -v version "$work/$1" >"$work/said"
}

# The units let saturnd open no tty, so neither --link user nor a group would help there.
advice_works_where_it_is_given() {
	chmod 777 "$work"
	make_ring demo
	chmod 644 "$work/ring.conf"
	chmod 600 /dev/ttyRIG0
	saturnd="saturnd --config $work/ring.conf --as cab-a --runtime-dir $work/run"
	saturnd="$saturnd --port1 /dev/ttyRIG0 --port2 /dev/ttyRIG2"
	expect_failure 'join the group' su stranger -c "$saturnd --link user"
	said_in_a_unit user
	grep 'start the program by hand' "$work/said"
	kill $!
	finished $! || true

	rmmod saturn
	expect_failure 'with --link user' su stranger -c "$saturnd --link kernel"
	said_in_a_unit kernel
	grep 'not loaded. Run modprobe saturn. If that fails, saturnctl doctor' "$work/said"
}

run_tests with_the_user_link with_the_kernel_link advice_works_where_it_is_given
