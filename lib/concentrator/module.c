// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A module's step and its binding, and requests in its kind of frame. */
#include "concentrator/internal.h"

/* The entry that has @sid, or the free one where it belongs. */
static struct module **entry_for(struct saturn_concentrator *c, u32 sid)
{
	unsigned int at = (sid * 0x9E3779B1U >> 24) % SID_TABLE_SIZE;

	while (c->by_sid[at] && c->by_sid[at]->agent->sid != sid)
		at = (at + 1) % SID_TABLE_SIZE;
	return &c->by_sid[at];
}

void modules_init(struct saturn_concentrator *c)
{
	c->module_count = c->discovery.slot_count;
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];
		const struct saturn_agent *agent = c->discovery.slots[i].agent;

		module->agent = agent;
		module->slot = &c->discovery.slots[i];
		module->sid_turn = saturn_sid_turn(c->ring, agent_index(c, agent));
		channel_init(&module->channel, agent, saturn_answer_zone(agent));
		c->by_agent[agent_index(c, agent)] = module;
		if (saturn_agent_is_safe(agent))
			*entry_for(c, agent->sid) = module;
	}
}

struct module *module_with_sid(struct saturn_concentrator *c, u32 sid)
{
	return *entry_for(c, sid);
}

void module_retry_in(struct module *module, enum saturn_step step)
{
	module->step = step;
	if (step == SATURN_STEP_RUN)
		slot_set_activity(module->slot, SLOT_RUNNING);
	else
		slot_set_activity(module->slot,
				  step == SATURN_STEP_START ? SLOT_STARTING : SLOT_IDLE);
}

void module_enter(struct module *module, enum saturn_step step)
{
	module_retry_in(module, step);
	module->progress.awaiting = false;
	module->progress.attempts = 0;
	module->missed_syncs = 0;
}

void modules_assume(struct saturn_concentrator *c)
{
	discovery_assume_map(&c->discovery);
	c->search = (struct search){ 0 };
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];

		module_retry_in(module, SATURN_STEP_NONE);
		module->safe = (struct safe_numbers){ 0 };
		channel_assume(&module->channel, module->slot->iid);
	}
}

bool module_bind(struct module *module, enum binding_ground ground)
{
	const struct node *node = module->slot->node;

	return channel_bind(&module->channel,
			    &(struct binding){ ground, node->ident.iid, node->tid });
}

/* The state and the fault stand until the module runs again, or fails in another way. */
void module_restart(struct saturn_concentrator *c, struct module *module, enum saturn_state state,
		    enum saturn_fault_kind fault, u64 detail)
{
	channel_revoke(&module->channel);
	module_enter(module, SATURN_STEP_IDENTIFY);
	report_module(c, module, state, fault, detail);
}

void module_add_sid_assignment(struct saturn_concentrator *c, struct module *module)
{
	const struct saturn_agent *agent = module->agent;
	struct saturn_message assignment = {
		.address = agent->tid,
		.type = saturn_type_is_sil4(agent->type) ? SATURN_FRAME_SID_ASSIGN_SIL4 :
							   SATURN_FRAME_SID_ASSIGN,
		.source = c->self->sid,
		.sec = c->next_sec++,
		.mac = agent->mac,
		.sid = agent->sid,
		.second_sid = agent->second_sid,
		.second_source = c->self->second_sid,
	};

	module->safe.sec = assignment.sec;
	module->safe.sec_acknowledged = false;
	outbox_add(&c->outbox, &assignment);
}

void module_add_request(struct saturn_concentrator *c, struct module *module,
			struct saturn_message *request)
{
	struct safe_numbers *numbers = &module->safe;

	if (request->type == SATURN_FRAME_SAFE_REQUEST) {
		request->cyc = c->clock.batch_cycle & 0xFF;
		if (numbers->seq_cycle != c->clock.batch_cycle)
			numbers->seq = saturn_base_seq(request->cyc);
		numbers->seq_cycle = c->clock.batch_cycle;
		request->seq = ++numbers->seq;
	}
	outbox_add(&c->outbox, request);
}

static void add_access(struct saturn_concentrator *c, struct module *module,
		       struct saturn_zone zone, const u8 *data)
{
	bool safe = saturn_agent_is_safe(module->agent);
	struct saturn_message request = {
		.address = module->agent->tid,
		.type = safe ? SATURN_FRAME_SAFE_REQUEST : SATURN_FRAME_PLAIN_REQUEST,
		.source = safe ? c->self->sid : SATURN_TID_CONCENTRATORS,
		.destination = module->agent->sid,
		.com = data ? SATURN_COM_WRITE : SATURN_COM_READ,
		.first_register = zone.first,
		.length = zone.length,
		.data = data,
	};

	module_add_request(c, module, &request);
}

void module_add_write(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone,
		      const u8 *data)
{
	add_access(c, module, zone, data);
}

/* Modules may count SEQ differently after a read, so it must be the cycle's last request. */
void module_add_read(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone)
{
	add_access(c, module, zone, NULL);
	module->safe.answer_seq = module->safe.seq + 1;
}
