#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# SPIN checks the model of the roles with each of its features, and without each rule that they need.
. tests/support/tap.sh
. tests/model/spin.sh

slow_repeaters_do_not_keep_the_roles_from_settling() {
	holds -DDELAYS=1 -DABSENT=3
}

a_delay_as_long_as_the_wait_of_a_rank_does() {
	breaks quiet "" -DDELAYS=1 -DABSENT=3 -DTAKEOVER_CYCLES=1
}

no_standby_takes_over_during_a_scan_or_a_measurement() {
	holds -DSCANS=1 -DMEASURING=1 -DABSENT=1
}

one_does_without_the_wait_for_a_scan() {
	breaks quiet 's/(saw_scan\[c\] ->/(0 ->/' -DSCANS=1 -DABSENT=3
}

one_does_without_the_grace() {
	breaks quiet 's/-> GRACE_CYCLES : 0/-> 0 : 0/' -DMEASURING=1 -DABSENT=3
}

# The third rank waits for longer than the second needs to restart.
FILES="-DFILES=1 -DTAKEOVER_CYCLES=2 -DABSENT=1"

# shellcheck disable=SC2086 # a list of words
no_standby_vouches_for_a_leader_with_another_file() {
	holds $FILES
}

# shellcheck disable=SC2086 # a list of words
one_does_if_its_trust_outlasts_a_restart() {
	breaks other_file 's/ || trusted_cycles))/ || 1))/' $FILES
}

# shellcheck disable=SC2086 # a list of words
a_refused_one_that_takes_over_is_found() {
	breaks was_refused \
		's/:: role\[c\] == DOWN || role\[c\] == REFUSED$/& -> role[c] = (role[c] == DOWN -> DOWN : ACTIVE)/' \
		$FILES
}

run_tests slow_repeaters_do_not_keep_the_roles_from_settling \
	a_delay_as_long_as_the_wait_of_a_rank_does \
	no_standby_takes_over_during_a_scan_or_a_measurement one_does_without_the_wait_for_a_scan \
	one_does_without_the_grace no_standby_vouches_for_a_leader_with_another_file \
	one_does_if_its_trust_outlasts_a_restart a_refused_one_that_takes_over_is_found
