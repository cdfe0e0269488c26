# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Each list_TOPIC prints what the programs on the PATH offer, one fact to a line. tests/released/record
# keeps a release's lists as $release/TOPIC.txt, and the tests look for each line in today's.
# It goes with tap.sh and ring.sh. $tree is the programs' source.
# shellcheck disable=SC2154 # run_tests sets $work, and the caller $release

tree=.

# missing RELEASED TODAY: the lines that are gone. Today's line may have more words at its end.
missing() {
	awk 'FILENAME == ARGV[1] { do has[$0]; while (sub(/ [^ ]*$/, "")); next } !($0 in has)' "$2" "$1"
}

# keeps TOPIC: today's list has every line of each release's.
keeps() {
	for release in tests/released/*/; do
		release=${release%/}
		[ -s "$release/$1.txt" ] || fail "$release/$1.txt is missing or empty"
		"list_$1" >"$work/today"
		end_ring
		missing "$release/$1.txt" "$work/today" >"$work/gone"
		[ ! -s "$work/gone" ] || fail "$release/$1.txt has these, and today they are gone or changed:
$(cat "$work/gone")"
	done
}

end_ring() {
	end_background
	: >"$work/.started"
}

# use_ring NAME: one of the release's ring files, as it was sealed.
use_ring() {
	cp "$release/$1.conf" "$work/ring.conf"
	rm -f "$work/ring.conf.state"
}

run_demo_ring() {
	use_ring demo
	start_sim >&2
	start_daemon user
	await_run
}

list_symbols() {
	library=$(dirname "$(command -v saturnd)")/libsaturn.so.1
	objdump -p "$library" | awk '$1 == "SONAME" { print $1, $2 }'
	# A later default version of a function is an addition, if the released version stays.
	nm -D --defined-only "$library" | awk '$2 == "T" { sub(/@@/, "@", $3); print $3 }'
}

list_library_abi() {
	tests/released/layout.py "$tree/include/saturn.h"
}

list_kernel_abi() {
	tests/released/layout.py "$tree"/include/uapi/*.h
}

list_options() {
	for verb in $(saturnctl --help | sed -n 's/^  \([a-z][a-z-]*\).*/\1/p'); do
		echo "saturnctl $verb"
		for option in --runtime-dir $(saturnctl "$verb" --help | grep -oE -- '--[a-z][a-z0-9-]*' | sort -u); do
			if saturnctl "$verb" "$option=x" --help >/dev/null 2>&1; then
				echo "saturnctl $verb $option value"
			elif saturnctl "$verb" "$option" --help >/dev/null 2>&1; then
				echo "saturnctl $verb $option flag"
			fi
		done
	done
	for program in saturnd saturn-modbus saturn-sim; do
		$program --help | sed -n -e "s/^  \(--[a-z0-9-]*\) [^ ].*/$program \1 value/p" \
			-e "s/^  \(--[a-z0-9-]*\)\(  .*\)\{0,1\}$/$program \1 flag/p"
	done
	saturn-sim --help | sed -n '/^Commands/,/^$/s/^  \([a-z][a-z-]*\).*/saturn-sim \1/p'
}

# keys NAME COMMAND...: the path and type of all in its JSON. A null may become anything.
keys() {
	name=$1
	shift
	"$@" --json >"$work/json" || [ $? -eq 1 ] || fail "$* failed" >&2
	jq -r --arg name "$name" 'paths as $path | getpath($path) as $value | $name + " " +
		($path | map(if type == "number" then "[]" else "." + . end) | add) +
		if $value == null then "" else " " + ($value | type) end' "$work/json"
}

list_json_of_files() {
	sed 's/^SyncTimeout=.*/SyncTimeout=2/' "$release/demo.conf" >"$work/altered.conf"
	keys check saturnctl check "$work/altered.conf"
	keys seal saturnctl seal "$work/altered.conf"
	for ring in "$release"/*.conf; do
		keys plan saturnctl plan "$ring" --all
	done
	keys map saturnctl map "$release/signals.conf"
	keys dump saturnctl dump "$release/capture.pcap"
	keys dump saturnctl dump tests/data/capture/version-1.pcap
	keys probe saturnctl probe "$release/capture.pcap" --config "$release/demo.conf"
	keys doctor saturnctl --runtime-dir "$work" doctor --link user --port1 "$work/1" --port2 "$work/2"
}

list_json_of_ports() {
	use_ring demo
	start_sim >&2
	sim replace panel 0x77
	set -- --port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
	keys scan saturnctl scan "$@"
	keys diff saturnctl diff "$work/ring.conf" --as cab-a "$@"
	mkdir -p "$work/cable"
	background python3 tests/analyser/cable.py "$work/cable" noisy
	eventually test -e "$work/cable/2"
	keys linktest saturnctl linktest --port1 "$work/cable/1" --port2 "$work/cable/2" --count 20
}

# start_gateway: on a free $port.
start_gateway() {
	background saturn-modbus --runtime-dir "$work" --listen 127.0.0.1:0 --writable --timeout 1h \
		2>"$work/gateway"
	eventually grep 'listening on' "$work/gateway"
	port=$(sed -n 's/.*listening on 127.0.0.1:\([0-9]*\),.*/\1/p' "$work/gateway")
}

# With an intruder, an owner, a force, a replaced module and a break, so that no array is empty.
run_eventful_ring() {
	use_ring demo
	printf '[Module extra]\nType=SI0\nTID=0x50\nIID=0x50\nInputs=0x80:1\n' >>"$work/ring.conf"
	start_sim >&2
	eventually test -e "$work/sim/cab-a.2"
	use_ring demo
	start_daemon user
	await_run
	start_gateway
	eventually mbpoll -q -1 -0 -o 10 -p "$port" -t 0 -r 3 127.0.0.1 1
	ctl set door_lamp 1 --for 1h
	sim replace panel 0x77
	eventually status_is '.agents[5] | .state == "run" and .iid == "0x0000000000000077"'
	sim cut door-in door-out
	eventually status_is '[.intruders, .owners, .forces, .ring.breaks] | all(length == 1)'
	await_run
}

list_json_of_a_ring() {
	run_eventful_ring
	keys status ctl status
	keys get ctl get supply_mv
	keys get ctl get power
	keys read ctl read door-in 8
	keys counters ctl counters
	keys events ctl events
	jq -r '"event \(.topic) \(.event)"' "$work/json" |
		grep -E ' (role|state|scanned|topology|intruder|replaced|forced|claimed)$'
	keys saturn-sim sim status
}

# Each metric's type, and the names of its labels.
list_metrics() {
	run_eventful_ring
	ctl metrics >"$work/metrics"
	sed -n 's/^# TYPE //p' "$work/metrics"
	sed -E '/^#/d; s/ [^ ]*$//; s/(agent|module|port|before|after|concentrator)="[^"]*"/\1/g' "$work/metrics" |
		# Each series also as a selector that lacks the labels that were added later.
		sed -E 's/(ring|version|checksum)="[^"]*"/\1/g; p; s/\{ring,?/{/; s/,version,checksum//; s/\{\}//'
}

# dbus_error METHOD ARGUMENT...: the name of the error that it gives.
dbus_error() {
	method=$1
	shift
	dbus-send --bus="unix:path=$work/dbus" --print-reply --dest=org.saturn.Concentrator.ring0 \
		/org/saturn/Concentrator "org.saturn.Concentrator1.$method" "$@" 2>&1 |
		sed -n "s/^Error \([^:]*\):.*/$method fails with \1/p"
}

# An unsealed file keeps the daemon from becoming active.
list_dbus() {
	sed '/^Checksum=/d' "$release/demo.conf" >"$work/ring.conf"
	start_sim >&2
	background dbus-daemon --session --nofork --address="unix:path=$work/dbus"
	background env DBUS_SYSTEM_BUS_ADDRESS="unix:path=$work/dbus" saturnd --instance ring0 \
		--config "$work/ring.conf" --as cab-a --link user --runtime-dir "$work" \
		--port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
	set -- busctl --address="unix:path=$work/dbus" --no-legend --full introspect \
		org.saturn.Concentrator.ring0 /org/saturn/Concentrator org.saturn.Concentrator1
	eventually "$@"
	"$@" | awk '{ print "org.saturn.Concentrator1" $1, $2, $3, $4 }'
	dbus_error Get string:door_closed
	dbus_error Force string:door_lamp string:1 uint64:1000000
}

# The addresses and the layout, which masters and programs have built in.
list_modbus() {
	for ring in demo signals; do
		saturnctl map "$release/$ring.conf" --csv | cut -d , -f 1-8 | sed "s/^/$ring /"
		saturnctl header "$release/$ring.conf" | sed -n "s/^#define .*LAYOUT /$ring layout /p"
	done
}

# The checksum, and the two CRCs that the daemon sends in its invariants frame.
list_ring_files() {
	for file in "$release"/*.conf; do
		ring=$(basename "$file" .conf)
		use_ring "$ring"
		saturnctl check "$work/ring.conf" --json >"$work/json" || fail "$(cat "$work/json")" >&2
		jq -r --arg ring "$ring" '.ring | "\($ring) \(.seal) with \(.checksum)",
			"\($ring) has \(.concentrators) concentrators, \(.modules) modules, \(.signals) signals"' "$work/json"
		saturnctl seal "$work/ring.conf" >&2
		cmp "$file" "$work/ring.conf" >&2
		start_sim --attach cab-a --attach cab-b >&2
		start_daemon user
		eventually status_is '.role == "active"'
		: >"$work/dump"
		background saturnctl --runtime-dir "$work" dump --type invariants --line tx --count 1 \
			--for 60s --json >"$work/json" 2>"$work/dump"
		dump=$!
		eventually grep listening "$work/dump"
		# The frame is sent once, when a standby joins.
		start_standby user
		finished $dump
		jq -r --arg ring "$ring" 'select(.type == "invariants") |
			"\($ring) has the invariants \(.config_crc) \(.logic_crc)"' "$work/json"
		end_ring
	done
}

# The replaced modules are off, so that only the state file can tell their IIDs.
list_state_file() {
	use_ring demo
	cp "$release/demo.conf.state" "$work/ring.conf.state"
	start_sim >&2
	sim power panel off
	sim power door-in off
	start_daemon user
	eventually status_is '.role == "active"'
	jq -r '.agents[] | select(.name == "panel" or .name == "door-in") | "\(.name) \(.iid)"' "$work/status.json"
}

# In a guest.
list_sysfs() {
	use_ring demo
	background saturnctl attach --config "$work/ring.conf" --as cab-a --port1 /dev/ttyRIG0 --port2 /dev/ttyRIG2
	eventually test -e /sys/class/saturn/saturn0/port2/tty
	find /sys/class/saturn/saturn0/ /sys/module/saturn/parameters -name power -prune -o -type f -print |
		while read -r file; do
			value=$(cat "$file")
			case $value in
			'' | *[!0-9-]*) echo "$file $(stat -c %A "$file") text" ;;
			*) echo "$file $(stat -c %A "$file") number" ;;
			esac
		done
}
