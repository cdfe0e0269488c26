#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The commands that the manual's pages show, on the simulator. commissioning.py has that page's,
# install.sh the build of the example, and tests/install those that need systemd.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/manual.sh

top=$PWD

# shown PAGE HEADING NUMBER [SED-SCRIPT]: that command of the block, for a shell in $work.
shown() {
	command=$(manual "$1" "$2" | sed -e ':more' -e '/\\$/{N;s/\\\n//;b more}' |
		sed -n "$3{s/ *#.*//;s/ &\$//;p}" | sed "s|/tmp/ring|$work/sim|g; ${4:-}")
	[ -n "$command" ] || fail "docs/$1.md has no command $3 under '$2'" >&2
	echo "$command"
}

type_in() {
	command=$(shown "$@")
	(cd "$work" && bash -o pipefail -ec "$command")
}

type_in_background() {
	command=$(shown "$@")
	background env -C "$work" sh -c "exec $command" </dev/null
}

# With a longer cycle, for a busy machine.
start_ring_as_shown() {
	export SATURN_RUNTIME_DIR="$work"
	make_ring demo 's/^Cycle=.*/Cycle=100ms/'
	mkdir "$work/examples"
	cp "$work/ring.conf" "$work/examples/demo.conf"
	ln -s "$top/tools" "$work/tools"
	type_in_background simulator 'The simulator' 1
	eventually sim status
	type_in_background simulator 'The simulator' 2 "s|\$| --runtime-dir $work|"
	await_run
}

simulator() {
	start_ring_as_shown
	type_in simulator 'The simulator' 3
	eventually prints 1 ctl get door_closed
	type_in simulator 'The simulator' 4
	eventually status_is '.ring.state == "open"'
	type_in simulator 'The simulator' 5 | grep door-in
}

modbus() {
	start_ring_as_shown
	sim set door_locked 1
	type_in modbus 'Modbus TCP' 1 | grep saloon_light
	type_in_background modbus 'Modbus TCP' 2 s/:1502/:0/ 2>"$work/gateway"
	eventually grep 'listening on' "$work/gateway"
	port=$(sed -n 's/.*listening on 127.0.0.1:\([0-9]*\),.*/\1/p' "$work/gateway")
	eventually prints '0 1 0' type_in modbus 'Modbus TCP' 3 \
		"s/1502/$port/; s/\$/ | awk '\/^\\\\[\/ { print \$2 }' | xargs/"
	type_in modbus 'Modbus TCP' 4 "s/1502/$port/"
	eventually prints 1 sim get saloon_light
}

monitoring_and_troubleshooting() {
	start_ring_as_shown
	type_in monitoring Metrics 1
	scripts/promtool check metrics <"$work/saturn.prom"
	grep -q door-in "$work/saturn.prom"
	type_in troubleshooting graph 1
	grep -q '<svg' "$work/ring.svg"
	type_in troubleshooting graph 2
	expect "$(head -c 4 "$work/ring.pdf")" %PDF
}

# tshark stands in for Wireshark's window.
analyser() {
	PATH=$PWD/tests/analyser/unprivileged:$PATH
	start_ring_as_shown
	type_in analyser 'The bus analyser' 1 's/$/ --count 4/' | grep 'door-in >'
	type_in_background analyser 'The bus analyser' 2 2>"$work/dump"
	dump=$!
	eventually grep armed "$work/dump"
	sim cut door-in door-out
	finished $dump
	type_in analyser 'The bus analyser' 3 's/^wireshark \(.*\) cut/tshark \1 -r cut/' >"$work/all"
	grep -q door-out "$work/all"
	dissector="tshark -X lua_script:tools/wireshark/saturn.lua"
	type_in analyser Wireshark 1 "s|--write|--count 20 &|; s|wireshark -k -i|$dissector -r|" >"$work/live"
	grep -qi sync "$work/live"
	type_in analyser Wireshark 2 "s|^tshark|$dissector|" >"$work/some"
	grep -q door-in "$work/some"
	expect "$(grep -cv door-in "$work/some")" 0
}

run_tests simulator modbus monitoring_and_troubleshooting analyser
