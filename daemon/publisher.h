/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Keeps the clients' image up to date, and wakes them once a cycle. */
#ifndef SATURN_DAEMON_PUBLISHER_H
#define SATURN_DAEMON_PUBLISHER_H

#include "concentrator/concentrator.h"
#include "image/image.h"
#include "shared_memory.h"

/* Linux lets no more bells than this lie under applications' own epoll descriptors. */
#define MAX_SESSIONS 100

struct publisher {
	/* Constant once it is open. */
	const struct saturn_ring *ring;
	struct image_geometry geometry;
	struct shared_memory memory;
	int clapper; /* an eventfd: one write to it rings every bell */
	u64 look_ns; /* after SYNC, when to look for its answers */

	/* The cycle's thread's. */
	bool changed; /* something has happened that should not wait for the next cycle */
	u64 seen_cycle;
	u64 complete_cycle; /* the last whose inputs all came */
	u64 output_cycle;
	u64 rung_cycle;
	u64 heartbeat_ns;
	unsigned int client_count;
};

/* Returns 0 or a negative errno value. Close it in both cases. */
int publisher_open(struct publisher *publisher, const struct saturn_ring *ring, unsigned int self);
void publisher_close(struct publisher *publisher);

/* Returns a new bell, which is an epoll descriptor, or a negative errno value. */
int publisher_open_bell(const struct publisher *publisher);
/* It stops ringing, even if its client has kept it. */
void publisher_close_bell(const struct publisher *publisher, int bell);

/* These are for the cycle's thread. */
void publisher_add_client(struct publisher *publisher);
void publisher_remove_client(struct publisher *publisher);
/* Whenever the concentrator has run. Returns when it should next read the link and call this. */
u64 publisher_update(struct publisher *publisher, const struct saturn_concentrator *concentrator,
		     u64 now);

#endif
