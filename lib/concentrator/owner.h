/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A client that drives outputs, as the concentrator sees it. */
#ifndef SATURN_CONCENTRATOR_OWNER_H
#define SATURN_CONCENTRATOR_OWNER_H

#include <stdatomic.h>

#include "safety/gate.h"
#include "status/commit.h"

struct saturn_owner {
	struct saturn_owner *next;
	const struct saturn_ring *ring;
	u16 output_offset[SATURN_MAX_AGENTS]; /* of each zone, in a commit and in @claims */
	size_t output_size;
	commit_fetch_fn *fetch;
	void *source; /* the client can write it, so only @fetch reads it */

	u8 *claims; /* a mask over all output zones */
	bool drives[SATURN_MAX_AGENTS];
	u64 watchdog_ns;

	struct commit *accepted; /* its time is 0 before the first */
	struct commit *scratch;
	u32 used; /* the number of the last commit that outputs were computed from */
	/* Another thread may read these. */
	atomic_bool alive;
	atomic_uint lapses;
};

/* It starts with no claims. The arguments must outlive it. NULL if memory is short. */
struct saturn_owner *saturn_owner_new(const struct saturn_ring *ring, commit_fetch_fn *fetch,
				      void *source);
void saturn_owner_free(struct saturn_owner *owner);

/* The rest is for outputs.c. */

void owner_claim(struct saturn_owner *owner, const u8 *claims, u64 watchdog_ns, u64 now);
/* Takes its latest commit, and judges it for a SYNC in @lead_ns. Returns whether @alive changed. */
bool owner_update(struct saturn_owner *owner, u64 now, u64 lead_ns);
struct output_source owner_source(const struct saturn_owner *owner, unsigned int agent,
				  u64 lead_ns);

#endif
