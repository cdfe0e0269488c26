#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# 100 MB of random bytes, and 50,000 each of random frames, damaged writes and netlink messages.
[ -n "${IN_GUEST:-}" ] || GUEST_BOOT=log_buf_len=32M exec scripts/guest --smp "$0"
. tests/support/ktap.sh
. tests/debug-kernel/checkers.sh

run_selftests 'test_garbage 100' nothing_leaks nothing_is_reported
