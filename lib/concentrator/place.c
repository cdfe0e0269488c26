// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Whose place this PC stands in. It is only shown: the PC acts as the one that it was started as. */
#include "concentrator/place.h"

#include "concentrator/internal.h"

/* While roles change, an answer can come by the other port. */
#define STEADY_CYCLES 8

static unsigned int cables_between(const struct saturn_ring *ring, unsigned int from,
				   unsigned int to)
{
	return (to + ring->agent_count - from) % ring->agent_count;
}

static bool order_fits(const struct saturn_ring *ring, unsigned int place,
		       const unsigned int *modules, unsigned int count)
{
	bool rises = false, falls = false;

	for (unsigned int i = 1; i < count; i++) {
		unsigned int before = cables_between(ring, place, modules[i - 1]);
		unsigned int after = cables_between(ring, place, modules[i]);

		rises |= after > before;
		falls |= after < before;
	}
	return !rises || !falls;
}

unsigned int saturn_place_by_order(const struct saturn_ring *ring, unsigned int self,
				   const unsigned int *modules, unsigned int count)
{
	for (unsigned int step = 0; step < ring->agent_count; step++) {
		unsigned int place = (self + step) % ring->agent_count;

		if (ring->agents[place].rank && order_fits(ring, place, modules, count))
			return place;
	}
	return self;
}

static const struct slot *slot_of(const struct discovery *d, const struct node *node)
{
	for (unsigned int i = 0; !node->slot && i < d->slot_count; i++)
		if (d->slots[i].iid == node->ident.iid)
			return &d->slots[i];
	return node->slot;
}

void place_judge_by_map(struct saturn_concentrator *c)
{
	unsigned int modules[SATURN_MAX_NODES];
	unsigned int count = 0;

	if (c->discovery.map.assumed || !map_is_measured(&c->discovery.map))
		return;
	for (unsigned int i = 0; i < c->discovery.map.count; i++) {
		const struct node *node = c->discovery.map.order[i];
		const struct slot *slot = node_is_silent(node) ? NULL :
								 slot_of(&c->discovery, node);

		if (slot)
			modules[count++] = agent_index(c, slot->agent);
	}
	self_report_place(c, saturn_place_by_order(c->ring, c->self_index, modules, count));
}

/* The leader repeats nothing, so the modules on each side of a standby are heard on one port. */
static bool ports_fit(const struct saturn_concentrator *c, unsigned int place, unsigned int leader)
{
	unsigned int leader_cables = cables_between(c->ring, place, leader);
	bool as_filed = false, reversed = false;

	for (unsigned int i = 0; i < c->module_count; i++) {
		const struct module *module = &c->modules[i];
		bool ahead = cables_between(c->ring, place, agent_index(c, module->agent)) <
			     leader_cables;

		if (module->channel.input_cycle != c->clock.cycle)
			continue;
		as_filed |= ahead == (module->slot->node->heard.port == 1);
		reversed |= ahead != (module->slot->node->heard.port == 1);
	}
	return !as_filed || !reversed;
}

static unsigned int place_by_ports(const struct saturn_concentrator *c, unsigned int leader)
{
	unsigned int shown = c->self_report.place;

	/* Two PCs that have each other's name hear just what they expect. */
	if (shown == leader || ports_fit(c, shown, leader))
		return shown;
	for (unsigned int step = 0; step < c->ring->agent_count; step++) {
		unsigned int place = (c->self_index + step) % c->ring->agent_count;

		if (c->ring->agents[place].rank && place != leader && ports_fit(c, place, leader))
			return place;
	}
	return c->self_index;
}

void place_judge_by_ports(struct saturn_concentrator *c)
{
	const struct peer *leader = peer_with_sid(c, c->follower.leader_sid);
	struct self_report *report = &c->self_report;
	unsigned int place = report->place;

	if (leader && c->breaks.shown.state == SATURN_RING_CLOSED)
		place = place_by_ports(c, agent_index(c, leader->agent));
	report->other_place_cycles = place == report->place ? 0 : report->other_place_cycles + 1;
	if (report->other_place_cycles >= STEADY_CYCLES)
		self_report_place(c, place);
}
