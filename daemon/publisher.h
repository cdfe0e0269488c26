/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Keeps the clients' image up to date, and wakes them once a cycle. */
#ifndef SATURN_DAEMON_PUBLISHER_H
#define SATURN_DAEMON_PUBLISHER_H

#include "concentrator/concentrator.h"
#include "image/image.h"
#include "shared_memory.h"

/*
 * One write to it wakes all clients of one user. Linux lets one file be watched through only 100
 * nested epoll descriptors, so users must not share one.
 */
struct notify_fd {
	int fd; /* an eventfd */
	unsigned int wait_fds;

	/* The cycle's thread's. */
	unsigned int clients;
	struct notify_fd *next;
};

/* What one client waits on. It watches its user's notify_fd. */
struct wait_fd {
	int fd; /* an epoll descriptor */
	struct notify_fd *notify_fd; /* NULL if it is not open */
};

struct publisher {
	/* Constant once it is open. */
	const struct saturn_ring *ring;
	struct image_geometry geometry;
	struct shared_memory memory;
	u64 look_ns; /* after SYNC, when to look for its answers */

	/* The cycle's thread's. */
	bool changed; /* something has happened that should not wait for the next cycle */
	u64 seen_cycle;
	u64 complete_cycle; /* the last whose inputs all came */
	u64 output_cycle;
	u64 notified_cycle;
	u64 heartbeat_ns;
	struct notify_fd *notify_fds; /* those that have clients */
};

/* Returns 0 or a negative errno value. Close it in both cases. */
int publisher_open(struct publisher *publisher, const struct saturn_ring *ring, unsigned int self);
void publisher_close(struct publisher *publisher);

/* @sibling is another wait_fd of the same user, or NULL. Returns 0 or a negative errno value. */
int wait_fd_open(struct wait_fd *wait_fd, const struct wait_fd *sibling);
/* It gets no more events, even if its client has kept it. */
void wait_fd_close(struct wait_fd *wait_fd);

/* These are for the cycle's thread. */
void publisher_add_client(struct publisher *publisher, const struct wait_fd *wait_fd);
void publisher_remove_client(struct publisher *publisher, const struct wait_fd *wait_fd);
/* Whenever the concentrator has run. Returns when it should next read the link and call this. */
u64 publisher_update(struct publisher *publisher, const struct saturn_concentrator *concentrator,
		     u64 now);

#endif
