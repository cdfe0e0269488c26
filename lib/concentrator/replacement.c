// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Modules that an operator has named, now or in an earlier run. */
#include "concentrator/internal.h"

void saturn_concentrator_recall_iid(struct saturn_concentrator *c, unsigned int agent, u64 iid)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		if (iid && c->modules[i].status->iid == iid)
			c->modules[i].status->iid = 0;
	c->status.agents[agent].iid = iid;
}

static bool waits_for_name(const struct node *node)
{
	return node && !node->module && !node->opening && !node_is_silent(node);
}

static struct node *candidate(struct saturn_concentrator *c, const struct module *module)
{
	if (module->status->fault.kind == SATURN_FAULT_AMBIGUOUS)
		return map_find(&c->map, module->status->fault.detail);
	for (unsigned int i = 0; i < c->map.count; i++)
		if (c->map.order[i]->place == module - c->modules &&
		    waits_for_name(c->map.order[i]))
			return c->map.order[i];
	return NULL;
}

int saturn_concentrator_replace(struct saturn_concentrator *c, unsigned int agent, u64 *iid)
{
	struct module *module = c->by_agent[agent];
	struct node *node;

	if (!module || saturn_agent_is_safe(module->agent))
		return -EOPNOTSUPP;
	if (c->role != SATURN_ROLE_ACTIVE)
		return -EPERM;
	if (module->node && !node_is_silent(module->node))
		return -EALREADY;
	node = *iid ? map_find(&c->map, *iid) : candidate(c, module);
	if (c->scan.running || module == c->isolation.module || !waits_for_name(node))
		return -ENOENT;
	*iid = node->ident.iid;
	if (node->ident.type != module->agent->type)
		return -EMEDIUMTYPE;

	node->measured = true;
	module->objection = (struct saturn_fault){ 0 };
	admit_module(c, module, node);
	c->recovery.matching_due = true;
	return 0;
}
