/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Reading a tap in a test. Any error fails it. */
#ifndef SATURN_TESTS_KERNEL_TAPS_H
#define SATURN_TESTS_KERNEL_TAPS_H

#include "host/tap.h"
#include "tests/kernel/support/fixture.h"

struct saturn_tap *open_tap(const char *path);
/* Waits for the next event. */
struct saturn_tap_event await_event(struct saturn_tap *tap);
/* It must be this one. Returns its time. */
u64 expect_event(struct saturn_tap *tap, enum saturn_tap_kind kind, unsigned int port, bool sent,
		 struct bytes raw);

#endif
