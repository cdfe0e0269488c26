#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturn-modbus and saturnctl map, with mbpoll as the master.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/signals.sh

# mbpoll's names for the tables.
COILS=0
DISCRETE=1
INPUTS=3:hex
HOLDING=4:hex

# start_gateway [OPTION...]: on a free $port, with its id in $gateway.
start_gateway() {
	background saturn-modbus --runtime-dir "$work" --listen 127.0.0.1:0 "$@" 2>"$work/gateway"
	gateway=$!
	eventually grep 'listening on' "$work/gateway"
	port=$(sed -n 's/.*listening on 127.0.0.1:\([0-9]*\),.*/\1/p' "$work/gateway")
}

# A clean end is also when the sanitizers report.
stop_gateway() {
	kill "$gateway"
	finished "$gateway" || fail "$(cat "$work/gateway")"
}

# fetch TABLE ADDRESS COUNT
fetch() {
	mbpoll -q -1 -0 -o 10 -p "$port" -t "$1" -r "$2" -c "$3" 127.0.0.1 >"$work/answer" || return 1
	sed -n 's/^\[[0-9]*\]:[[:space:]]*\(0x\)\?//p' "$work/answer" | xargs
}

# store TABLE ADDRESS VALUE...
store() {
	table=$1 address=$2
	shift 2
	mbpoll -q -1 -0 -o 10 -p "$port" -t "$table" -r "$address" 127.0.0.1 "$@"
}

the_map_keeps_its_addresses() {
	edit_ring ''
	saturnctl map "$work/ring.conf" --csv | diff tests/data/signals.csv -
	saturnctl map "$work/ring.conf" | grep -E '^holding_register +4 +2 +u32 +rw +value +out_u32$'
	expect_failure 'no saturnd is running' ctl map
}

mbpoll_reads_values_validity_and_status() {
	start_signals
	start_gateway
	ctl map --csv | diff tests/data/signals.csv -
	sim set plain 0155ff80341200807856341200000080
	eventually prints '1 1 0' fetch $DISCRETE 0 3
	eventually prints '00FF FF80 1234 8000 1234 5678 8000 0000' fetch $INPUTS 0 8
	eventually prints '0 1 0 0 1 0' fetch $COILS 0 6
	eventually prints '1 1 1 1 1 1 1 1' fetch $DISCRETE 30000 8
	eventually prints '0007 0001 0000 FFFF FFFF 0001' fetch $INPUTS 60000 6
	expect "$(fetch $INPUTS 60008 2 | tr -d ' ')" "$(ctl header | sed -n 's/.*LAYOUT 0x\(.*\)U/\1/p')"
	expect "$(fetch $DISCRETE 0 16 | tr -d ' ')" 1100000000000000
	expect "$(fetch $COILS 0 16 | tr -d ' ')" 0100100000000000
	expect "$(fetch $DISCRETE 10008 8) $(fetch $DISCRETE 50015 1)" '0 0 0 0 0 0 0 0 0'
	for wrong in "$DISCRETE 0 17" "$COILS 16 1" "$DISCRETE 9999 1" "$INPUTS 0 9"; do
		# shellcheck disable=SC2086 # the arguments
		expect_failure 'Illegal data address' fetch $wrong
	done

	sim set plain 01000000000000000000000000000000
	eventually prints '1 0 1' fetch $DISCRETE 10000 3
	sim power plain off
	eventually prints '0007 0001 0003 0001 0003' fetch $INPUTS 61000 5
	eventually prints '0 0 1 0 1' fetch $DISCRETE 50000 5
	eventually prints '0007 0002 0002 0000 0001 0001' fetch $INPUTS 60000 6
	expect "$(fetch $DISCRETE 0 1) $(fetch $DISCRETE 10000 1)" '0 0'

	expect_failure 'Illegal function' store $COILS 5 1
	expect_failure 'Illegal function' store $HOLDING 0 1 2
	status_is '.owners == []'
	stop_gateway
}

mbpoll_writes_plain_modules_and_nothing_else() {
	start_signals
	start_gateway --writable --timeout 1h
	store $COILS 0 1 0 1
	store $COILS 5 1
	store $HOLDING 0 0xFF
	store $HOLDING 1 0xFF80 0x1234 0x8000 0x1234 0x5678 0xFFFF 0xFFFE
	eventually prints 0155ff803412008078563412feffffff sim get plain
	eventually prints 02 sim get lamps
	eventually prints '00FF FF80 1234 8000 1234 5678 FFFF FFFE 0000' fetch $HOLDING 0 9

	# A safe module, the logic's output, half a number; and none of a write that spans them.
	for wrong in "$COILS 3 1" "$HOLDING 8 1" "$COILS 4 1" "$HOLDING 4 1" "$HOLDING 5 1 1" \
		"$COILS 2 0 1" "$HOLDING 6 0 0 1" "$COILS 6 0"; do
		# shellcheck disable=SC2086 # the arguments
		expect_failure 'Illegal data address' store $wrong
	done
	expect_failure 'Illegal data value' store $HOLDING 0 1 0x80
	store $COILS 5 0
	eventually prints 00 sim get lamps
	eventually prints 0155ff803412008078563412feffffff sim get plain
	expect "$(sim get safe)" 0000

	first=$gateway
	start_gateway --writable
	expect_failure 'is busy' store $COILS 0 1
	grep "out_bit is owned by .*(saturn-modbus, pid $first)" "$work/gateway"
	kill -KILL $first
	eventually prints 02aa0000000000000000000000000000 sim get plain
	store $COILS 0 1
	stop_gateway
}

outputs_last_while_their_master_talks() {
	start_signals
	start_gateway --writable --timeout 2s
	background tests/client/masters.py steady "$port"
	master=$!
	eventually prints 02 sim get lamps

	# This master leaves at once, and the other's talking does not stand in for it.
	store $HOLDING 0 7
	eventually prints 7 sim get out_u8
	eventually grep 'gone quiet: out_u8 is restrictive' "$work/gateway"
	eventually prints 0 sim get out_u8
	eventually prints 02 sim get lamps
	kill -STOP $master
	eventually prints 00 sim get lamps
	eventually status_is '.owners == []'
	stop_gateway
}

bad_masters_hold_up_nobody() {
	start_signals
	start_gateway --writable
	tests/client/masters.py slow "$port"
	tests/client/masters.py malformed "$port"
	expect "$(sim get safe)" 0000
	stop_gateway
}

it_outlives_the_daemon_but_not_its_addresses() {
	start_signals
	start_gateway --writable --timeout 1h
	sim set in_bit 1
	eventually prints 1 fetch $DISCRETE 0 1
	store $HOLDING 0 7
	for signal in STOP KILL; do
		kill -$signal "$daemon"
		eventually prints 0000 fetch $INPUTS 60005 1
		expect "$(fetch $DISCRETE 0 1) $(fetch $DISCRETE 10000 1)" '0 0'
		expect_failure 'device or server failure' store $COILS 5 1
	done
	run_daemon
	eventually store $COILS 5 1
	eventually prints 03 sim get lamps
	eventually prints 7 sim get out_u8

	stop_daemon
	edit_ring '/^Input=in_u8/d'
	start_daemon user
	eventually grep 'addresses may have moved' "$work/gateway"
	code=0
	finished "$gateway" || code=$?
	expect $code 3
	grep '^RestartPreventExitStatus=.* 3$' system/saturn-modbus@.service.in
}

it_serves_only_the_layout_that_it_is_given() {
	start_signals
	start_gateway --layout 0x831E33E8
	stop_gateway
	code=0
	saturn-modbus --listen 127.0.0.1:0 --layout 0x831E33E9 2>"$work/gateway" || code=$?
	expect $code 3
	grep "layout is 0x831E33E8, not 0x831E33E9" "$work/gateway"
}

a_write_that_waited_out_the_timeout_is_not_carried_out() {
	start_signals
	start_gateway --writable --timeout 500ms
	tests/client/masters.py overdue "$port" "$gateway"
	eventually grep 'cannot write: its request has waited' "$work/gateway"
	if grep 'owns lamp' "$work/log"; then fail 'it was carried out'; fi
	stop_gateway
}

a_write_is_answered_when_a_cycle_has_taken_it() {
	edit_ring ''
	start_sim --attach cab-a --attach cab-b >/dev/null
	run_daemon
	start_gateway --writable --timeout 1s
	tests/client/masters.py modify "$port"

	background ctl dump --agent lamps --type request >"$work/frames"
	eventually grep 'data=00' "$work/frames"
	tests/client/masters.py pulse "$port"
	eventually prints 6 count_pulses
	tests/client/masters.py pipeline "$port"

	ctl set out_u8 9
	store $HOLDING 0 1
	expect "$(fetch $HOLDING 0 1)" 0009
	stop_gateway

	start_standby user
	eventually on_standby status_is '.role == "passive"'
	start_gateway --writable --runtime-dir "$work/cab-b"
	store $COILS 5 1
	stop_gateway
}

count_pulses() {
	grep ' tx1 ' "$work/frames" | grep -o 'data=0.' | uniq | grep -c 02
}

a_write_that_no_cycle_takes_is_refused_and_withdrawn() {
	start_signals
	start_gateway --writable --timeout 1h
	tests/client/masters.py unconfirmed "$port" "$daemon"
	await_run
	eventually status_is '.owners == []'
	expect "$(sim get lamps)" 00
	stop_gateway
}

# The end of the lease makes it ask the daemon, give up on that, and try to connect again.
it_keeps_answering_while_the_daemon_is_frozen() {
	start_signals
	start_gateway --writable --timeout 2s
	store $COILS 5 1
	kill -STOP "$daemon"
	eventually grep 'saturnd has gone away' "$work/gateway"
	for _ in 1 2 3; do
		sleep 0.2
		mbpoll -q -1 -0 -o 3 -p "$port" -t $INPUTS -r 60005 127.0.0.1 | grep 0x0000
	done
	kill -CONT "$daemon"
	eventually prints 0001 fetch $INPUTS 60005 1
	stop_gateway
}

wrong_command_lines_name_their_cause() {
	saturn-modbus --help | grep '127.0.0.1:502 if not given'
	for wrong in 502 :502 127.0.0.1: 127.0.0.1:65536; do
		expect_failure 'takes HOST:PORT' saturn-modbus --runtime-dir "$work" --listen $wrong
	done
	expect_failure '--layout takes' saturn-modbus --runtime-dir "$work" --layout 0
	expect_failure 'takes a duration' saturn-modbus --runtime-dir "$work" --timeout 0s
	expect_failure 'no saturnd is running' saturn-modbus --runtime-dir "$work" --listen 127.0.0.1:0
}

run_tests the_map_keeps_its_addresses mbpoll_reads_values_validity_and_status \
	mbpoll_writes_plain_modules_and_nothing_else outputs_last_while_their_master_talks \
	bad_masters_hold_up_nobody it_outlives_the_daemon_but_not_its_addresses \
	it_serves_only_the_layout_that_it_is_given a_write_that_waited_out_the_timeout_is_not_carried_out \
	a_write_is_answered_when_a_cycle_has_taken_it a_write_that_no_cycle_takes_is_refused_and_withdrawn \
	it_keeps_answering_while_the_daemon_is_frozen wrong_command_lines_name_their_cause
