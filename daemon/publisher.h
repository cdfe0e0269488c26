/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Keeps the clients' image up to date, and wakes them once a cycle. */
#ifndef SATURN_DAEMON_PUBLISHER_H
#define SATURN_DAEMON_PUBLISHER_H

#include "concentrator/concentrator.h"
#include "image/image.h"
#include "shared_memory.h"

#define MAX_SESSIONS 128

struct publisher {
	/* Constant once it is open. */
	const struct saturn_ring *ring;
	struct image_geometry geometry;
	struct shared_memory memory;
	u64 answered_ns; /* after SYNC, when the wire should have brought every answer */
	u64 look_ns; /* between looks for them */

	/* The cycle's thread's. */
	bool changed; /* something has happened that should not wait for the next cycle */
	u64 seen_cycle;
	u64 complete_cycle; /* the last whose inputs all came */
	u64 output_cycle;
	u64 rung_cycle;
	u64 heartbeat_ns;
	unsigned int bell_count;
	int bells[MAX_SESSIONS];
};

/* Returns 0 or a negative errno value. Close it in both cases. */
int publisher_open(struct publisher *publisher, const struct saturn_ring *ring, unsigned int self);
void publisher_close(struct publisher *publisher);

/* These are for the cycle's thread. A bell is a socket, which stays the caller's. */
void publisher_add_bell(struct publisher *publisher, int bell);
void publisher_remove_bell(struct publisher *publisher, int bell);
/* Whenever the concentrator has run. Returns when it should next read the link and call this. */
u64 publisher_update(struct publisher *publisher, const struct saturn_concentrator *concentrator,
		     u64 now);

#endif
