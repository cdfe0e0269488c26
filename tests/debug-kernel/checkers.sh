# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# What the debug kernel's checkers found. Most of their reports stop the guest at once.

# A checker that has switched itself off would report nothing either, nor a log that has wrapped.
nothing_is_reported() {
	dmesg | grep -q 'KernelAddressSanitizer initialized' &&
		grep -q 'debug_locks: *1$' /proc/lockdep_stats &&
		! dmesg | grep -E 'BUG:|WARNING:|UBSAN:|ODEBUG:|INFO: '
}

# kmemleak reports only what is five seconds old, and was unchanged at the scan before.
nothing_leaks() {
	leaks=/sys/kernel/debug/kmemleak
	mount -t debugfs debugfs /sys/kernel/debug && rmmod saturn && rmmod saturn_rig &&
		echo scan >$leaks && sleep 6 && echo scan >$leaks && echo scan >$leaks &&
		found=$(cat $leaks) && echo "$found" | sed 's/^/# /' && [ -z "$found" ]
}
