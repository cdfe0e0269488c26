#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturn-sim as its users meet it. The shell plays the concentrator, a frame at a time.
. tests/support/tap.sh

READ_IID="8f 08 f0 02 08 08"
# Its answer from IID 1000000000000004, in tests/data/frames.txt.
IID_ANSWER=7ef0808f02080804000000000000103b447e

write_ring() {
	cat >"$work/ring.conf" <<-END
		[Bus]
		Cycle=250ms
		Baud=115200
		[Concentrator cab-a]
		Rank=1
		Type=CO2
		IID=0xC1
		[Module panel]
		Type=SIO0
		TID=0x04
		IID=0x1000000000000004
		Inputs=0x80:2
		Outputs=0x90:2
		Input=request bit 0.1
		Input=level s8 1
		Output=lamp bit 0.0
		[Concentrator cab-b]
		Rank=2
		Type=CO2
		IID=0xC2
		[Module power]
		Type=PSU
		TID=0x01
		IID=0x1000000000000001
		Inputs=0x80:2
	END
}

sim() {
	saturn-sim --control "$work/ring/control" "$@"
}

# start OPTION...: leaves the simulator's id in $pid.
start() {
	write_ring
	background saturn-sim "$work/ring.conf" --pty-dir "$work/ring" "$@" >"$work/log"
	pid=$!
	eventually sim status
}

# says TEXT COMMAND...
says() {
	wanted=$1
	shift
	[ "$("$@")" = "$wanted" ]
}

panel() {
	sim status --json | jq -r ".modules[0].$1"
}

logged() {
	eventually grep -q "$1" "$work/log"
}

# The FCS of the bytes given in hex: CRC-16/X-25, low byte first.
fcs() {
	crc=65535
	for byte; do
		crc=$((crc ^ 0x$byte))
		for _ in 1 2 3 4 5 6 7 8; do
			crc=$((crc >> 1 ^ (crc & 1) * 0x8408))
		done
	done
	printf '%02x %02x' $((~crc & 255)) $((~crc >> 8 & 255))
}

# frame "HEX ...": prints it as it stands on the wire.
frame() {
	escaped=
	# shellcheck disable=SC2086 # a word for each byte
	for byte in 7e $(echo "$1 $(fcs $1)" | sed 's/7d/7d 5d/g; s/7e/7d 5e/g') 7e; do
		escaped="$escaped\\0$((0x$byte >> 6))$((0x$byte >> 3 & 7))$((0x$byte & 7))"
	done
	printf '%b' "$escaped"
}

# receive COUNT: that many bytes of standard input, in hex.
receive() {
	timeout 10 dd bs=1 count="$1" status=none | od -An -v -tx1 | tr -d ' \n'
}

# Opens descriptor 3 towards the panel, and brings it to RUN, with timeouts of 255 cycles.
run_panel() {
	exec 3<>"$work/ring/cab-a.2"
	# A module acts in order, so the answer to the read shows that it has taken its TID.
	{
		frame "ff 3c f0 04 00 00 00 00 00 00 10 04"
		frame "$READ_IID"
	} >"$work/frames"
	cat "$work/frames" >&3
	receive 18 <&3 >/dev/null
	{
		frame "04 08 f0 01 06 18 fa 00 ff ff 80 02"
		frame "04 08 f0 01 01 25 0b"
		frame "ff 00 11 ee 11 05 0b 75"
	} >"$work/frames"
	cat "$work/frames" >&3
	eventually says run panel state
}

cpu_ticks() {
	awk '{ print $14 + $15 }' "/proc/$pid/stat"
}

expect_idle() {
	before=$(cpu_ticks)
	sleep 1
	[ $(($(cpu_ticks) - before)) -lt 10 ] || fail "it spins on a port that has hung up"
}

prints_the_ptys_of_the_first_concentrator() {
	write_ring
	background saturn-sim "$work/ring.conf" >"$work/log"
	logged '^cab-a /dev/pts/[0-9]* /dev/pts/[0-9]*$'
	read -r _ _ port2 <"$work/log"
	exec 3<>"$port2"
	frame "$READ_IID" >&3
	expect "$(receive 18 <&3)" $IID_ANSWER
}

inputs_go_in_and_outputs_come_out() {
	start
	sim set panel 1000
	sim set request 1
	sim set level 52
	run_panel
	# The answer to SYNC, up to its STAT.
	expect "$(receive 9 <&3)" 7ef080040102801234
	expect "$(sim get panel)" 0000
	frame "04 08 f0 01 02 90 01 7e" >&3
	eventually says 017e sim get panel
	expect "$(sim get lamp)" 1
	logged '^[0-9.]* panel run$'
	logged ' panel outputs 017e lamp=1$'

	sim set level -2
	expect "$(sim get level)" -2
	expect "$(sim status --json | jq -c '.modules[0]')" \
		'{"name":"panel","state":"run","inputs":"12fe","outputs":"017e","fallbacks":0,"cause":null,"programmed":0,"programmed_crc":0}'
	sim status | grep -q '^panel  *run  *12fe  *017e  *0$'
}

a_module_falls_back_in_real_time() {
	start
	run_panel
	frame "04 08 f0 01 01 90 01" >&3
	frame "04 08 f0 01 01 1b 02" >&3
	logged ' panel fallback: no SYNC for CNF_CYC cycles$'
	logged ' panel outputs 0000 lamp=0$'
	expect "$(panel fallbacks)" 1
}

# After the SYNC of CYC 05, that of CYC 10 is due in 2.75 s.
a_stall_of_its_own_is_not_held_against_sync() {
	start
	run_panel
	kill -STOP $pid
	frame "ff 00 11 ee 11 10 53 fe" >&3
	sleep 3
	kill -CONT $pid
	logged ' saturn-sim was held up for '
	expect "$(panel state)" run
	expect "$(sim status --json | jq .stalls)" 1
}

a_sync_that_is_truly_late_is_held_against_it() {
	start
	run_panel
	sleep 3
	frame "ff 00 11 ee 11 10 53 fe" >&3
	logged ' panel fallback: a SYNC '
}

cables_and_power() {
	start --copy-at-power-up
	exec 3<>"$work/ring/cab-a.2" 4<>"$work/ring/cab-a.1"
	sim cut power cab-b
	sim cut panel cab-a --one-way
	expect "$(sim status --json | jq -c '[.cuts[] | .from + ">" + .to]')" \
		'["panel>cab-a","cab-b>power","power>cab-b"]'
	frame "55 08 f0 02 01 10" >&3
	sim repair cab-b power
	sim power panel off
	expect "$(panel state)" off
	frame "56 08 f0 02 01 10" >&3
	sim power panel on
	frame "57 08 f0 02 01 10" >&3
	expect "$(receive 2 <&4)" 7e57
	logged ' panel fallback: powered up$'

	sim noise panel cab-b 8
	frame "57 08 f0 02 01 10" >&3
	sim noise panel cab-b off
	frame "57 08 f0 02 01 10" >&3
	expect "$(sim status --json | jq .damaged)" 1
}

behaviour_flags_reach_the_modules() {
	start --copy-at-power-up --repeat-all --reverse-modules
	exec 3<>"$work/ring/cab-a.2" 4<>"$work/ring/cab-a.1"
	frame "ff 3c f0 04 00 00 00 00 00 00 10 04" >&3
	receive 16 <&4
	frame "04 08 f0 02 01 19" >&3
	expect "$(receive 2 <&4)" 7e04
	answer=$(receive 8 <&3)
	expect "${answer%??}" 7ef08004020119
	# PTS: the read came in by port 2. STATUT's other bits depend on how long this has taken.
	expect $((0x$answer & 0x40)) $((0x40))
}

several_concentrators_share_the_ring() {
	start --attach cab-b --attach cab-a
	exec 3<>"$work/ring/cab-a.2" 4<>"$work/ring/cab-b.1"
	frame "$READ_IID" >&3
	expect "$(receive 18 <&4)" $IID_ANSWER
}

# The cable is that between two neighbouring concentrators of another simulator.
serial_ports_stand_in_for_ptys() {
	write_ring
	sed '/^.Module panel/,/^Output=/d' "$work/ring.conf" >"$work/cable.conf"
	background saturn-sim "$work/cable.conf" --pty-dir "$work/cable" --attach cab-a --attach cab-b
	eventually saturn-sim --control "$work/cable/control" status
	start --attach "cab-a=$work/cable/cab-a.1,$work/cable/cab-a.2"
	exec 3<>"$work/cable/cab-b.1"
	frame "$READ_IID" >&3
	expect "$(receive 18 <&3)" $IID_ANSWER

	saturn-sim --control "$work/cable/control" quit
	logged ' cab-a port 2 disconnected$'
	expect_idle
}

the_next_daemon_finds_a_clean_pty() {
	start --attach cab-a --attach cab-b
	exec 3<>"$work/ring/cab-a.2" 4<>"$work/ring/cab-b.1"
	# One answer is left unread, and another is sent while the pty is closed.
	frame "$READ_IID" >&3
	receive 1 <&3
	stty echo icanon <&3
	exec 3<&-
	logged ' cab-a port 2 disconnected$'
	frame "$READ_IID" >&4
	receive 36 <&4
	expect_idle

	exec 3<>"$work/ring/cab-a.2"
	flock -n 3
	stty -a <&3 | grep -q -- '-echo '
	frame "8f 08 f0 02 01 10" >&3
	expect "$(receive 8 <&3)" 7ef0808f02011004
}

commands_come_from_standard_input_too() {
	write_ring
	printf 'set level 7\n\nfly\n%02000d\nget level' 0 >"$work/commands"
	background sh -c "exec saturn-sim $work/ring.conf --pty-dir $work/ring <$work/commands" \
		>"$work/log"
	logged '^7$'
	logged "^there is no command 'fly'"
	logged '^the command is too long$'
	expect "$(sim get level)" 7

	printf 'set level 9\nget level\nquit\n' | saturn-sim "$work/ring.conf" >"$work/piped"
	expect "$(tail -n 1 "$work/piped")" 9
}

a_reader_that_stops_does_not_stop_the_ring() {
	write_ring
	mkfifo "$work/pipe"
	exec 5<>"$work/pipe"
	{
		yes help | head -n 3000
		echo set level 5
	} >"$work/commands"
	background sh -c "exec saturn-sim $work/ring.conf --pty-dir $work/ring <$work/commands" \
		>"$work/pipe"
	eventually says 5 sim get level
	run_panel
	background sh -c "exec cat $work/pipe" >"$work/log"
	logged '^[0-9]* lines were dropped'
}

it_cleans_up_however_it_is_ended() {
	for ending in INT TERM quit; do
		start
		if [ $ending = quit ]; then sim quit; else kill -s $ending $pid; fi
		finished $pid
		[ ! -e "$work/ring" ] || fail "$ending left $(ls "$work/ring")"
	done
}

it_replaces_what_a_killed_simulator_left_and_nothing_else() {
	start
	expect_failure "in use by another simulator" saturn-sim "$work/ring.conf" --pty-dir "$work/ring"
	expect_failure "is in use" saturn-sim "$work/ring.conf" --control "$work/ring/control"
	expect "$(stat -c %a "$work/ring/control")" 600
	kill -KILL $pid
	finished $pid || true
	start
	sim quit
	finished $pid

	echo precious >"$work/ring/cab-a.2"
	expect_failure "cannot create the link" saturn-sim "$work/ring.conf" --pty-dir "$work/ring"
	expect_failure "is in use" saturn-sim "$work/ring.conf" --control "$work/ring/cab-a.2"
	expect "$(cat "$work/ring/"*)" precious
}

wrong_commands_say_why() {
	start
	expect_failure "no module or signal named 'nobody'" sim set nobody 1
	expect_failure "lamp is an output" sim set lamp 1
	expect_failure "panel" sim set panel 00
	expect_failure "power has no outputs" sim get power
	expect_failure "its neighbours are cab-a and cab-b" sim cut panel power
	expect_failure "cab-b is a concentrator" sim power cab-b off
	expect_failure "usage: power NAME on|off" sim power panel up
	expect_failure "usage: get NAME" sim get a b c d e f
	expect_failure "neither off nor a number" sim noise panel cab-b 1
	expect "$(sim get nobody 2>/dev/null || echo $?)" 1
	expect "$(sim get 2>/dev/null || echo $?)" 2
	expect "$(panel inputs)" 0000
}

wrong_command_lines_say_why() {
	write_ring
	saturn-sim --help | grep -q '^Example:'
	expect_failure "name a ring file" saturn-sim
	expect_failure "$work/none.conf" saturn-sim "$work/none.conf"
	expect_failure "'sett' is not a command" saturn-sim --control "$work/none" sett level 1
	expect_failure "cannot reach a simulator" saturn-sim --control "$work/none" status
	expect_failure "needs --control" saturn-sim status
	set -- saturn-sim "$work/ring.conf" --attach
	expect_failure "no concentrator named 'panel'" "$@" panel
	expect_failure "attached twice" "$@" cab-a --attach cab-a
	expect_failure "needs two ports" "$@" "cab-a=$work/tty"
	expect_failure "cannot open $work/tty" "$@" "cab-a=$work/tty,$work/tty"
	echo Colour=red >>"$work/ring.conf"
	expect_failure "ring.conf:26:" saturn-sim "$work/ring.conf"
}

run_tests \
	prints_the_ptys_of_the_first_concentrator \
	inputs_go_in_and_outputs_come_out \
	a_module_falls_back_in_real_time \
	a_stall_of_its_own_is_not_held_against_sync \
	a_sync_that_is_truly_late_is_held_against_it \
	cables_and_power \
	behaviour_flags_reach_the_modules \
	several_concentrators_share_the_ring \
	serial_ports_stand_in_for_ptys \
	the_next_daemon_finds_a_clean_pty \
	commands_come_from_standard_input_too \
	a_reader_that_stops_does_not_stop_the_ring \
	it_cleans_up_however_it_is_ended \
	it_replaces_what_a_killed_simulator_left_and_nothing_else \
	wrong_commands_say_why \
	wrong_command_lines_say_why
