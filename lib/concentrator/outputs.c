// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "concentrator/internal.h"

bool outputs_init(struct saturn_concentrator *c)
{
	outputs_end_forces(c);
	return true;
}

void outputs_free(struct saturn_concentrator *c)
{
	outputs_end_forces(c);
}

void outputs_end_forces(struct saturn_concentrator *c)
{
	c->outputs.force_count = 0;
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

/* Drops the forces that are over, and those that @newer, if given, replaces. */
static void prune_forces(struct saturn_concentrator *c, const struct saturn_patch *newer)
{
	unsigned int kept = 0;

	for (unsigned int i = 0; i < c->outputs.force_count; i++) {
		const struct force *force = &c->outputs.forces[i];

		if (force->until_ns <= c->now || (newer && covers(newer, &force->patch)))
			continue;
		if (kept != i)
			c->outputs.forces[kept] = *force;
		kept++;
	}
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
	c->outputs.forces[c->outputs.force_count++] = (struct force){ *patch, until_ns };
	return 0;
}

void outputs_compute(struct saturn_concentrator *c)
{
	if (c->role != SATURN_ROLE_ACTIVE)
		return;
	for (unsigned int i = 0; i < c->module_count; i++) {
		const struct module *module = &c->modules[i];

		module->status->forced = false;
		memcpy(module->status->outputs, module_idle_outputs(c, module),
		       module->agent->outputs.length);
	}

	prune_forces(c, NULL);
	for (unsigned int i = 0; i < c->outputs.force_count; i++) {
		const struct saturn_patch *patch = &c->outputs.forces[i].patch;
		struct saturn_agent_status *status = &c->status.agents[patch->agent];

		status->forced = true;
		if (status->state == SATURN_STATE_RUN)
			saturn_patch_apply(patch, status->outputs,
					   c->ring->agents[patch->agent].outputs.length);
	}
}
