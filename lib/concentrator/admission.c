// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Acts on matching's verdicts: accepts a node as a module, or says why not. Nothing is guessed. */
#include "concentrator/matching.h"

static struct saturn_fault objection(const struct saturn_concentrator *c, const struct node *node,
				     const struct verdict *verdict)
{
	const struct saturn_agent *agent = c->modules[verdict->module].agent;
	const struct module_ident *ident = &node->ident;
	u64 place = SATURN_MAX_AGENTS;

	if (verdict->place != NOWHERE)
		place = agent_index(c, c->modules[verdict->place].agent);

	if (verdict->kind == VERDICT_MISPLACED)
		return (struct saturn_fault){ SATURN_FAULT_MISPLACED, place };
	if (ident->type != agent->type)
		return (struct saturn_fault){ SATURN_FAULT_WRONG_TYPE, ident->type };
	if (saturn_agent_is_safe(agent) && ident->mac != agent->mac)
		return (struct saturn_fault){ SATURN_FAULT_WRONG_MAC, ident->mac };
	/* Naming one of two swapped modules does not name the other. */
	if (verdict->kind == VERDICT_AMBIGUOUS ||
	    (node->was_misplaced && c->modules[verdict->module].status->iid != ident->iid))
		return (struct saturn_fault){ SATURN_FAULT_AMBIGUOUS, ident->iid };
	return (struct saturn_fault){ SATURN_FAULT_NONE, 0 };
}

void admit_module(struct saturn_concentrator *c, struct module *module, struct node *node)
{
	struct node *predecessor = module->node;

	if (predecessor == node)
		return;
	module_unbind(module);
	if (predecessor)
		map_vacate(&c->map, predecessor);

	module_note_iid(c, module, node->ident.iid);
	module->node = node;
	node->module = module;
	node->intruder = false;
	node->was_misplaced = false;
	map_give_tid(&c->map, node, module->agent->tid);
	module_restart(c, module, SATURN_STATE_CONFIGURING, SATURN_FAULT_NONE, 0);
	if (node->ident_cycle && node->ident_cycle == c->cycle)
		bringup_take_ident(c, module);
}

/* Other concentrators take a plain module's TID as a sign that it was accepted. */
static void turn_down(struct saturn_concentrator *c, struct node *node)
{
	u8 spare = c->by_tid[node->tid] ? map_spare_tid(&c->map) : 0;

	if (spare && !c->by_tid[spare] && !node->module && !node->vacant)
		map_give_tid(&c->map, node, spare);
}

static void withdraw_overturned(struct saturn_concentrator *c, const struct verdict *verdicts)
{
	for (unsigned int i = 0; i < c->map.count; i++) {
		struct module *module = c->map.order[i]->module;

		if (module && verdicts[i].kind != VERDICT_NONE &&
		    (verdicts[i].kind != VERDICT_IN_PLACE ||
		     &c->modules[verdicts[i].module] != module))
			module_unbind(module);
	}
}

static void apply(struct saturn_concentrator *c, struct node *node, const struct verdict *verdict)
{
	bool intruder = verdict->kind == VERDICT_INTRUDER || verdict->kind == VERDICT_AMBIGUOUS;
	struct saturn_fault fault;

	if (intruder && !node->intruder)
		emit(c, &(struct saturn_event){ .kind = SATURN_EVENT_INTRUDER,
						.found = { node->ident.iid, node->ident.type } });
	node->intruder = intruder;
	node->unmatched = false;
	node->place = verdict->place;
	node->was_misplaced |= verdict->kind == VERDICT_MISPLACED;
	if (verdict->module == NOWHERE || &c->modules[verdict->module] == c->isolation.module)
		return;

	fault = objection(c, node, verdict);
	if (fault.kind == SATURN_FAULT_NONE)
		admit_module(c, &c->modules[verdict->module], node);
	else
		c->modules[verdict->module].objection = fault;
}

void admit_modules(struct saturn_concentrator *c)
{
	struct verdict verdicts[SATURN_MAX_NODES];

	for (unsigned int i = 0; i < c->module_count; i++)
		c->modules[i].objection = (struct saturn_fault){ 0 };
	match_nodes(c, verdicts);
	withdraw_overturned(c, verdicts);
	for (unsigned int i = 0; i < c->map.count; i++) {
		struct node *node = c->map.order[i];

		node->judged = verdicts[i].kind != VERDICT_NONE;
		if (node->judged)
			apply(c, node, &verdicts[i]);
	}

	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];

		if (module->node && !node_is_silent(module->node))
			module->objection = (struct saturn_fault){ 0 };
		else if (module->objection.kind != SATURN_FAULT_NONE)
			module_unbind(module);
		if (!module->node)
			absence_report(c, module);
	}
	for (unsigned int i = 0; i < c->map.count; i++)
		if (c->map.order[i]->judged)
			turn_down(c, c->map.order[i]);
	place_judge_by_map(c);
}
