#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Wrong input, the 8250 driver and races, on two CPUs. Unloading shows that nothing is left held.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --smp --serial "$0"

export CMOCKA_MESSAGE_OUTPUT=TAP
test_abi && test_holding && test_uart && test_races && rmmod saturn
