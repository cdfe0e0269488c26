#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The three sources of SYNC's timestamp, against the rig's true times.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/ktap.sh

run_selftests test_timestamps tests/kernel/support/saturnd-phc.sh
