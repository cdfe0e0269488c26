#!/bin/sh
# SPDX-License-Identifier: GPL-2.0 OR MIT
# Today's module has the sysfs files of each release. tests/programs/released.sh has the other lists.
[ -n "${IN_GUEST:-}" ] || exec scripts/guest --icount "$0"
. tests/support/tap.sh
. tests/support/ring.sh
. tests/released/lists.sh

sysfs_keeps_its_files() { keeps sysfs; }

run_tests sysfs_keeps_its_files
