# shellcheck shell=sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Waiting for the module's counters. It goes with tap.sh.

buses=/sys/class/saturn

has_reached() {
	read -r count <"$buses/$1" && [ "$count" -ge "$2" ]
}

# grows BUS/COUNTER BY
grows() {
	eventually has_reached "$1" $(($(cat "$buses/$1") + $2))
}
