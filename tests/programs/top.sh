#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# saturnctl top, as tmux shows it at 80x24; saturnctl graph; and the demo on a terminal.
. tests/support/tap.sh
. tests/support/ring.sh

SLOW='s/^Cycle=.*/Cycle=100ms/'

terminal() {
	LC_ALL=C.UTF-8 tmux -u -S "$work/tmux" -f /dev/null "$@"
}

# run_on_terminal COMMAND: its exit status goes to $work/status, and its errors to the test's.
run_on_terminal() {
	background env LC_ALL=C.UTF-8 tmux -u -S "$work/tmux" -f /dev/null -D </dev/null
	eventually test -S "$work/tmux"
	terminal new-session -d -x 80 -y 24 -c "$PWD" \
		"$1 2>>$work/.output; echo \$? >$work/status; sleep 600"
}

# start_top [OPTION] [VARIABLE=VALUE]
start_top() {
	run_on_terminal "env ${2:-} saturnctl --runtime-dir $work top ${1:-}"
}

# shows PATTERN...: all on one screen.
shows() {
	terminal capture-pane -p >"$work/screen"
	for pattern; do
		grep -qE -- "$pattern" "$work/screen" || { cat "$work/screen" && return 1; }
	done
}

is_coloured() {
	terminal capture-pane -e -p | grep -q "$(printf '\033')\[3[1-6]m"
}

quit() {
	terminal send-keys q
	eventually prints 0 cat "$work/status"
}

a_small_ring_is_drawn_with_names_signals_and_events() {
	make_ring demo "$SLOW; s/^Baud=.*/Baud=115200/"
	start_sim
	start_daemon user
	await_run
	start_top
	eventually shows '^cab-a  active  6 of 6 modules run' 'Ring closed' \
		'^┌(─)+\[A cab-a\](─)+\[o power\](─)+\[o door-in\](─)+\[o door-out\](─)+┐$' \
		'^└(─)+\[o lights\](─)+\[o brake-in\](─)+\[o panel\](─)+\[\? cab-b\](─)+┘$' 'jitter [0-9]+ us'
	is_coloured
	# SYNC, three writes and six answers are 150 bytes and more, of 1152 in a cycle.
	eventually shows '^Port 1  up +load (1[3-9]|2[0-9])\.[0-9]% in'

	sim set supply_mv 24000
	ctl set lights 01
	sim cut door-in door-out
	eventually shows 'door-in\](─)*X(─)*\[o door-out' 'Ring OPEN between door-in and door-out' \
		'in  supply_mv +24000$' '^[0-9:]{8} ring: open between door-in and door-out'
	terminal send-keys End
	eventually shows '^>  8 lights +run +00 +\*01 ' 'out saloon_light +1$'

	sim repair door-in door-out
	sim noise lights cab-a 2000
	eventually shows '^Port 1 .* errors [1-9][0-9]*\.[0-9]/s'
	quit
}

the_largest_ring_fits_80x24_without_colour() {
	make_ring train-128 "$SLOW"
	start_sim
	start_daemon user
	await_run
	start_top '' NO_COLOR=1
	eventually shows '128 of 128 modules run'
	sim power car12-3 off
	eventually shows '127 of 128' '^└.*oX\?Xo.*┘$' '2 in trouble: cab-b absent, car12-3 absent'
	expect "$(grep -E '^(┌|└)' "$work/screen" | tr -cd 'oA?X' | wc -c)" 132
	! is_coloured || fail 'there is colour'

	terminal send-keys n n
	eventually shows '^> 93 car12-3 absent +invalid' '^It has stopped answering'
	terminal resize-window -x 40 -y 10
	eventually shows 'at least 80x22'
	terminal resize-window -x 132 -y 50
	eventually shows '^> 93 car12-3' '^┌.*┐$'
	quit
}

it_shows_a_daemon_that_is_frozen_gone_or_back_with_another_ring() {
	make_ring demo "$SLOW"
	start_sim
	start_daemon user
	daemon=$!
	await_run
	start_top --no-color
	eventually shows '6 of 6 modules run'
	! is_coloured || fail 'there is colour'
	kill -STOP $daemon
	eventually shows 'saturnd DOES NOT ANSWER' '\[\. door-in\]' 'supply_mv +invalid'
	kill -KILL $daemon
	finished $daemon || true

	make_ring demo "$SLOW; s/Module power/Module supply/"
	start_daemon user
	eventually shows '6 of 6 modules run' '\[o supply\]'
	expect_failure 'top needs a terminal' ctl top
	quit
}

graph_is_read_by_graphviz() {
	make_ring demo "$SLOW"
	saturnctl graph examples/train-128.conf | dot -Kdot -Tplain >"$work/plain"
	expect "$(grep -c ^node "$work/plain") $(grep -c ^edge "$work/plain")" '130 130'
	start_sim
	start_daemon user
	await_run
	sim cut lights cab-a
	eventually status_is '.ring.breaks == [["lights", "cab-a"]]'
	ctl graph | dot -Tplain >"$work/plain"
	expect "$(grep dashed "$work/plain" | cut -d ' ' -f 1-3)" 'edge lights "cab-a"'
	grep -q 'node "cab-b" .*CO2, absent' "$work/plain"
}

# Also in what has scrolled away.
has_shown() {
	terminal capture-pane -p -S - | grep -E "$1"
}

the_demo_uses_top_on_a_terminal() {
	run_on_terminal 'scripts/demo user examples/demo.conf'
	eventually has_shown '== The cable is repaired'
	eventually has_shown '== saturnctl top|modules run'
	eventually shows 'modules run' '^┌'
	quit
	has_shown 'Over the [0-9]+ cycles'
}

run_tests a_small_ring_is_drawn_with_names_signals_and_events \
	the_largest_ring_fits_80x24_without_colour \
	it_shows_a_daemon_that_is_frozen_gone_or_back_with_another_ring graph_is_read_by_graphviz \
	the_demo_uses_top_on_a_terminal
