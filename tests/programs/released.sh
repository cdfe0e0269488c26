#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Today's programs keep the interfaces of each release, and read the files that it wrote.
# If one of these fails, mend the program. The files in tests/released/COMMIT never change.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/released/lists.sh

libsaturn_keeps_its_symbols() { keeps symbols; }
libsaturn_keeps_its_types_and_constants() { keeps library_abi; }
the_kernel_abi_keeps_its_layout() { keeps kernel_abi; }
the_programs_keep_their_verbs_and_options() { keeps options; }
the_verbs_on_files_keep_their_json_keys() { keeps json_of_files; }
the_verbs_on_ports_keep_their_json_keys() { keeps json_of_ports; }
the_verbs_on_a_ring_keep_their_json_keys() { keeps json_of_a_ring; }
the_metrics_keep_their_names_and_labels() { keeps metrics; }
dbus_keeps_its_methods_and_errors() { keeps dbus; }
modbus_keeps_its_addresses() { keeps modbus; }
ring_files_keep_their_checksums_and_invariants() { keeps ring_files; }
a_state_file_is_read() { keeps state_file; }

# changed_packets RELEASED TODAY: those that lost a key or a value.
changed_packets() {
	jq -nc --slurpfile old "$1" --slurpfile new "$2" \
		'[$old, $new] | transpose[] | select(.[0] == null or .[1] + .[0] != .[1]) | .[0]'
}

a_capture_is_read_whole() {
	for release in tests/released/*/; do
		saturnctl dump "$release/capture.pcap" --json >"$work/today"
		grep -q '"kind":"frame"' "$release/capture.json"
		changed_packets "$release/capture.json" "$work/today" >"$work/changed"
		expect "$(cat "$work/changed")" ''
	done
}

a_removal_or_a_change_is_noticed_and_an_addition_is_not() {
	printf '%s\n' 'a' 'b = 1' 'c' 'd' >"$work/old"
	printf '%s\n' 'a string' 'b = 12' 'cc' 'd' 'e' >"$work/new"
	expect "$(missing "$work/old" "$work/new" | xargs)" 'b = 1 c'
	: >"$work/new"
	expect "$(missing "$work/old" "$work/new")" "$(cat "$work/old")"

	echo '{"a":1} {"b":1} {"c":1} {"d":1}' >"$work/old"
	echo '{"a":1,"e":1} {"b":2} {}' >"$work/new"
	expect "$(changed_packets "$work/old" "$work/new" | tr -d '\n')" '{"b":1}{"c":1}{"d":1}'
}

run_tests libsaturn_keeps_its_symbols libsaturn_keeps_its_types_and_constants \
	the_kernel_abi_keeps_its_layout the_programs_keep_their_verbs_and_options \
	the_verbs_on_files_keep_their_json_keys the_verbs_on_ports_keep_their_json_keys \
	the_verbs_on_a_ring_keep_their_json_keys the_metrics_keep_their_names_and_labels \
	dbus_keeps_its_methods_and_errors modbus_keeps_its_addresses \
	ring_files_keep_their_checksums_and_invariants a_state_file_is_read a_capture_is_read_whole \
	a_removal_or_a_change_is_noticed_and_an_addition_is_not
