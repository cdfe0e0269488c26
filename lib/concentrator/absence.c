// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Why a module has no node. The reason can change while it has none, so each cycle reviews it. */
#include "concentrator/internal.h"

/* Discovery asks one unused TID in each cycle, and a measurement may hold it up. */
#define SEARCH_CYCLES (2ULL * SATURN_MAX_NODES)

static bool has_every_iid(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		if (!map_find(&c->discovery.map, c->modules[i].slot->iid))
			return false;
	return true;
}

/*
 * A scan that has found as many modules as the file has no longer asks those that hold a TID. So an
 * extra module can make it overlook one, which then does not repeat until discovery finds it.
 */
void absence_note_scan(struct saturn_concentrator *c)
{
	unsigned int modules = saturn_max(c->discovery.scan.most_found, c->discovery.map.count);
	bool doubtful = !c->discovery.scan.came_round &&
			c->discovery.map.count >= c->module_count &&
			(modules > c->discovery.map.count || !has_every_iid(c));

	c->search = (struct search){ doubtful ? modules : 0, c->clock.cycle + SEARCH_CYCLES };
}

bool absence_is_searching(const struct saturn_concentrator *c)
{
	return c->search.modules;
}

static enum saturn_fault_kind reason(struct saturn_concentrator *c, const struct module *module)
{
	const struct saturn_agent_status *status =
		&c->status->agents[agent_index(c, module->agent)];
	const struct node *node = map_find(&c->discovery.map, module->slot->iid);
	bool absent = status->state == SATURN_STATE_ABSENT;
	enum saturn_fault_kind shown = absent ? status->fault.kind : SATURN_FAULT_NONE;
	bool answers = node && !node_is_silent(node);
	bool arriving = discovery_is_judging(&c->discovery, module->slot->iid);

	if (module == c->isolation.module)
		return SATURN_FAULT_ISOLATED;
	if (absent && arriving && shown != SATURN_FAULT_UNHEARD)
		return shown;
	if (absence_is_searching(c))
		return SATURN_FAULT_EXTRA_MODULE;
	if (answers)
		return SATURN_FAULT_UNPLACED;
	if (shown == SATURN_FAULT_SILENT || shown == SATURN_FAULT_RESTARTED ||
	    shown == SATURN_FAULT_UNPLACED)
		return SATURN_FAULT_SILENT;
	return SATURN_FAULT_NOT_FOUND;
}

void absence_report(struct saturn_concentrator *c, const struct module *module)
{
	struct saturn_fault objection = module->slot->objection;

	/* Places were counted on a map that lacks a module, so they may be wrong. */
	if (absence_is_searching(c) && objection.kind != SATURN_FAULT_AMBIGUOUS)
		objection.kind = SATURN_FAULT_NONE;
	if (objection.kind != SATURN_FAULT_NONE)
		report_module(c, module, SATURN_STATE_FAULTY, objection.kind, objection.detail);
	else
		report_module(c, module, SATURN_STATE_ABSENT, reason(c, module), 0);
}

static bool search_is_over(const struct saturn_concentrator *c)
{
	if (c->clock.cycle >= c->search.until_cycle)
		return true;
	for (unsigned int i = 0; i < c->module_count; i++)
		if (!c->modules[i].slot->node)
			return false;
	/* The last to be found must also have begun to repeat. */
	return map_answering(&c->discovery.map) >= c->search.modules &&
	       c->clock.cycle > c->discovery.watch.disturbed_cycle + SILENT_AFTER_MISSES;
}

void absence_close_cycle(struct saturn_concentrator *c)
{
	if (absence_is_searching(c) && search_is_over(c))
		c->search.modules = 0;
	for (unsigned int i = 0; i < c->module_count; i++)
		if (!c->modules[i].slot->node &&
		    c->status->agents[agent_index(c, c->modules[i].agent)].state ==
			    SATURN_STATE_ABSENT)
			absence_report(c, &c->modules[i]);
}
