#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnctl doctor on a kernel and drivers that really have each fault, unless a test says otherwise.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --smp --usb "$0"
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/doctor.sh

release=$(uname -r)

# examine_port TTY [BAUD]: the other port is missing, so that there is no scan to wait for.
examine_port() {
	examine --port1 "/dev/$1" --port2 /dev/none --baud "${2:-115200}"
}

a_console_is_named_and_left_alone() {
	examine_port ttyS0 1200
	finds problem console 'ttyS0 is the kernel' 'console=ttyS0'
	[ "$(stty -F /dev/ttyS0 speed)" != 1200 ]
	finds ok module 'is loaded'
}

a_getty_is_named() {
	background setsid getty -L 115200 ttyS4
	eventually prints 1 grep -c "^$! (getty) . [0-9]* [0-9]* [0-9]* [1-9]" /proc/$!/stat
	examine_port ttyS4
	finds problem getty "getty, process $!" 'serial-getty@ttyS4'
}

# A script stands in for ModemManager, and a file for udev's record.
modem_manager_is_named() {
	printf '#!/bin/sh\nexec 3</dev/ttyS5\nread -r _ <&3\n' >"$work/ModemManager"
	chmod +x "$work/ModemManager"
	stty -F /dev/ttyS5 clocal
	background "$work/ModemManager"
	eventually test -e /proc/$!/fd/3
	examine_port ttyS5
	finds problem modem-manager 'ModemManager holds /dev/ttyS5' ID_MM_DEVICE_IGNORE

	record=/run/udev/data/c$(cat /sys/class/tty/ttyS4/dev)
	mkdir -p /run/udev/data
	echo E:ID_MM_CANDIDATE=1 >"$record"
	examine_port ttyS4
	finds warning modem-manager 'probe /dev/ttyS4'
	echo E:ID_MM_DEVICE_IGNORE=1 >>"$record"
	examine_port ttyS4
	finds_nothing_about modem-manager
}

the_cure_for_the_latency_timer_works() {
	eventually test -c /dev/ttyUSB0
	stty -F /dev/ttyUSB0 clocal
	exec 5</dev/ttyUSB0
	echo 16 >/sys/class/tty/ttyUSB0/device/latency_timer
	examine_port ttyUSB0
	finds problem latency-timer 'up to 16 ms'
	sh -c "$(findings latency-timer | sed 's/.*run: \([^"]*\).*/\1/')"
	examine_port ttyUSB0
	finds_nothing_about latency-timer

	exec 5<&-
	echo 16 >/sys/class/tty/ttyUSB0/device/latency_timer
	examine_port ttyUSB0
	finds ok port 'ttyUSB0 is free'
	finds skipped driver 'driver ftdi_sio, and no model' linktest
	expect "$(cat /sys/class/tty/ttyUSB0/device/latency_timer)" 1
}

a_ring_is_scanned_through_usb_adapters() {
	make_ring demo 's/^Baud=.*/Baud=115200/; s/^Cycle=.*/Cycle=250ms/'
	start_sim --attach cab-a=/dev/ttyS4,/dev/ttyS5
	saturnctl diff "$work/ring.conf" --as cab-a --port1 /dev/ttyUSB0 --port2 /dev/ttyUSB1
}

a_baud_rate_beyond_the_uart_is_named() {
	examine_port ttyS4 12000000
	finds problem baud 'ttyS4 cannot run at 12000000 baud' 'Baud='
}

as_nobody() {
	mkdir -p /etc
	echo 'nobody:x:65534:65534::/tmp:/bin/sh' >/etc/passwd
	chmod 777 "$work"
	exec su nobody -c "exec $*"
}

threadirqs_is_named() {
	examine
	finds_nothing_about threadirqs
	echo 'quiet threadirqs' >"$work/cmdline"
	mount --bind "$work/cmdline" /proc/cmdline
	examine
	umount /proc/cmdline
	if grep -q PREEMPT_RT /proc/version; then
		finds_nothing_about threadirqs
	else
		finds warning threadirqs 'hold SYNC up' 'Remove that'
	fi
}

a_lack_of_priority_is_named_before_and_after_the_start() {
	examine
	finds ok priority 'would have real-time'
	(as_nobody saturnctl doctor --json) >"$work/report"
	finds warning priority 'would have no real-time priority' LimitRTPRIO

	make_ring demo 's/^Cycle=.*/Cycle=250ms/'
	start_sim
	start_daemon kernel
	daemon=$!
	eventually ctl status
	examine
	finds ok priority 'saturnd has real-time'
	kill $daemon
	finished $daemon

	chmod 666 "$work"/sim/cab-a.*
	chmod 755 "$work/sim"
	chmod 644 "$work/ring.conf"
	runtime_dir=$work/nobody
	background as_nobody saturnd --config "$work/ring.conf" --as cab-a --link user \
		--runtime-dir "$runtime_dir" --port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
	eventually ctl status
	examine
	finds warning priority 'saturnd has no real-time priority' LimitRTPRIO
}

# install_for RELEASE FILE
install_for() {
	mkdir -p "/lib/modules/$1/updates"
	cp "$2" "/lib/modules/$1/updates/saturn.ko"
	echo 'updates/saturn.ko:' >"/lib/modules/$1/modules.dep"
}

a_module_for_another_kernel_is_named() {
	rmmod saturn
	examine
	finds problem module "not built for the running kernel, $release" "linux-headers-$release"

	other=5${release#?}
	sed "s/vermagic=$release/vermagic=$other/" build/saturn.ko >"$work/old.ko"
	install_for "$other" "$work/old.ko"
	examine
	finds problem module "built for kernel $other, but $release is running" 'dkms autoinstall'
	install_for "$release" build/saturn.ko
	examine
	finds problem module 'is not loaded' 'modprobe saturn'
	finds_nothing_about secure-boot
	finds_nothing_about ldisc
	examine --module "$work/old.ko"
	finds problem module "old.ko was built for kernel $other"
}

the_cure_for_a_taken_ldisc_works() {
	mkdir -p /etc/modprobe.d
	echo 'options saturn ldisc=27' >/etc/modprobe.d/saturn.conf
	! insmod build/saturn.ko ldisc=27 || fail 'it loaded'
	examine
	finds problem ldisc 'line discipline 27, which saturn.ko asks for, belongs to n_null'
	insmod build/saturn.ko "$(grep -o 'ldisc=[0-9]*' "$work/report")"
	examine
	expect "$exit_status" 0
	rmmod saturn
}

# The guest has no UEFI. Secure Boot does no more to a module than switch this lockdown on, for good.
a_module_that_lockdown_rejects_is_named() {
	rm /etc/modprobe.d/saturn.conf
	mount -t securityfs none /sys/kernel/security
	echo integrity >/sys/kernel/security/lockdown
	{ cat build/saturn.ko && echo '~Module signature appended~'; } >"$work/signed.ko"
	examine --module "$work/signed.ko"
	finds warning secure-boot 'only if its key is enrolled' 'mokutil --import'

	! insmod build/saturn.ko || fail 'it loaded'
	examine
	finds problem secure-boot 'which is not signed' 'mokutil --import'
	examine --module "$work/signed.ko"
	finds problem secure-boot 'has rejected a module' 'mokutil --import'
}

run_tests a_console_is_named_and_left_alone a_getty_is_named modem_manager_is_named \
	the_cure_for_the_latency_timer_works a_ring_is_scanned_through_usb_adapters \
	a_baud_rate_beyond_the_uart_is_named threadirqs_is_named \
	a_lack_of_priority_is_named_before_and_after_the_start a_module_for_another_kernel_is_named \
	the_cure_for_a_taken_ldisc_works a_module_that_lockdown_rejects_is_named
