#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Names and paths in any language and encoding, on their way through D-Bus and JSON.
. tests/support/tap.sh
. tests/support/ring.sh
. tests/support/signals.sh

LATIN1=$(printf 'caf\351')
# The first letter makes a cut at an even length fall within a character.
LONG=xдверьдверьдверьдверьдверьдверьдверьдверь

# jq would replace bad bytes in silence.
is_utf8() {
	iconv -f UTF-8 -t UTF-8 "$1" >/dev/null
}

a_refusal_quotes_whole_characters() {
	start_signals
	for verb in "set $LONG 1" "set out_u8 $LONG" "set plain $LONG" "get $LONG" "release $LONG" \
		"isolate $LONG" "replace $LONG 1"; do
		# shellcheck disable=SC2086 # the arguments
		expect_failure "'xдверьдверь" ctl $verb
		echo "$said" >"$work/said"
		is_utf8 "$work/said"
	done
	expect_failure 'is not UTF-8' ctl set "$LATIN1" 1
	expect_failure 'is not UTF-8' ctl get "$LATIN1"
}

a_path_may_be_in_latin_1() {
	edit_ring ''
	start_sim
	file=$work/$LATIN1.conf
	cp "$work/ring.conf" "$file"
	background saturnd --config "$file" --as cab-a --link user --runtime-dir "$work" \
		--port1 "$work/sim/cab-a.1" --port2 "$work/sim/cab-a.2"
	await_run
	expect "$(ctl reload)" "$work/caf\\xE9.conf is unchanged"
	echo "Zoë=1" >>"$file"
	expect_failure 'caf\xE9.conf:' ctl reload

	ctl doctor --json --link user --port1 "$work/$LATIN1.1" --port2 "$work/$LATIN1.2" >"$work/json" || true
	is_utf8 "$work/json"
	grep -F 'caf\\xE9' "$work/json"
}

no_text_goes_round_the_helpers() {
	if grep -rnE 'json_object_new_string|sd_bus_error_setf|STATUS=|method_return\([^,]*, "s",' \
		daemon lib tools --exclude='valid_text.*'; then
		fail 'use lib/host/valid_text.h'
	fi
}

run_tests a_refusal_quotes_whole_characters a_path_may_be_in_latin_1 no_text_goes_round_the_helpers
