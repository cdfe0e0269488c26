// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "concentrator/internal.h"
#include "concentrator/owner.h"
#include "logic/logic.h"

bool outputs_init(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->ring->signal_count; i++) {
		const struct saturn_signal *signal = &c->ring->signals[i];

		if (!signal->logic_line)
			continue;
		c->outputs.logic_driven[signal->agent] = true;
		saturn_signal_mark(signal, c->outputs.logic_masks[signal->agent], true);
	}
	c->outputs.logic = saturn_logic_new(c->ring);
	return c->outputs.logic;
}

void outputs_free(struct saturn_concentrator *c)
{
	saturn_logic_free(c->outputs.logic);
}

const struct saturn_outputs *saturn_concentrator_outputs(const struct saturn_concentrator *c)
{
	return &c->outputs;
}

void outputs_join_running_ring(struct saturn_concentrator *c)
{
	saturn_logic_forget(c->outputs.logic);
}

void outputs_end_forces(struct saturn_concentrator *c)
{
	c->outputs.changes += c->outputs.force_count;
	c->outputs.force_count = 0;
	memset(c->outputs.forced, 0, sizeof(c->outputs.forced));
}

static bool covers(const struct saturn_patch *outer, const struct saturn_patch *inner)
{
	if (outer->agent != inner->agent)
		return false;
	for (size_t i = 0; i < sizeof(inner->mask); i++)
		if (inner->mask[i] & ~outer->mask[i])
			return false;
	return true;
}

/* Drops the forces that are over, and those that lie within @covering, if that is given. */
static void prune_forces(struct saturn_concentrator *c, const struct saturn_patch *covering)
{
	unsigned int kept = 0;

	for (unsigned int i = 0; i < c->outputs.force_count; i++) {
		const struct saturn_force *force = &c->outputs.forces[i];

		if (force->until_ns <= c->clock.now ||
		    (covering && covers(covering, &force->patch)))
			continue;
		if (kept != i)
			c->outputs.forces[kept] = *force;
		kept++;
	}
	c->outputs.changes += c->outputs.force_count - kept;
	c->outputs.force_count = kept;
}

int saturn_concentrator_force(struct saturn_concentrator *c, const struct saturn_patch *patch,
			      u64 until_ns)
{
	if (c->role != SATURN_ROLE_ACTIVE)
		return -EPERM;
	prune_forces(c, patch);
	if (c->outputs.force_count == SATURN_MAX_FORCES)
		return -ENOSPC;
	c->outputs.forces[c->outputs.force_count++] =
		(struct saturn_force){ *patch, until_ns, ++c->outputs.last_force_id };
	return 0;
}

/* Returns whether @patch had any of those bits. */
static bool take_bits_out(struct saturn_patch *patch, const struct saturn_patch *bits)
{
	bool met = false;

	for (size_t i = 0; patch->agent == bits->agent && i < sizeof(patch->mask); i++) {
		met |= patch->mask[i] & bits->mask[i];
		patch->mask[i] &= ~bits->mask[i];
	}
	return met;
}

unsigned int saturn_concentrator_release(struct saturn_concentrator *c,
					 const struct saturn_patch *patch)
{
	unsigned int met = 0;

	prune_forces(c, NULL);
	if (!patch) {
		met = c->outputs.force_count;
		outputs_end_forces(c);
		return met;
	}
	for (unsigned int i = 0; i < c->outputs.force_count; i++)
		met += take_bits_out(&c->outputs.forces[i].patch, patch);
	prune_forces(c, patch);
	return met;
}

void saturn_concentrator_disown(struct saturn_concentrator *c, struct saturn_owner *owner)
{
	struct saturn_owner **place = &c->outputs.owners;

	while (*place && *place != owner)
		place = &(*place)->next;
	if (*place)
		*place = owner->next;
}

void saturn_concentrator_claim(struct saturn_concentrator *c, struct saturn_owner *owner,
			       const u8 *claims, u64 watchdog_ns)
{
	saturn_concentrator_disown(c, owner);
	owner_claim(owner, claims, watchdog_ns, c->clock.now);
	if (!memchr(owner->drives, true, sizeof(owner->drives))) {
		owner->alive = false;
		return;
	}
	owner->next = c->outputs.owners;
	c->outputs.owners = owner;
}

bool outputs_are_computed(const struct saturn_concentrator *c, unsigned int agent)
{
	for (const struct saturn_owner *owner = c->outputs.owners; owner; owner = owner->next)
		if (owner->drives[agent])
			return true;
	return c->outputs.logic_driven[agent];
}

/*
 * Under a new leader, or after a silence, the cycle's number may have moved by any amount.
 * The logic must know how long it was without inputs, so then the clock counts.
 */
static u64 advance_logic_cycle(struct saturn_concentrator *c)
{
	struct saturn_outputs *outputs = &c->outputs;
	u64 phase_ns = c->clock.phase_ns;
	u64 elapsed_ns = phase_ns - saturn_min(phase_ns, outputs->sampled_ns);
	u64 timed = (elapsed_ns + c->cycle_ns / 2) / c->cycle_ns;
	u64 counted = c->clock.cycle - outputs->sampled_cycle;
	bool agree = counted <= timed + 1 && timed <= counted + 1;

	outputs->sampled_cycle = c->clock.cycle;
	outputs->sampled_ns = phase_ns;
	outputs->logic_cycle += agree ? counted : saturn_max(timed, 1);
	return outputs->logic_cycle;
}

/* Only this cycle's samples count, so that every concentrator's logic sees the same. */
static void run_logic(struct saturn_concentrator *c)
{
	const u8 *inputs[SATURN_MAX_AGENTS] = { NULL };

	for (unsigned int i = 0; i < c->module_count; i++) {
		const struct channel *channel = &c->modules[i].channel;

		if (channel->valid_until_ns && channel->input_cycle == c->clock.cycle)
			inputs[agent_index(c, channel->agent)] = channel->inputs;
	}
	saturn_logic_run(c->outputs.logic, advance_logic_cycle(c), inputs);
}

void outputs_compute(struct saturn_concentrator *c)
{
	struct saturn_outputs *outputs = &c->outputs;

	outputs->cycle = c->clock.batch_cycle;
	run_logic(c);
	for (struct saturn_owner *owner = outputs->owners; owner; owner = owner->next)
		outputs->changes += owner_update(owner, c->clock.now, c->lead_ns);
	prune_forces(c, NULL);
	memset(outputs->forced, 0, sizeof(outputs->forced));
	for (unsigned int i = 0; i < outputs->force_count; i++)
		outputs->forced[outputs->forces[i].patch.agent] = true;
}

size_t outputs_gather_sources(struct saturn_concentrator *c, unsigned int agent)
{
	struct saturn_outputs *outputs = &c->outputs;
	struct output_source *sources = outputs->sources;
	size_t count = 0;

	if (outputs->logic_driven[agent]) {
		saturn_logic_apply(outputs->logic, agent, outputs->logic_values);
		sources[count++] = (struct output_source){ outputs->logic_masks[agent],
							   outputs->logic_values, SATURN_NEVER };
	}
	for (const struct saturn_owner *owner = outputs->owners; owner; owner = owner->next)
		if (owner->drives[agent] && count < SATURN_MAX_SOURCES - SATURN_MAX_FORCES)
			sources[count++] = owner_source(owner, agent, c->lead_ns);
	for (unsigned int i = 0; outputs->forced[agent] && i < outputs->force_count; i++) {
		const struct saturn_force *force = &outputs->forces[i];

		if (force->patch.agent == agent)
			sources[count++] = (struct output_source){ force->patch.mask,
								   force->patch.bytes,
								   force->until_ns };
	}
	return count;
}
