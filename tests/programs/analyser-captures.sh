#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Capture files, through saturnctl dump and probe, and through the dissector in tshark.
. tests/support/tap.sh
. tests/support/ring.sh

PATH=$PWD/tests/analyser/unprivileged:$PATH

# Captures in this format must always be read. Never write it again.
sample=tests/data/capture/version-1.pcap

generate() {
	python3 tests/analyser/capture.py "$@"
}

# shark CAPTURE OPTION...
shark() {
	HOME=$work tshark -n -X lua_script:tools/wireshark/saturn.lua -r "$@" 2>"$work/shark.err"
	! grep . "$work/shark.err" >&2
}

# shark_fields CAPTURE FIELD...: a line for each packet, with those that it has.
shark_fields() {
	capture=$1
	shift
	# shellcheck disable=SC2046 # a list of words
	shark "$capture" -T fields -e _ws.lua.error $(printf -- '-e saturn.%s ' "$@") >"$work/fields"
	# tshark 4.0 prints a flag as a digit, and 4.4 as a word.
	sed 's/\<True\>/1/g; s/\<False\>/0/g' "$work/fields" | awk '{ $1 = $1; print }'
}

# kept FILTER OPTION...: the jq filter's results for the sample's frames, in one line.
kept() {
	filter=$1
	shift
	saturnctl dump $sample --json "$@" | jq -r "select(.kind == \"frame\") | $filter" | xargs
}

the_released_format_is_read_and_written_as_documented() {
	generate sample | cmp - $sample
	saturnctl dump $sample | diff - "${sample%.pcap}.txt"
	generate sample | saturnctl dump - --write - | cmp - $sample
	saturnctl dump $sample --json >"$work/json"
	expect "$(tail -n 1 "$work/json" | jq -c '[.frames, .damaged, .noise_bytes, .line_errors,
		.overruns, .lost_bytes]')" '[27,6,3,1,1,5000000000]'
	expect "$(sed -n 7p "$work/json" | jq -c '[.time, .port, .direction, .from, .data, .status]')" \
		'["2023-11-14T22:13:20.000120Z",2,"rx","door-out","a5","0x40"]'
}

filters_choose_by_agent_type_and_line() {
	expect "$(kept .type --agent panel --line tx,2)" 'plain-response plain-response plain-program'
	expect "$(kept .type --agent 0x03 --type assign,sid-assign,ack)" \
		'tid-assign sid-assign sid-assign-sil4 sid-ack'
	expect "$(kept .command --agent sid:0x0A0003 --type response)" 'answer inputs read-error'
	expect "$(kept .type --agent sid:22DD22h,panel --line tx1)" 'invariants plain-program'
	expect "$(kept .cyc --type SYNC --count 2)" '5 126'
	expect "$(kept .type --type 0xB4)" invariants
	expect "$(kept .damage --type damaged)" 'fcs safety-crc framing framing format format'
	saturnctl dump $sample --agent panel | grep 'lost bytes=5000000000'

	# Without the names, a TID's safe responses are known by the requests that come before them.
	editcap $sample "$work/nameless.pcapng" 1
	expect "$(saturnctl dump "$work/nameless.pcapng" --agent 3 --type response | grep -c sid:0x0A0003)" 3
	expect_failure '--config' saturnctl dump "$work/nameless.pcapng" --agent door-out
	saturnctl dump "$work/nameless.pcapng" --agent lights,door-out --config examples/demo.conf |
		grep 'door-out > cab-a'
}

a_trigger_keeps_its_window() {
	saturnctl dump $sample --trigger bad-crc --before 50us --after 30us --write "$work/one.pcap"
	saturnctl dump "$work/one.pcap" | awk '{ print $3 }' | xargs >"$work/kinds"
	expect "$(cat "$work/kinds")" 'plain-program sync trigger DAMAGED trigger DAMAGED'

	cp $sample "$work/many-002.pcap"
	saturnctl dump $sample --trigger any --after 0us --repeat 3 --write "$work/many.pcap"
	cmp $sample "$work/many-002.pcap"
	saturnctl dump "$work/many-004.pcap" | grep 'trigger bad-crc: a frame with bad framing on rx1'

	expect_failure 'did not fire' saturnctl dump $sample --trigger takeover --write "$work/one.pcap"
	saturnctl dump "$work/one.pcap" | grep -q trigger
}

a_capture_joined_with_other_traffic_gives_its_frames() {
	editcap -T ether -t -0.0001 -F pcap $sample "$work/ether.pcap"
	cp $sample "$work/other.pcap"
	printf x | dd of="$work/other.pcap" bs=1 seek=44 conv=notrunc
	editcap -r "$work/other.pcap" "$work/pdu.pcapng" 1
	mergecap -w "$work/joined.pcapng" "$work/ether.pcap" $sample "$work/pdu.pcapng"
	saturnctl dump "$work/joined.pcapng" --write - 2>"$work/said" | cmp - $sample
	grep "$(($(capinfos -TrcM $sample | cut -f 2) + 1)) packets of other protocols" "$work/said"
	expect_failure 'a capture of another protocol' saturnctl dump "$work/pdu.pcapng"

	# Two sections, the second in microseconds.
	editcap -F pcap $sample - | editcap - - | cat "$work/pdu.pcapng" - |
		saturnctl dump - | diff - "${sample%.pcap}.txt"
	head -c -9 "$work/joined.pcapng" >"$work/short.pcapng"
	expect_failure 'the file is cut short' saturnctl dump "$work/short.pcapng"
	gzip "$work/joined.pcapng"
	expect_failure zcat saturnctl dump "$work/joined.pcapng.gz"
}

bad_input_is_named_and_loses_nothing() {
	cp examples/demo.conf "$work/ring.conf"
	cp $sample "$work/copy.pcap"
	expect_failure 'is not a capture' saturnctl dump "$work/ring.conf"
	expect_failure 'No such file' saturnctl probe "$work/none.pcap"
	expect_failure 'left alone' saturnctl dump $sample --write "$work/ring.conf"
	expect_failure 'being read' saturnctl dump "$work/copy.pcap" --write "$work/./copy.pcap"
	expect_failure 'no saturnd is running' ctl dump --write "$work/copy.pcap"
	expect_failure "no agent is called 'dor'" saturnctl dump $sample --agent dor --write "$work/copy.pcap"
	cmp examples/demo.conf "$work/ring.conf"
	cmp $sample "$work/copy.pcap"
	expect_failure 'No such file' saturnctl dump $sample --trigger break --write "$work/no/cut.pcap"
	expect_failure 'No space left' saturnctl dump $sample --write /dev/full
	expect_failure 'sid-assign-sil4' saturnctl dump $sample --type snyc
	expect_failure 'takeover or any' saturnctl dump $sample --trigger cut
	expect_failure 'goes with --trigger' saturnctl dump $sample --before 1s
	expect_failure 'with its unit' saturnctl dump $sample --for 5
	expect_failure 'with --port' saturnctl dump /dev/null

	head -c 400 $sample >"$work/short.pcap"
	expect_failure 'cyc=126' saturnctl dump "$work/short.pcap"
	expect_failure 'cannot read packet 6' saturnctl dump "$work/short.pcap"
	expect_failure 'is a file, not a tap' saturnctl dump --tap $sample
	editcap -T ether $sample "$work/ether.pcap"
	expect_failure 'a capture of Ethernet' saturnctl dump "$work/ether.pcap"
	printf '\2' | dd of="$work/copy.pcap" bs=1 seek=56 conv=notrunc
	expect_failure 'needs a later saturnctl' saturnctl dump "$work/copy.pcap"
}

wireshark_shows_every_field_under_every_variant() {
	generate variants >"$work/variants.pcap"
	shark_fields "$work/variants.pcap" address type dst_sid src_sid src_tid cyc seq command length \
		register data status iid tid sec mac sid second_sid second_source config_crc logic_crc \
		crc.status fcs.status damage >"$work/shown"
	for _ in $(seq 32); do grep -v '^#' tests/data/capture/fields.txt; done | diff - "$work/shown"
	saturnctl dump "$work/variants.pcap" | cut -d ' ' -f 3- | sort | uniq -c >"$work/counts"
	expect "$(awk '{ print $1 }' "$work/counts" | uniq -c | xargs)" '21 32'
}

wireshark_names_agents_damage_and_losses() {
	shark_fields $sample port direction from to status.pts crc.status fcs.status damage bytes trigger |
		sed -n '8p; 13p; 23,25p; 28p; 33,34p' >"$work/shown"
	diff - "$work/shown" <<-END
		2 0 door-out cab-a 1 1 1
		2 0 panel (concentrator) 0 1
		1 0 0 0 fcs
		1 0 0 1 safety-crc
		1 0 framing
		1 0 1 format
		5000000000
		break: SYNC no longer comes in on port 2
	END
	shark $sample -Y 'saturn.agent == "panel" && saturn.type == "plain-program"' >"$work/shown"
	expect "$(grep -c 'tx1 plain-program data=deadbe' "$work/shown")" 1
}

wireshark_takes_a_snap_length_for_no_damage() {
	generate cycles 2 >"$work/whole.pcap"
	editcap -s 40 "$work/whole.pcap" "$work/short.pcapng"
	shark "$work/short.pcapng" >"$work/shown"
	expect "$(grep -c 'cut short when it was saved' "$work/shown")" 4
	expect "$(shark "$work/short.pcapng" -Y saturn.damage)" ''
}

wireshark_and_dump_agree_on_every_flipped_bit() {
	generate flips >"$work/flips.pcap"
	shark_fields "$work/flips.pcap" port damage >"$work/shark"
	saturnctl dump "$work/flips.pcap" --json |
		jq -r 'select(.port) | [.port, .damage // empty] | join(" ")' | diff - "$work/shark"
	expect "$(sort -u "$work/shark" | xargs)" '1 fcs 1 framing 2 2 format 2 safety-crc'
}

what_probe_prints_makes_a_foreign_capture_readable() {
	generate cycles 20 >"$work/foreign.pcap"
	saturnctl dump "$work/foreign.pcap" 2>&1 | grep 'Try saturnctl probe'
	saturnctl probe "$work/foreign.pcap" >"$work/wire.conf"
	grep 'Cycle=7ms' "$work/wire.conf"
	expect "$(grep -v '^#' "$work/wire.conf" | xargs)" "[Wire] FCSInit=0x1D0F FCSXorOut=0x0000 \
FCSReflected=no FCSByteOrder=big SafetyInit=0x0000 SafetyXorOut=0xFFFF SafetyReflected=yes ByteOrder=big"
	saturnctl dump "$work/foreign.pcap" --wire "$work/wire.conf" --write "$work/read.pcap"
	expect "$(shark_fields "$work/read.pcap" crc.status fcs.status | uniq -c | xargs)" '40 1 1'

	# As a Windows shell saves it, with the [Bus] that it advises, and through a pipe.
	iconv -t UTF-16 "$work/wire.conf" >"$work/wide.conf"
	printf '[Bus]\nCycle=7ms' | cat "$work/wire.conf" - >"$work/bus.conf"
	for wire in "$work/wide.conf" "$work/bus.conf" /dev/stdin; do
		cat examples/demo.conf "$work/wire.conf" |
			saturnctl dump "$work/foreign.pcap" --wire "$wire" 2>&1 | grep '40 frames, 0 damaged'
	done

	cat examples/demo.conf "$work/wire.conf" >"$work/ring.conf"
	saturnctl probe "$work/foreign.pcap" --config "$work/ring.conf" --json |
		jq -e '.settled and .identifier_order == "agrees" and .cycle_ms == 7'
	expect "$(saturnctl dump "$work/foreign.pcap" --config "$work/ring.conf" | grep -c '> door-out')" 20
}

probe_says_what_it_cannot_tell() {
	generate syncs 20 >"$work/syncs.pcap"
	expect_failure 'cannot tell FCSInit from FCSXorOut' saturnctl probe "$work/syncs.pcap"
	generate syncs 2 >"$work/syncs.pcap"
	expect_failure 'FCS: UNKNOWN' saturnctl probe "$work/syncs.pcap"
	expect "$(saturnctl probe "$work/syncs.pcap" --json | jq -c '[.settled, .wire, .cycle_ms]')" \
		'[false,{},null]'
}

run_tests the_released_format_is_read_and_written_as_documented \
	filters_choose_by_agent_type_and_line a_trigger_keeps_its_window \
	a_capture_joined_with_other_traffic_gives_its_frames \
	bad_input_is_named_and_loses_nothing wireshark_shows_every_field_under_every_variant \
	wireshark_names_agents_damage_and_losses wireshark_and_dump_agree_on_every_flipped_bit \
	wireshark_takes_a_snap_length_for_no_damage \
	what_probe_prints_makes_a_foreign_capture_readable probe_says_what_it_cannot_tell
