#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# 1,000 rounds of taking a busy bus apart, and the module out.
[ -n "${IN_GUEST:-}" ] || GUEST_BOOT=log_buf_len=32M exec scripts/guest --smp "$0"
. tests/support/ktap.sh
. tests/debug-kernel/checkers.sh

run_selftests 'test_races 1000' nothing_leaks nothing_is_reported
