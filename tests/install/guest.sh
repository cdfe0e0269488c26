# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# What the scripts in the guest share. ring0 is cab-a and standby is cab-b, on one simulator.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/manual.sh

# Emulation makes each look dear, and sleeping cheap.
poll_seconds=1

sim() {
	saturn-sim --control /run/saturn-sim/ring0/control "$@"
}

# on INSTANCE COMMAND...: in it, ctl talks to that instance.
on() (
	runtime_dir=/run/saturn/$1
	shift
	"$@"
)

# property UNIT NAME
property() {
	systemctl show --value -p "$2" "$1"
}

runs_through_the_module() {
	on ring0 await_run
	expect "$(cat /sys/class/saturn/saturn0/role)" active
	for counter in syncs_sent port1/rx_frames port2/rx_frames port1/tx_bytes port2/tx_bytes; do
		eventually has_passed $counter "$(cat /sys/class/saturn/saturn0/$counter)"
	done
	on ring0 check_demo_io 03
	on ring0 ctl release
}

has_passed() {
	[ "$(cat "/sys/class/saturn/saturn0/$1")" -gt "$2" ]
}
