// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "concentrator/owner.h"

#include <stdlib.h>

/* A client may commit after we have read the clock, though not by this much. */
#define FUTURE_LIMIT_NS NSEC_PER_SEC

struct saturn_owner *saturn_owner_new(const struct saturn_ring *ring,
				      const struct image_geometry *geometry,
				      struct mailbox *mailbox)
{
	struct saturn_owner *owner = calloc(1, sizeof(*owner));

	if (!owner)
		return NULL;
	owner->ring = ring;
	owner->geometry = geometry;
	owner->mailbox = mailbox;
	owner->claims = calloc(1, geometry->output_size + 1);
	owner->accepted = calloc(1, commit_size(geometry->output_size));
	owner->scratch = calloc(1, commit_size(geometry->output_size));
	if (owner->claims && owner->accepted && owner->scratch)
		return owner;
	saturn_owner_free(owner);
	return NULL;
}

void saturn_owner_free(struct saturn_owner *owner)
{
	if (!owner)
		return;
	free(owner->claims);
	free(owner->accepted);
	free(owner->scratch);
	free(owner);
}

void saturn_owner_confirm(const struct saturn_owner *owner)
{
	atomic_store_explicit(&owner->mailbox->taken, owner->used, memory_order_release);
}

static void take_commit(struct saturn_owner *owner, u64 now)
{
	struct commit *commit = owner->scratch;

	if (!mailbox_fetch(owner->mailbox, owner->accepted->number, commit,
			   owner->geometry->output_size) ||
	    commit->time_ns <= owner->accepted->time_ns || commit->time_ns > now + FUTURE_LIMIT_NS)
		return;
	commit->time_ns = saturn_min(commit->time_ns, now);
	owner->scratch = owner->accepted;
	owner->accepted = commit;
}

void owner_claim(struct saturn_owner *owner, const u8 *claims, u64 watchdog_ns, u64 now)
{
	take_commit(owner, now);
	for (unsigned int i = 0; i < owner->ring->agent_count; i++) {
		const struct saturn_agent *agent = &owner->ring->agents[i];
		size_t zone = owner->geometry->output_offset[i];

		owner->drives[i] = false;
		for (size_t at = 0; at < agent->outputs.length; at++) {
			u8 *value = &owner->accepted->outputs[zone + at];
			u8 kept = owner->claims[zone + at] & claims[zone + at];

			/* What it committed under an earlier claim must not come back to life. */
			*value = (*value & kept) | (agent->restrictive[at] & ~kept);
			owner->drives[i] |= claims[zone + at];
		}
	}
	memcpy(owner->claims, claims, owner->geometry->output_size);
	/* Nor must a longer watchdog revive a commit that is already too old. */
	if (owner->accepted->time_ns + owner->watchdog_ns <= now)
		owner->accepted->time_ns = 0;
	owner->watchdog_ns = watchdog_ns;
}

bool owner_update(struct saturn_owner *owner, u64 now, u64 sync_ns)
{
	bool alive;

	take_commit(owner, now);
	alive = owner->accepted->time_ns && sync_ns < owner->accepted->time_ns + owner->watchdog_ns;
	if (alive)
		owner->used = owner->accepted->number;
	if (alive == owner->alive)
		return false;
	owner->alive = alive;
	owner->lapses += !alive;
	return true;
}

void owner_apply(const struct saturn_owner *owner, unsigned int agent, u8 *zone)
{
	const u8 *claims = owner->claims + owner->geometry->output_offset[agent];
	const u8 *values = owner->accepted->outputs + owner->geometry->output_offset[agent];

	for (size_t i = 0; i < owner->ring->agents[agent].outputs.length; i++)
		zone[i] = (zone[i] & ~claims[i]) | (values[i] & claims[i]);
}
