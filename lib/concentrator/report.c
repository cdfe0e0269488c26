// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The status. It is written from the concentrator's state, and no decision reads it back. */
#include "concentrator/internal.h"

static struct saturn_agent_status *status_of(const struct saturn_concentrator *c,
					     const struct saturn_agent *agent)
{
	return &c->status->agents[agent_index(c, agent)];
}

void report_state(struct saturn_concentrator *c, unsigned int agent, enum saturn_state state,
		  enum saturn_fault_kind fault, u64 detail)
{
	struct saturn_agent_status *status = &c->status->agents[agent];

	if (status->state == state && status->fault.kind == fault && status->fault.detail == detail)
		return;
	status->state = state;
	status->fault = (struct saturn_fault){ fault, detail };
	emit(c, &(struct saturn_event){ .kind = SATURN_EVENT_STATE,
					.agent = agent,
					.state = state,
					.fault = status->fault });
}

void report_module(struct saturn_concentrator *c, const struct module *module,
		   enum saturn_state state, enum saturn_fault_kind fault, u64 detail)
{
	report_state(c, agent_index(c, module->agent), state, fault, detail);
}

void report_return(struct saturn_concentrator *c, const struct module *module)
{
	if (status_of(c, module->agent)->fault.kind == SATURN_FAULT_SILENT)
		report_module(c, module, SATURN_STATE_CONFIGURING, SATURN_FAULT_NONE, 0);
}

void report_lost_input(struct saturn_concentrator *c, const struct module *module)
{
	status_of(c, module->agent)->lost_inputs++;
}

void report_rejected_frame(struct saturn_concentrator *c)
{
	c->status->rejected_frames++;
}

void report_sync(struct saturn_concentrator *c)
{
	c->status->cycle = c->gate.cycle;
	c->status->sync_ns = c->gate.sync_ns;
}

u64 saturn_concentrator_cycle(const struct saturn_concentrator *c)
{
	return c->status->cycle;
}

/* A standby shows the outputs that it overhears. */
static void show_module(const struct saturn_concentrator *c, const struct module *module)
{
	const struct saturn_agent *agent = module->agent;
	const struct channel *channel = &module->channel;
	struct saturn_agent_status *status = status_of(c, agent);
	bool active = c->role == SATURN_ROLE_ACTIVE;

	status->iid = module->slot->iid;
	status->statut = module->statut;
	status->valid_until_ns = channel->valid_until_ns;
	status->input_cycle = channel->input_cycle;
	status->forced = active && c->outputs.forced[agent_index(c, agent)];
	status->outputs_unknown = !active && !module->overheard.written_cycle;
	memcpy(status->inputs, channel->inputs, agent->inputs.length);
	memcpy(status->outputs,
	       active || status->outputs_unknown ? channel->outputs : module->overheard.outputs,
	       agent->outputs.length);
}

static void show_intruders(const struct map *map, struct saturn_status *status)
{
	status->intruder_count = 0;
	for (unsigned int i = 0; i < map->count; i++) {
		const struct node *node = map->order[i];

		if (node->standing == STANDING_INTRUDER && !node_is_silent(node))
			status->intruders[status->intruder_count++] =
				(struct saturn_intruder){ node->ident.iid, node->ident.type };
	}
}

const struct saturn_status *saturn_concentrator_peek(const struct saturn_concentrator *c)
{
	struct saturn_status *status = c->status;

	status->health = c->health;
	status->topology = c->breaks.shown;
	status->handover = c->handover.shown;
	status->direction_settled = c->discovery.direction.proof != DIRECTION_UNKNOWN;
	status->reversed = c->discovery.direction.reversed;
	for (unsigned int i = 0; i < c->module_count; i++)
		show_module(c, &c->modules[i]);
	for (unsigned int i = 0; i < c->peer_count; i++)
		status_of(c, c->peers[i].agent)->statut = c->peers[i].statut;
	show_intruders(&c->discovery.map, status);
	return status;
}

void saturn_concentrator_status(const struct saturn_concentrator *c, struct saturn_status *status)
{
	const struct saturn_status *current = saturn_concentrator_peek(c);

	/* The agents come last, and most of their room is unused. */
	memcpy(status, current,
	       offsetof(struct saturn_status, agents) +
		       c->ring->agent_count * sizeof(*status->agents));
}
