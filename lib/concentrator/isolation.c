// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Shutting a babbling module out (CON-PRO-0110). Its neighbours stop repeating, which opens the ring
 * on both sides of it. Orders reach them even in a flood, since that travels the other way.
 */
#include "concentrator/internal.h"

/* A standby does not confirm a write, so it is told more than once. */
#define REOPENING_CYCLES 8

bool isolation_shuts_port(const struct saturn_concentrator *c, u8 port)
{
	return c->isolation.neighbours[port != forward_port(c)] == c->self_index;
}

void isolation_add_requests(struct saturn_concentrator *c)
{
	const struct isolation *isolation = &c->isolation;

	if (!isolation->module && c->clock.batch_cycle > isolation->reopening_until_cycle)
		return;
	for (size_t i = 0; i < ARRAY_SIZE(isolation->neighbours); i++) {
		const struct saturn_agent *neighbour = &c->ring->agents[isolation->neighbours[i]];

		if (neighbour->rank && neighbour != c->self)
			outbox_add_conf(&c->outbox, SATURN_TID_CONCENTRATORS + neighbour->rank,
					isolation->module ? 0 : SATURN_CONF_COPY);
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
				  c->clock.cycle < c->isolation.reopening_until_cycle)
		return -EBUSY;

	c->isolation = (struct isolation){
		.module = module,
		.neighbours = { (agent + count - 1) % count, (agent + 1) % count },
	};
	discovery_isolate(&c->discovery, module->slot);
	report_module(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_ISOLATED, 0);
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
	c->isolation.reopening_until_cycle = c->clock.batch_cycle + REOPENING_CYCLES;
	report_module(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_NOT_FOUND, 0);
	discovery_isolate(&c->discovery, NULL);
	return 0;
}
