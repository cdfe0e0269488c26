// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Where the ring is open. If SYNC does not come, or come back, on a port, the break lies just beyond
 * the farthest agent that is heard on that port. That holds for a break in one direction too.
 */
#include "concentrator/internal.h"

static bool same_topology(const struct saturn_topology *a, const struct saturn_topology *b)
{
	return a->state == b->state && a->break_count == b->break_count &&
	       memcmp(a->break_after, b->break_after, sizeof(a->break_after)) == 0;
}

static void publish(struct saturn_concentrator *c, const struct saturn_topology *topology)
{
	if (same_topology(topology, &c->breaks.shown))
		return;
	c->breaks.shown = *topology;
	discovery_note_ring(&c->discovery, topology->state);
	emit(c, &(struct saturn_event){ .kind = SATURN_EVENT_TOPOLOGY, .topology = *topology });
}

static unsigned int cables_to(const struct saturn_concentrator *c, const struct saturn_agent *agent,
			      u8 port)
{
	unsigned int distance = agent_distance(c, agent_index(c, agent));

	return port == forward_port(c) ? distance : c->ring->agent_count - distance;
}

/* Returns the agent that stands before the break, in file order. */
static unsigned int break_seen_from(const struct saturn_concentrator *c, u8 port)
{
	unsigned int count = c->ring->agent_count;
	bool forward = port == forward_port(c);
	unsigned int cables = 0;

	for (unsigned int i = 0; i < c->discovery.map.count; i++) {
		const struct node *node = c->discovery.map.order[i];

		if (node->place != NOWHERE && (node->heard.ports & BIT(port)))
			cables = saturn_max(cables,
					    cables_to(c, c->modules[node->place].agent, port));
	}
	for (unsigned int i = 0; i < c->peer_count; i++)
		if (c->peers[i].heard.ports & BIT(port))
			cables = saturn_max(cables, cables_to(c, c->peers[i].agent, port));
	return (c->self_index + (forward ? cables : count - 1 - cables)) % count;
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
	static const struct saturn_topology unlocated = { .state = SATURN_RING_OPEN };
	struct saturn_topology topology = { .state = SATURN_RING_CLOSED };

	for (u8 port = 0; port < SATURN_PORTS; port++)
		if (!(sync_returned & BIT(port)))
			add_break(&topology, break_seen_from(c, port));

	/* One cycle may have been hit by noise, or by the cut itself; two that agree were not. */
	if (same_topology(&topology, &c->breaks.last))
		publish(c,
			topology.break_count && absence_is_searching(c) ? &unlocated : &topology);
	c->breaks.last = topology;
}

void breaks_forget(struct saturn_concentrator *c)
{
	c->breaks.last = (struct saturn_topology){ .state = SATURN_RING_UNKNOWN };
	publish(c, &c->breaks.last);
}
