// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "concentrator/owner.h"

#include <stdlib.h>

/* A client may commit after we have read the clock, though not by this much. */
#define FUTURE_LIMIT_NS NSEC_PER_SEC

struct saturn_owner *saturn_owner_new(const struct saturn_ring *ring, commit_fetch_fn *fetch,
				      void *source)
{
	struct saturn_owner *owner = calloc(1, sizeof(*owner));

	if (!owner)
		return NULL;
	owner->ring = ring;
	owner->fetch = fetch;
	owner->source = source;
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		owner->output_offset[i] = owner->output_size;
		owner->output_size += ring->agents[i].outputs.length;
	}
	owner->claims = calloc(1, owner->output_size + 1);
	owner->accepted = calloc(1, commit_size(owner->output_size));
	owner->scratch = calloc(1, commit_size(owner->output_size));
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

static void take_commit(struct saturn_owner *owner, u64 now)
{
	struct commit *commit = owner->scratch;

	if (!owner->fetch(owner->source, owner->accepted->number, commit, owner->output_size) ||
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
		size_t zone = owner->output_offset[i];

		owner->drives[i] = false;
		for (size_t at = 0; at < agent->outputs.length; at++) {
			u8 *value = &owner->accepted->outputs[zone + at];
			u8 kept = owner->claims[zone + at] & claims[zone + at];

			/* What it committed under an earlier claim must not come back to life. */
			*value = (*value & kept) | (agent->restrictive[at] & ~kept);
			owner->drives[i] |= claims[zone + at];
		}
	}
	memcpy(owner->claims, claims, owner->output_size);
	/* Nor must a longer watchdog revive a commit that is already too old. */
	if (owner->accepted->time_ns + owner->watchdog_ns <= now)
		owner->accepted->time_ns = 0;
	owner->watchdog_ns = watchdog_ns;
}

/* Outputs leave @lead_ns after they are computed, and the watchdog must still hold then. */
static u64 alive_until_ns(const struct saturn_owner *owner, u64 lead_ns)
{
	u64 end_ns = owner->accepted->time_ns + owner->watchdog_ns;

	return owner->accepted->time_ns ? end_ns - saturn_min(end_ns, lead_ns) : 0;
}

bool owner_update(struct saturn_owner *owner, u64 now, u64 lead_ns)
{
	bool alive;

	take_commit(owner, now);
	alive = now < alive_until_ns(owner, lead_ns);
	if (alive)
		owner->used = owner->accepted->number;
	if (alive == owner->alive)
		return false;
	owner->alive = alive;
	owner->lapses += !alive;
	return true;
}

struct output_source owner_source(const struct saturn_owner *owner, unsigned int agent, u64 lead_ns)
{
	return (struct output_source){
		.mask = owner->claims + owner->output_offset[agent],
		.values = owner->accepted->outputs + owner->output_offset[agent],
		.until_ns = alive_until_ns(owner, lead_ns),
	};
}
