#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# In the guest, after its kernel was upgraded: the rebuilt module, purging, and make install.
. tests/install/guest.sh

the_rebuilt_module_carries_traffic() {
	uname -r | grep '^6\.12\.'
	runs_through_the_module
}

purging_leaves_nothing_behind() {
	cp "$(modinfo -n saturn)" /saturn/
	follow install Removing
	test ! -e /sys/module/saturn
	expect "$(pgrep -l '^saturn')" ""
	expect "$(dkms status)" ""
	expect "$(systemctl list-units --all --no-legend 'saturn*')" ""
	expect "$(find /etc /usr /var /run /dev /boot \( -path /etc/saturn -o -path /run/systemd \) \
		-prune -o -iname '*saturn*' -print)" ""
	expect "$(grep -l saturn /lib/modules/*/modules.dep)" ""
	test -f /etc/saturn/ring0.conf
}

what_make_install_put_under_usr_local_runs_too() {
	rm -r /etc/saturn
	userdel saturn
	userdel saturn-ports
	groupdel saturn-drive
	cp -R staged/. /
	# udev reads the rules before their users exist.
	udevadm control --reload
	udevadm trigger --settle /dev/ttyS5
	insmod /saturn/saturn.ko*
	follow install 'After make install'
	follow install 'Starting a ring' s,/usr/,/usr/local/, || { journalctl -n 30 && false; }
	expect "$(stat -c '%U %G %a' /dev/saturn0)" 'saturn saturn 640'
	runs_through_the_module
	follow install 'Looking at it'
}

run_tests the_rebuilt_module_carries_traffic purging_leaves_nothing_behind \
	what_make_install_put_under_usr_local_runs_too
