// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Where the ring is open. If our SYNC does not come back on a port, the break lies just beyond the
 * farthest module that is heard on that port. That holds for a break in one direction too.
 */
#include "concentrator/internal.h"

static bool same_topology(const struct saturn_topology *a, const struct saturn_topology *b)
{
	return a->state == b->state && a->break_count == b->break_count &&
	       memcmp(a->break_after, b->break_after, sizeof(a->break_after)) == 0;
}

static void publish(struct saturn_concentrator *c, const struct saturn_topology *topology)
{
	if (same_topology(topology, &c->status.topology))
		return;
	c->status.topology = *topology;
	emit(c, &(struct saturn_event){ .kind = SATURN_EVENT_TOPOLOGY, .topology = *topology });
}

/* Returns the agent that stands before the break, in file order. */
static unsigned int break_seen_from(const struct saturn_concentrator *c, u8 port)
{
	bool forward = port == (c->reversed ? 0 : 1);
	unsigned int farthest = c->status.self;

	for (unsigned int i = 0; i < c->map.count; i++) {
		const struct node *node = c->map.order[port == 0 ? i : c->map.count - 1 - i];

		if (node->place != NOWHERE && (node->ports & BIT(port)))
			farthest = agent_index(c, c->modules[node->place].agent);
	}
	return forward ? farthest : (farthest + c->ring->agent_count - 1) % c->ring->agent_count;
}

static void add_break(struct saturn_topology *topology, unsigned int after)
{
	unsigned int *list = topology->break_after;

	topology->state = SATURN_RING_OPEN;
	if (!topology->break_count) {
		list[topology->break_count++] = after;
	} else if (after != list[0]) {
		list[topology->break_count++] = saturn_max(list[0], after);
		list[0] = saturn_min(list[0], after);
	}
}

void breaks_close_cycle(struct saturn_concentrator *c, u8 sync_returned)
{
	struct saturn_topology topology = { .state = SATURN_RING_CLOSED };

	for (u8 port = 0; port < SATURN_PORTS; port++)
		if (!(sync_returned & BIT(port)))
			add_break(&topology, break_seen_from(c, port));

	/* One cycle may have been hit by noise, or by the cut itself; two that agree were not. */
	if (same_topology(&topology, &c->last_topology))
		publish(c, &topology);
	c->last_topology = topology;
}

void breaks_forget(struct saturn_concentrator *c)
{
	c->last_topology = (struct saturn_topology){ .state = SATURN_RING_UNKNOWN };
	publish(c, &c->last_topology);
}
