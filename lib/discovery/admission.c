// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Acts on matching's verdicts: assigns a node to a slot, or says why not. Nothing is guessed. */
#include "discovery/matching.h"

static struct saturn_fault objection(const struct discovery *d, const struct node *node,
				     const struct verdict *verdict)
{
	const struct slot *slot = &d->slots[verdict->slot];
	const struct module_ident *ident = &node->ident;
	u64 place = SATURN_MAX_AGENTS;

	if (verdict->place != NOWHERE)
		place = slot_agent(d, &d->slots[verdict->place]);

	if (verdict->kind == VERDICT_MISPLACED)
		return (struct saturn_fault){ SATURN_FAULT_MISPLACED, place };
	if (ident->type != slot->agent->type)
		return (struct saturn_fault){ SATURN_FAULT_WRONG_TYPE, ident->type };
	if (saturn_agent_is_safe(slot->agent) && ident->mac != slot->agent->mac)
		return (struct saturn_fault){ SATURN_FAULT_WRONG_MAC, ident->mac };
	/* Naming one of two swapped modules does not name the other. */
	if (verdict->kind == VERDICT_AMBIGUOUS || (node->was_misplaced && slot->iid != ident->iid))
		return (struct saturn_fault){ SATURN_FAULT_AMBIGUOUS, ident->iid };
	return (struct saturn_fault){ SATURN_FAULT_NONE, 0 };
}

static void assign(struct discovery *d, struct slot *slot, struct node *node,
		   enum binding_ground ground)
{
	if (slot->node == node)
		return;
	if (slot->node)
		vacate_node(d, slot->node, SATURN_FAULT_NONE);

	discovery_note_iid(d, slot, node->ident.iid);
	slot->node = node;
	slot->ground = ground;
	node->slot = slot;
	node->standing = STANDING_KNOWN;
	node->was_misplaced = false;
	map_give_tid(&d->map, node, slot->agent->tid);
	report_finding(d, (struct finding){ FINDING_ASSIGNED, .slot = slot });
	if (node->ident_cycle && node->ident_cycle == d->clock->cycle)
		report_finding(d, (struct finding){ FINDING_IDENTIFIED, .slot = slot });
}

/* Other concentrators take a plain module's TID as a sign that it was accepted. */
static void turn_down(struct discovery *d, struct node *node)
{
	u8 spare = d->by_tid[node->tid] ? map_spare_tid(&d->map) : 0;

	if (spare && !d->by_tid[spare] && !node->slot && node->kind != NODE_VACANT)
		map_give_tid(&d->map, node, spare);
}

static void withdraw_overturned(struct discovery *d, const struct verdict *verdicts)
{
	for (unsigned int i = 0; i < d->map.count; i++) {
		struct slot *slot = d->map.order[i]->slot;

		if (slot && verdicts[i].kind != VERDICT_NONE &&
		    (verdicts[i].kind != VERDICT_IN_PLACE || &d->slots[verdicts[i].slot] != slot))
			slot_withdraw(d, slot, SATURN_FAULT_NONE);
	}
}

static void apply(struct discovery *d, struct node *node, const struct verdict *verdict)
{
	bool intruder = verdict->kind == VERDICT_INTRUDER || verdict->kind == VERDICT_AMBIGUOUS;
	struct saturn_fault fault;
	struct slot *slot;

	if (intruder && node->standing != STANDING_INTRUDER)
		report_event(d, (struct saturn_event){
					.kind = SATURN_EVENT_INTRUDER,
					.found = { node->ident.iid, node->ident.type } });
	node->standing = intruder ? STANDING_INTRUDER : STANDING_KNOWN;
	node->place = verdict->place;
	node->was_misplaced |= verdict->kind == VERDICT_MISPLACED;
	if (verdict->slot == NOWHERE || &d->slots[verdict->slot] == d->isolated)
		return;

	slot = &d->slots[verdict->slot];
	fault = objection(d, node, verdict);
	if (fault.kind != SATURN_FAULT_NONE)
		slot->objection = fault;
	else
		assign(d, slot, node,
		       saturn_agent_is_safe(slot->agent) ? BINDING_BY_MAC : BINDING_BY_PLACE);
}

void admit_nodes(struct discovery *d)
{
	struct verdict verdicts[SATURN_MAX_NODES];

	for (unsigned int i = 0; i < d->slot_count; i++)
		d->slots[i].objection = (struct saturn_fault){ 0 };
	match_nodes(d, verdicts);
	withdraw_overturned(d, verdicts);
	for (unsigned int i = 0; i < d->map.count; i++) {
		struct node *node = d->map.order[i];

		node->judged = verdicts[i].kind != VERDICT_NONE;
		if (node->judged)
			apply(d, node, &verdicts[i]);
	}

	for (unsigned int i = 0; i < d->slot_count; i++) {
		struct slot *slot = &d->slots[i];

		if (slot->node && !node_is_silent(slot->node))
			slot->objection = (struct saturn_fault){ 0 };
		else if (slot->objection.kind != SATURN_FAULT_NONE)
			slot_withdraw(d, slot, SATURN_FAULT_NONE);
	}
	for (unsigned int i = 0; i < d->map.count; i++)
		if (d->map.order[i]->judged)
			turn_down(d, d->map.order[i]);
	report_finding(d, (struct finding){ .kind = FINDING_MATCHED });
}

static bool waits_for_name(const struct node *node)
{
	return node && !node->slot && node->address != ADDRESS_PENDING && !node_is_silent(node);
}

static struct node *candidate(struct discovery *d, const struct slot *slot)
{
	if (slot->objection.kind == SATURN_FAULT_AMBIGUOUS)
		return map_find(&d->map, slot->objection.detail);
	for (unsigned int i = 0; i < d->map.count; i++)
		if (d->map.order[i]->place == slot - d->slots && waits_for_name(d->map.order[i]))
			return d->map.order[i];
	return NULL;
}

int admit_named_node(struct discovery *d, struct slot *slot, u64 *iid)
{
	struct node *node = *iid ? map_find(&d->map, *iid) : candidate(d, slot);

	if (slot->node && !node_is_silent(slot->node))
		return -EALREADY;
	if (slot == d->isolated || !waits_for_name(node))
		return -ENOENT;
	*iid = node->ident.iid;
	if (node->ident.type != slot->agent->type)
		return -EMEDIUMTYPE;

	node->order = ORDER_MEASURED;
	slot->objection = (struct saturn_fault){ 0 };
	assign(d, slot, node, BINDING_BY_OPERATOR);
	return 0;
}
