// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What passes between the concentrator and discovery: its findings, and the names of modules. */
#include "concentrator/internal.h"

static void take_scan(struct saturn_concentrator *c)
{
	/* This cycle began with the ring half open, and proves nothing. */
	gate_lower_trust(&c->gate, GATE_TRUSTS_NONE);
	c->clock.batch_sent = false;
	if (c->discovery.map.count)
		breaks_forget(c);
	absence_note_scan(c);
}

static void take_matching(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		if (!c->modules[i].slot->node)
			absence_report(c, &c->modules[i]);
	place_judge_by_map(c);
}

static void take_finding(void *context, const struct finding *finding)
{
	struct saturn_concentrator *c = context;

	if (finding->kind == FINDING_SCANNED)
		take_scan(c);
	else if (finding->kind == FINDING_MATCHED)
		take_matching(c);
	else
		steps_take_finding(c, module_of(c, finding->slot), finding);
}

static void pass_event(void *context, const struct saturn_event *event)
{
	emit(context, event);
}

static void send_outbox(void *context)
{
	submit_outbox(context);
}

struct discovery_listener findings_listener(struct saturn_concentrator *c)
{
	return (struct discovery_listener){ take_finding, pass_event, send_outbox, c };
}

void saturn_concentrator_recall_iid(struct saturn_concentrator *c, unsigned int agent, u64 iid)
{
	if (c->by_agent[agent])
		discovery_recall_iid(&c->discovery, c->by_agent[agent]->slot, iid);
}

int saturn_concentrator_replace(struct saturn_concentrator *c, unsigned int agent, u64 *iid)
{
	struct module *module = c->by_agent[agent];

	if (!module || saturn_agent_is_safe(module->agent))
		return -EOPNOTSUPP;
	if (c->role != SATURN_ROLE_ACTIVE)
		return -EPERM;
	return discovery_name_node(&c->discovery, module->slot, iid);
}
