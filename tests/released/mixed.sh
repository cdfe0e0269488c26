#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# A PC of each release shares a ring with one of today, and either daemon runs on either module.
if [ -z "${IN_GUEST:-}" ]; then
	for release in tests/released/*/; do
		commit=$(basename "$release")
		tests/released/build "$commit" >&2 || exit 1
		parts=${BUILD:-build}/released/$commit/for-guest
		GUEST_PROGRAMS=$(echo "$parts"/released-*) GUEST_FILES=$parts/module/released-saturn.ko \
			scripts/guest --icount "$0" "$release" || exit
	done
	exit
fi
. tests/support/tap.sh
. tests/support/ring.sh

release=$1

# A release cannot be mended, so it meets only the modules that it was tested with.
ln -sf released-saturn-sim /usr/bin/saturn-sim

# use_module saturn|released-saturn
use_module() {
	eventually rmmod saturn
	insmod "build/$1.ko"
}

# start_pc NAME DAEMON LINK: with the daemon's id in $!.
start_pc() {
	[ "$1" = cab-a ] && directory=$work || directory=$work/$1
	mkdir -p "$directory"
	echo "${2%d}ctl" >"$directory/ctl"
	background "$2" --config "$work/ring.conf" --as "$1" --link "$3" --runtime-dir "$directory" \
		--port1 "$work/sim/$1.1" --port2 "$work/sim/$1.2"
}

# attach NAME DAEMON LINK: on the kernel link, that version's saturnctl holds the bus.
attach() {
	[ "$3" = kernel ] || return 0
	background "${2%d}ctl" attach --config "$work/ring.conf" --as "$1" \
		--port1 "$work/sim/$1.1" --port2 "$work/sim/$1.2"
	eventually test -e "/sys/class/saturn/saturn$buses"
	buses=$((buses + 1))
}

# share DAEMON LINK DAEMON LINK: cab-a, then cab-b. cab-a is killed, comes back as the standby, and
# is handed the ring again. So each is active, and each follows the other and takes over from it.
share() {
	cp "$release/demo.conf" "$work/ring.conf"
	start_sim --attach cab-a --attach cab-b
	buses=0
	attach cab-a "$1" "$2"
	attach cab-b "$3" "$4"
	start_pc cab-a "$1" "$2"
	first=$!
	start_pc cab-b "$3" "$4"
	await_run
	eventually status_is '.agents[4].state == "passive" and .ring.state == "closed"'
	check_demo_io 03
	eventually on_standby prints 03 ctl get door-in
	before=$(fallbacks)

	kill -KILL $first
	finished $first || true
	on_standby await_run
	on_standby check_demo_io 02
	start_pc cab-a "$1" "$2"
	eventually on_standby status_is '.agents[0].state == "passive" and .ring.state == "closed"'
	eventually prints 02 ctl get door-in

	on_standby prints 'cab-a is active' ctl handover
	await_run
	check_demo_io 01
	eventually on_standby prints 01 ctl get door-in
	expect "$(fallbacks) fallbacks" "$before fallbacks"
}

fallbacks() {
	sim status --json | jq '[.modules[].fallbacks] | add'
}

# Each PC has the saturnctl of its own version.
# shellcheck disable=SC2031 # on_standby sets it for this
ctl() {
	read -r program <"${runtime_dir:-$work}/ctl"
	"$program" --runtime-dir "${runtime_dir:-$work}" "$@"
}

the_released_pc_leads_on_the_user_link() {
	share released-saturnd user saturnd user
}

the_released_pc_stands_by_on_the_user_link() {
	share saturnd user released-saturnd user
}

the_released_daemon_leads_on_our_module() {
	use_module saturn
	share released-saturnd kernel saturnd kernel
}

the_released_link_stands_by_beside_our_module() {
	use_module saturn
	share saturnd kernel released-saturnd user
}

our_daemon_leads_on_the_released_module() {
	use_module released-saturn
	share saturnd kernel released-saturnd kernel
}

our_link_stands_by_beside_the_released_module() {
	use_module released-saturn
	share released-saturnd kernel saturnd user
}

a_program_built_for_the_release_runs_on_our_library() {
	cp "$release/demo.conf" "$work/ring.conf"
	start_sim
	start_pc cab-a saturnd user
	await_run
	background released-door-lamp "$work"
	eventually prints 1 sim get door_lamp
	sim set door_closed 1
	eventually prints 0 sim get door_lamp
}

run_tests the_released_pc_leads_on_the_user_link the_released_pc_stands_by_on_the_user_link \
	the_released_daemon_leads_on_our_module the_released_link_stands_by_beside_our_module \
	our_daemon_leads_on_the_released_module our_link_stands_by_beside_the_released_module \
	a_program_built_for_the_release_runs_on_our_library
