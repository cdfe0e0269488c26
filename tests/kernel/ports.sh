#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Hostile ports, taps, sysfs, events, and the programs that hold ports, on the rig.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/ktap.sh

run_selftests test_hostile test_ports test_taps test_watching test_programs
