#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The module on the model of an FT2232H, through the ftdi_sio driver.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount --ft2232h "$0"
. tests/support/ktap.sh
. tests/kernel/support/ft2232h.sh

run_selftests 'plug_in_ft2232h 1' test_ft2232h 'rmmod saturn_ft2232h'
