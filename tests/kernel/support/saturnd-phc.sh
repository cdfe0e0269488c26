#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnd with --phc and --dcd, on the rig's ports and its PTP clock. timestamps.sh runs it.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/kernel/support/sysfs.sh

clock=/dev/$(basename "$(dirname "$(grep -lx saturn-rig /sys/class/ptp/*/clock_name)")")

# concentrator NAME END1 END2 OPTION...: replaces the shell that runs it.
concentrator() {
	name=$1 port1=/dev/ttyRIG$2 port2=/dev/ttyRIG$3
	shift 3
	exec saturnd --config "$work/ring.conf" --as "$name" --port1 "$port1" --port2 "$port2" \
		--runtime-dir "$work/$name" "$@"
}

# wire_up CYCLE [SED-SCRIPT]: the two concentrators face each other, and the modules are missing.
wire_up() {
	make_ring demo "s/^Cycle=.*/Cycle=$1/; ${2:-}"
	for end in 0 1 2 3; do
		echo 1 >/sys/class/tty/ttyRIG$end/reset
	done
	echo 2 >/sys/class/tty/ttyRIG0/phc
	for end in 1 3; do
		echo 1 >/sys/class/tty/ttyRIG$end/phc
		echo 1 >/sys/class/tty/ttyRIG$end/dcd
	done
}

the_active_concentrator_dates_its_syncs() {
	# It hears nothing, so it would stop its SYNC if the file had a standby.
	wire_up 20ms '/^.Concentrator cab-b/,/^$/d'
	background concentrator cab-a 0 2 --phc "$clock,transmit=0"
	eventually has_reached saturn0/syncs_sent 20
	echo 0 >/sys/class/tty/ttyRIG0/phc
	grows saturn0/syncs_sent 7
	runtime_dir=$work/cab-a
	status_is '.phc | .syncs_sent > 10 and .missing_edges >= 5 and .syncs_received == 0'
}

# late_standby OPTION...: cab-b is passive, and then its bytes come a quarter of a cycle late.
late_standby() {
	# A scan does not pause before SYNC, so it must fit in a cycle.
	wire_up 250ms
	background concentrator cab-a 0 2
	eventually has_reached saturn0/syncs_sent 1
	background concentrator cab-b 3 1 "$@" 2>"$work/log"
	eventually grep 'cab-b: passive' "$work/log"
	grows saturn1/syncs_received 5
	for end in 1 3; do
		echo 62500000 >/sys/class/tty/ttyRIG$end/work_delay_ns
	done
	grows saturn1/syncs_received 10
	cat "$work/log"
}

by_software_late_work_puts_a_standby_out_of_step() {
	late_standby
	grep -q 'out of their window' "$work/log"
}

stays_in_step() {
	late_standby "$@"
	on_standby status_is '.role == "passive" and (.phc // .link).syncs_received >= 10'
	expect "$(grep -c 'out of their window' "$work/log")" 0
}

by_dcd_it_does_not() {
	stays_in_step --dcd receive
}

by_phc_it_does_not() {
	stays_in_step --phc "$clock,receive1=3,receive2=1"
}

wrong_wiring_is_explained() {
	wire_up 20ms
	for pins in '' ,receive1 ,receive3=0 ,transmit=x ,receive1=0,receive1=1 ,receive1=0,transmit=0; do
		expect_failure '--phc takes a clock and' concentrator cab-a 0 2 --phc "$clock$pins"
	done
	expect_failure 'has no pin 999: it has' concentrator cab-a 0 2 --phc "$clock,transmit=999"
	expect_failure 'is not a PTP clock' concentrator cab-a 0 2 --phc /dev/null,transmit=0
	expect_failure 'cannot open the PTP clock' concentrator cab-a 0 2 --phc "$work/none,transmit=0"
	background concentrator cab-b 3 1 --phc "$clock,receive1=3"
	eventually test -e $buses/saturn0
	expect_failure 'is in use' concentrator cab-a 0 2 --phc "$clock,transmit=0"
}

run_tests the_active_concentrator_dates_its_syncs by_software_late_work_puts_a_standby_out_of_step \
	by_dcd_it_does_not by_phc_it_does_not wrong_wiring_is_explained
