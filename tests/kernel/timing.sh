#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The data path, on ptys, in a guest whose clock counts instructions.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/ktap.sh

run_selftests test_traffic test_sync test_starved
