#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# QEMU's FTDI adapters through the ftdi_sio driver, unplugged and plugged in again under traffic.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --smp --usb "$0"
. tests/support/tap.sh
. tests/support/ring.sh
. tests/kernel/support/sysfs.sh

bus=$buses/saturn0
exec 4<>/dev/monitor
stty -F /dev/monitor raw -echo
cat <&4 >/dev/null &
# Ends the line that the monitor may have been echoed before stty.
echo >&4

# name_adapter N: $work/usbN, as udev names an adapter by its socket in /dev/serial/by-path.
name_adapter() {
	tty=$(basename /sys/bus/usb/devices/*-"$1":1.0/ttyUSB*)
	[ -c "/dev/$tty" ] && ln -sf "/dev/$tty" "$work/usb$1"
}

unplug() {
	rm "$work/usb$1"
	echo "device_del usb$1" >&4
	eventually prints absent cat "$bus/port$1/state"
}

plug_in() {
	echo "device_add usb-serial,id=usb$1,port=$1,always-plugged=true,chardev=usb$1a" >&4
	eventually name_adapter "$1"
	eventually prints up cat "$bus/port$1/state"
}

prepare() {
	make_ring demo 's/^Baud=.*/Baud=115200/; s/^Cycle=.*/Cycle=250ms/'
	eventually name_adapter 1
	eventually name_adapter 2
	expect "$(basename "$(readlink /sys/class/tty/ttyUSB0/device/driver)")" ftdi_sio
}

# A second bus, on the far ends of the cables, closes the ring and counts what gets there.
sync_goes_on_through_one_adapter_until_the_other_is_back() {
	prepare
	mv "$work/ring.conf" "$work/both.conf"
	# With one adapter gone it hears nothing, and would stop its SYNC if its file had a standby.
	sed '/^Checksum=/d; /^.Concentrator cab-b/,/^$/d' "$work/both.conf" >"$work/ring.conf"
	saturnctl seal "$work/ring.conf" >/dev/null
	start_daemon kernel "$work/usb1" "$work/usb2"
	eventually test -e $bus
	background saturnctl attach --config "$work/both.conf" --as cab-b \
		--port1 /dev/uart0 --port2 /dev/uart1
	eventually test -e $buses/saturn1
	for port in 1 2; do
		grows saturn1/syncs_received 1
		unplug $port
		grows saturn1/syncs_received 3
		plug_in $port
		grows saturn1/port$port/rx_frames 2
		grows saturn0/port$port/rx_frames 2
	done
}

# flood TTY: frames without a pause, as fast as the port takes them.
flood() {
	stty -F "$1" 115200 raw -echo
	background dd if="$1" of=/dev/null bs=4096
	background sh -c "while :; do cat $work/frames; done >$1"
}

a_repeater_loses_an_adapter_in_full_traffic_and_takes_it_back() {
	prepare
	grep -v '^#' tests/data/frames.txt | xxd -r -p >"$work/frames"
	background saturnctl attach --config "$work/ring.conf" --as cab-a \
		--port1 "$work/usb1" --port2 "$work/usb2"
	eventually test -e $bus
	flood /dev/uart0
	flood /dev/uart1
	for port in 1 2; do
		grows saturn0/port$port/tx_bytes 200
		grows saturn0/port$port/rx_frames 100
		unplug $port
		grows saturn0/port$((3 - port))/rx_frames 100
		plug_in $port
	done
	grows saturn0/port1/tx_bytes 200
	grows saturn0/port1/rx_repeated 10
}

run_tests sync_goes_on_through_one_adapter_until_the_other_is_back \
	a_repeater_loses_an_adapter_in_full_traffic_and_takes_it_back
