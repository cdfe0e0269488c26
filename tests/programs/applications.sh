#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# libsaturn, its examples, signals and forces. tests/guest/clients.sh has what depends on time.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/signals.sh

built=$(dirname "$(command -v saturnd)")
export PKG_CONFIG_PATH="$built" LD_LIBRARY_PATH="$built"
# A sanitized library needs its runtime loaded first.
asan=$(ldd "$built/libsaturn.so.1" | awk '/libasan/ { print $3 }')

# compile COMPILER OPTION...: as an application's author would.
compile() {
	# shellcheck disable=SC2046 # a list of options
	"$@" -Wall -Wextra -pedantic -Werror ${asan:+-fsanitize=address} \
		$(pkg-config --cflags --libs libsaturn) -o "$work/program"
}

start_demo() {
	make_ring demo 's/^Cycle=.*/Cycle=40ms/'
	start_sim >/dev/null
	run_daemon
}

lamp_is() {
	eventually prints "$1" sim get door_lamp
}

lamp_follows_the_door() {
	lamp_is 1
	sim set door_closed 1
	lamp_is 0
	sim set door_closed 0
	lamp_is 1
}

the_library_exports_what_its_header_declares_with_a_version() {
	grep -v '^ *\(/\?\*\|#\)' include/saturn.h | grep -o 'saturn_[a-z_]*(' |
		sed 's/($/@@LIBSATURN_1/' | sort -u >"$work/declared"
	nm -D --defined-only "$built/libsaturn.so.1" | awk '$2 != "A" { print $3 }' |
		sed 's/\.[0-9]*$//' | sort | diff "$work/declared" -
	objdump -p "$built/libsaturn.so.1" | grep 'SONAME *libsaturn.so.1$'
}

the_calls_do_what_the_header_says() {
	start_signals
	client-calls
	stop_daemon
}

sixteen_readers_see_no_torn_snapshot() {
	start_signals
	result=$(nice client-readers)
	echo "measured: $result"
}

the_c_example_outlives_the_daemon_and_its_lamp_does_not_outlive_it() {
	compile cc -std=c99 examples/door_lamp.c
	start_demo
	background "$work/program" "$work" 2>"$work/events"
	owner=$!
	lamp_follows_the_door
	status_is ".owners | length == 1 and .[0].pid == $owner and .[0].outputs == [\"door_lamp\"]"
	expect_failure "door_lamp is owned by $(id -un) (program, pid $owner)" "$work/program"

	stop_daemon KILL
	lamp_is 0
	run_daemon
	lamp_follows_the_door
	grep 'saturnd has gone away' "$work/events"
	grep 'saturnd is back' "$work/events"

	kill -STOP $owner
	lamp_is 0
	logged "pid $owner\) has missed its watchdog"
	kill -CONT $owner
	lamp_is 1
	kill -KILL $owner
	lamp_is 0
	logged "pid $owner\) has gone"
	status_is '.owners == []'
}

the_python_example_does_the_same() {
	start_demo
	# python3 may be a wrapper script, which would crawl under the sanitizer.
	python=$(python3 -c 'import sys; print(sys.executable)')
	background env LD_PRELOAD="$asan" ASAN_OPTIONS=detect_leaks=0 "$python" examples/door_lamp.py "$work"
	lamp_follows_the_door
	sim power door-in off
	lamp_is 0
}

a_standbys_client_claims_and_drives_after_the_takeover() {
	compile cc examples/door_lamp.c
	make_ring demo 's/^Cycle=.*/Cycle=40ms/'
	start_sim --attach cab-a --attach cab-b >/dev/null
	start_standby user
	run_daemon
	eventually on_standby status_is '.role == "passive"'
	background "$work/program" "$work/cab-b"
	eventually on_standby status_is '.role == "passive" and .owners[0].alive'
	lamp_is 0
	stop_daemon KILL
	lamp_follows_the_door
}

a_header_serves_cxx_and_only_its_own_ring() {
	start_signals
	saturnctl header "$work/ring.conf" >"$work/ring.h"
	ctl header | diff "$work/ring.h" -
	# Applications have this compiled in, so no release may change it.
	grep '^#define RING_LAYOUT 0x831E33E8U$' "$work/ring.h"
	compile c++ -std=c++11 -I"$work" tests/client/from_cxx.cpp
	sim set in_s16 -1234
	eventually prints 'plain -1234' "$work/program"

	stop_daemon
	edit_ring 's/^Input=in_s16 s16/Input=in_s16 u16/'
	start_daemon user
	eventually ctl status
	expect_failure 'Run saturnctl header again' "$work/program"

	ctl header --prefix CAR | grep '^#define CAR_AGENT_CAB_B 3$'
	expect_failure '--prefix takes' ctl header --prefix 1x
	edit_ring 's/in_u8/in-s8/'
	expect_failure 'would both be IN_S8' saturnctl header "$work/ring.conf"
}

get_and_set_take_every_kind_of_signal() {
	start_signals
	sim set plain 0155ff80341200807856341200000080
	for pair in bit=1 bool=1 u8=255 s8=-128 u16=4660 s16=-32768 u32=305419896 s32=-2147483648; do
		eventually prints "${pair#*=}" ctl get "in_${pair%=*}"
		ctl set "out_${pair%=*}" "${pair#*=}"
	done
	eventually prints 0355ff80341200807856341200000080 sim get plain
	eventually prints -32768 ctl get out_s16

	sim set plain 00aa0000000000000000000000000000
	eventually prints 0 ctl get in_bool
	sim set plain 00540000000000000000000000000000
	eventually expect_invalid 'neither 55 nor AA' in_bool
	for wrong in out_u8=256 out_s8=-129 out_u32=4294967296 out_bool=2 in_bit=1; do
		expect_failure "${wrong%=*}" ctl set "${wrong%=*}" "${wrong#*=}"
	done
	expect "$(ctl release)" 'released 8 forces'
	eventually prints 02aa0000000000000000000000000000 sim get plain
}

# expect_invalid CAUSE NAME
expect_invalid() (
	expect_failure "$1" ctl get "$2"
)

forces_show_who_set_them_until_they_end() {
	start_signals
	who="$(id -un) \(saturnctl, pid [0-9]+\)"
	ctl set lamps 03 --for 10min
	ctl set safe_level 0x10 --for 10min
	eventually prints 03 sim get lamps
	ctl status | grep -E "^force: safe_level = 16 for another [0-9.]+ s, set by $who"
	status_is "[.forces[] | [.name, .value, .uid]] ==
		[[\"lamps\", \"03\", $(id -u)], [\"safe_level\", \"16\", $(id -u)]]"
	logged "lamps: forced to 03 for 600.000 s by $who"

	expect "$(ctl release computed)" 'released 1 force'
	eventually prints 02 sim get lamps
	expect "$(ctl release lamps)" 'released 1 force'
	expect "$(ctl release lamps)" 'released 0 forces'
	logged "lamps: released by $who"
	expect_failure "called 'in_bit'" ctl release in_bit
	expect_failure 'name is empty' ctl release ''
	status_is '[.forces[].name] == ["safe_level"]'
	ctl set out_u8 1 --for 50ms
	logged "out_u8: end of the force set by $who"
}

run_tests the_library_exports_what_its_header_declares_with_a_version \
	the_calls_do_what_the_header_says sixteen_readers_see_no_torn_snapshot \
	the_c_example_outlives_the_daemon_and_its_lamp_does_not_outlive_it \
	the_python_example_does_the_same a_standbys_client_claims_and_drives_after_the_takeover \
	a_header_serves_cxx_and_only_its_own_ring get_and_set_take_every_kind_of_signal \
	forces_show_who_set_them_until_they_end
