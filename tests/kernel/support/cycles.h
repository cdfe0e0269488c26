/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A fixture's bus as the active concentrator, with the test as its daemon and its ring. */
#ifndef SATURN_TESTS_KERNEL_CYCLES_H
#define SATURN_TESTS_KERNEL_CYCLES_H

#include "tests/kernel/support/fixture.h"

enum ring_shape {
	RING_OPEN, /* the neighbours discard what they get */
	RING_CLOSED, /* each passes it to the other port */
};

/* Starts SYNC with cycle 0, and returns its deadline. */
u64 start_cycles(struct fixture *fixture);
/* Queues SAFE_WRITE as each batch. Returns at the last of @count SYNCs, with its report. */
struct saturn_sync_report run_cycles(struct fixture *fixture, unsigned int count,
				     enum ring_shape shape);

void pause_for(u64 duration_ns);

/* The rig ends of port 1 and port 2. */
#define END1 0
#define END2 2

/* As fixture_set_up(), but on a rig that has been reset. */
int rig_set_up(void **state);
#define on_rig(test) cmocka_unit_test_setup_teardown(test, rig_set_up, fixture_tear_down)
void remake_on_rig(void **state, enum saturn_dcd first, enum saturn_dcd second,
		   const struct saturn_link_config *config);

#endif
