// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The map of a standby and of a takeover: it is assumed from the ring file, and checked later. */
#include "discovery/internal.h"

static void assume_slot(struct discovery *d, unsigned int place)
{
	struct slot *slot = &d->slots[place];
	const struct saturn_agent *agent = slot->agent;
	struct module_ident ident = {
		.mac = agent->mac,
		.iid = slot->iid,
		.sid = agent->sid,
		.type = agent->type,
		.tid = agent->tid,
		.conf = SATURN_CONF_COPY,
	};

	slot->ground = BINDING_NONE;
	slot->objection = (struct saturn_fault){ 0 };
	slot->node = map_assume(&d->map, &ident);
	slot->node->slot = slot;
	slot->node->place = place;
	if (d->direction.proof > DIRECTION_FROM_SYNC)
		slot->node->order = ORDER_MEASURED;
}

void inherit_map(struct discovery *d)
{
	map_reset(&d->map, d->ring);
	for (unsigned int i = 0; i < d->slot_count; i++)
		assume_slot(d, d->direction.reversed ? i : d->slot_count - 1 - i);
}

/* A plain module is configured only where it belongs, and cannot be moved and stay so. */
static bool is_configured_as(const struct discovery *d, const struct slot *slot,
			     const struct module_ident *ident)
{
	return ident->iid == slot->iid && ident->cycle_ms == d->ring->cycle_ms &&
	       ident->answer_size == saturn_answer_zone(slot->agent).length;
}

static bool is_same_module(const struct discovery *d, const struct slot *slot,
			   const struct module_ident *ident)
{
	if (ident->type != slot->agent->type)
		return false;
	if (saturn_agent_is_safe(slot->agent))
		return ident->mac == slot->agent->mac;
	return is_configured_as(d, slot, ident) ||
	       (slot->activity == SLOT_RUNNING && ident_runs(ident));
}

bool inherit_node(struct discovery *d, struct node *node, const struct module_ident *ident)
{
	struct slot *slot = node->slot;

	if (!slot || !is_same_module(d, slot, ident))
		return false;
	discovery_note_iid(d, slot, ident->iid);
	slot->ground = saturn_agent_is_safe(slot->agent) ? BINDING_BY_MAC : BINDING_INHERITED;
	node->ident = *ident;
	node->kind = NODE_SEEN;
	node->address = ADDRESS_TO_ANNOUNCE;
	return true;
}
