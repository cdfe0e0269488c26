// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The modules of the ring file as discovery sees them, and what it is told of them and the ring. */
#include "discovery/internal.h"

void discovery_init(struct discovery *d, const struct saturn_ring *ring, unsigned int self,
		    const struct cycle_clock *clock, struct outbox *outbox,
		    const struct discovery_listener *listener)
{
	memset(d, 0, sizeof(*d));
	d->ring = ring;
	d->self = self;
	d->clock = clock;
	d->outbox = outbox;
	d->listener = *listener;
	d->cycle_ns = saturn_ring_cycle_ns(ring);
	d->spare_bytes = saturn_spare_bytes(ring);
	d->supervision_period = saturn_supervision_period(ring);
	d->standby_count = saturn_standby_count(ring);
	map_reset(&d->map, ring);
	for (unsigned int step = 1; step < ring->agent_count; step++) {
		const struct saturn_agent *agent = &ring->agents[(self + step) % ring->agent_count];

		if (!saturn_agent_is_module(agent))
			continue;
		d->slots[d->slot_count] = (struct slot){ .agent = agent, .iid = agent->iid };
		d->by_tid[agent->tid] = &d->slots[d->slot_count++];
	}
}

void slot_withdraw(struct discovery *d, struct slot *slot, enum saturn_fault_kind fault)
{
	if (slot->node)
		slot->node->slot = NULL;
	slot->node = NULL;
	slot->ground = BINDING_NONE;
	report_finding(d, (struct finding){ FINDING_WITHDRAWN, slot, fault });
}

void vacate_node(struct discovery *d, struct node *node, enum saturn_fault_kind fault)
{
	if (node->slot)
		slot_withdraw(d, node->slot, fault);
	map_vacate(&d->map, node);
}

void slot_set_activity(struct slot *slot, enum slot_activity activity)
{
	slot->activity = activity;
	if (activity == SLOT_RUNNING)
		slot->node->never_driven = false;
}

void discovery_recall_iid(struct discovery *d, struct slot *slot, u64 iid)
{
	for (unsigned int i = 0; i < d->slot_count; i++)
		if (d->slots[i].iid == iid)
			d->slots[i].iid = 0;
	slot->iid = iid;
}

/* A new IID is accepted, and reported (section 4.1, error 3). */
void discovery_note_iid(struct discovery *d, struct slot *slot, u64 iid)
{
	if (slot->iid == iid)
		return;
	discovery_recall_iid(d, slot, iid);
	report_event(d, (struct saturn_event){ .kind = SATURN_EVENT_REPLACED,
					       .agent = slot_agent(d, slot),
					       .found = { iid, slot->agent->type } });
}

void discovery_note_ring(struct discovery *d, enum saturn_ring_state state)
{
	d->ring_state = state;
}

void discovery_note_direction(struct discovery *d, struct direction direction)
{
	if (direction.proof >= d->direction.proof)
		d->direction = direction;
}

static struct slot *neighbour(struct discovery *d, const struct slot *slot, size_t side)
{
	unsigned int count = d->ring->agent_count;
	const struct saturn_agent *agent =
		&d->ring->agents[(slot_agent(d, slot) + (side ? 1 : count - 1)) % count];

	return saturn_agent_is_module(agent) ? d->by_tid[agent->tid] : NULL;
}

void slot_isolate(struct discovery *d, struct slot *slot)
{
	for (size_t side = 0; side < ARRAY_SIZE(d->beside_isolated); side++) {
		const struct slot *told = slot ? neighbour(d, slot, side) :
						 d->beside_isolated[side];

		if (told && told->node)
			told->node->address = ADDRESS_PENDING;
		d->beside_isolated[side] = slot ? told : NULL;
	}
	d->isolated = slot;
	if (!slot)
		return;
	slot->objection = (struct saturn_fault){ 0 };
	if (slot->node)
		vacate_node(d, slot->node, SATURN_FAULT_ISOLATED);
}
