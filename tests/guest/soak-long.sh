#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# The long run of soak.sh, in a guest of its own.
exec tests/guest/soak.sh a_ring_of_128_modules_runs_10000_cycles
