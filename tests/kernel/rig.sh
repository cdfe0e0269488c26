#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The rig's own pace and faults, and the module on the rig's UART card.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/ktap.sh

run_selftests test_rig test_card
