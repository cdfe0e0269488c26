#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The module on QEMU's 16550A ports, through the 8250 driver.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --smp --serial "$0"
. tests/support/ktap.sh

run_selftests test_uart 'rmmod saturn'
