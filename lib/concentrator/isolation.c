// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Shutting a babbling module out (CON-PRO-0110). Its neighbours stop repeating, which opens the ring
 * on both sides of it. Orders reach them even in a flood, since that travels the other way.
 */
#include "concentrator/internal.h"

/* A standby does not confirm a write, so it is told more than once. */
#define REOPENING_CYCLES 8

/* By IID, so that it holds in a scan too, before any node is matched. */
u8 isolation_copy_bits(const struct saturn_concentrator *c, const struct node *node)
{
	for (size_t i = 0; c->isolation.module && i < ARRAY_SIZE(c->isolation.neighbours); i++) {
		const struct module *neighbour = c->by_agent[c->isolation.neighbours[i]];

		if (neighbour && neighbour->status->iid == node->ident.iid)
			return 0;
	}
	return SATURN_CONF_COPY;
}

bool isolation_shuts_port(const struct saturn_concentrator *c, u8 port)
{
	return c->isolation.module &&
	       c->isolation.neighbours[port != forward_port(c)] == c->status.self;
}

void isolation_add_requests(struct saturn_concentrator *c)
{
	const struct isolation *isolation = &c->isolation;

	if (!isolation->module && c->batch_cycle > isolation->reopening_until_cycle)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(isolation->neighbours); i++) {
		const struct saturn_agent *neighbour = &c->ring->agents[isolation->neighbours[i]];

		if (neighbour->rank && neighbour != c->self)
			outbox_add_conf(&c->outbox, SATURN_TID_CONCENTRATORS + neighbour->rank,
					isolation->module ? 0 : SATURN_CONF_COPY);
	}
}

static void tell_neighbours(struct saturn_concentrator *c)
{
	for (size_t i = 0; i < ARRAY_SIZE(c->isolation.neighbours); i++) {
		struct module *neighbour = c->by_agent[c->isolation.neighbours[i]];

		if (neighbour && neighbour->node)
			neighbour->node->opening = true;
	}
}

int saturn_concentrator_isolate(struct saturn_concentrator *c, unsigned int agent)
{
	unsigned int count = c->ring->agent_count;
	struct module *module = c->by_agent[agent];

	if (!module)
		return -EOPNOTSUPP;
	if (c->role != SATURN_ROLE_ACTIVE)
		return -EPERM;
	if (c->isolation.module ? c->isolation.module != module :
				  c->cycle < c->isolation.reopening_until_cycle)
		return -EBUSY;

	c->isolation = (struct isolation){
		.module = module,
		.neighbours = { (agent + count - 1) % count, (agent + 1) % count },
	};
	module->objection = (struct saturn_fault){ 0 };
	if (module->node)
		recovery_vacate(c, module->node, SATURN_FAULT_ISOLATED);
	module_report(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_ISOLATED, 0);
	tell_neighbours(c);
	return 0;
}

int saturn_concentrator_end_isolation(struct saturn_concentrator *c, unsigned int agent)
{
	struct module *module = c->isolation.module;

	if (c->role != SATURN_ROLE_ACTIVE)
		return -EPERM;
	if (!module || module != c->by_agent[agent])
		return -ENOENT;
	c->isolation.module = NULL;
	c->isolation.reopening_until_cycle = c->batch_cycle + REOPENING_CYCLES;
	/* It may have been heard meanwhile, and turned down. */
	c->recovery.matching_due = true;
	module_report(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_NOT_FOUND, 0);
	tell_neighbours(c);
	return 0;
}
