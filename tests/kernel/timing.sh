#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The data path, on ptys, in a guest whose clock counts instructions.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"

export CMOCKA_MESSAGE_OUTPUT=TAP
test_traffic && test_sync
