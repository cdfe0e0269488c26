// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Why a module has no node. The reason can change while it has none, so each cycle reviews it. */
#include "concentrator/internal.h"

/* Recovery asks one unused TID in each cycle, and a measurement may hold it up. */
#define SEARCH_CYCLES (2ULL * SATURN_MAX_NODES)

static bool has_every_iid(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		if (!map_find(&c->map, c->modules[i].status->iid))
			return false;
	return true;
}

/*
 * A scan that has found as many modules as the file has no longer asks those that hold a TID. So an
 * extra module can make it overlook one, which then does not repeat until recovery finds it.
 */
void absence_note_scan(struct saturn_concentrator *c, bool ring_closed)
{
	unsigned int modules = saturn_max(c->scan.most_found, c->map.count);
	bool doubtful = !ring_closed && c->map.count >= c->module_count &&
			(modules > c->map.count || !has_every_iid(c));

	c->search = (struct search){ doubtful ? modules : 0, c->cycle + SEARCH_CYCLES };
}

bool absence_is_searching(const struct saturn_concentrator *c)
{
	return c->search.modules;
}

static bool is_stranger(const struct recovery *recovery, u64 iid)
{
	for (size_t i = 0; i < ARRAY_SIZE(recovery->strangers); i++)
		if (recovery->strangers[i].present && recovery->strangers[i].ident.iid == iid)
			return true;
	return false;
}

static enum saturn_fault_kind reason(struct saturn_concentrator *c, const struct module *module)
{
	const struct saturn_agent_status *status = module->status;
	const struct node *node = map_find(&c->map, status->iid);
	bool absent = status->state == SATURN_STATE_ABSENT;
	enum saturn_fault_kind shown = absent ? status->fault.kind : SATURN_FAULT_NONE;
	bool answers = node && !node_is_silent(node);
	bool arriving = answers ? c->recovery.matching_due : is_stranger(&c->recovery, status->iid);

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

void absence_report(struct saturn_concentrator *c, struct module *module)
{
	struct saturn_fault objection = module->objection;

	/* Places were counted on a map that lacks a module, so they may be wrong. */
	if (absence_is_searching(c) && objection.kind != SATURN_FAULT_AMBIGUOUS)
		objection.kind = SATURN_FAULT_NONE;
	if (objection.kind != SATURN_FAULT_NONE)
		module_report(c, module, SATURN_STATE_FAULTY, objection.kind, objection.detail);
	else
		module_report(c, module, SATURN_STATE_ABSENT, reason(c, module), 0);
}

static bool search_is_over(const struct saturn_concentrator *c)
{
	if (c->cycle >= c->search.until_cycle)
		return true;
	for (unsigned int i = 0; i < c->module_count; i++)
		if (!c->modules[i].node)
			return false;
	/* The last to be found must also have begun to repeat. */
	return map_answering(&c->map) >= c->search.modules &&
	       c->cycle > c->recovery.disturbed_cycle + SILENT_AFTER_MISSES;
}

void absence_close_cycle(struct saturn_concentrator *c)
{
	if (absence_is_searching(c) && search_is_over(c))
		c->search.modules = 0;
	for (unsigned int i = 0; i < c->module_count; i++)
		if (!c->modules[i].node && c->modules[i].status->state == SATURN_STATE_ABSENT)
			absence_report(c, &c->modules[i]);
}
