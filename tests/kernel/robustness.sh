#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Wrong input and races, on two CPUs. Unloading shows that nothing is left held.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --smp "$0"
. tests/support/ktap.sh

run_selftests test_abi test_holding test_garbage test_races 'rmmod saturn'
