// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What bringing a module up and running it share: its state, and requests in its kind of frame. */
#include "concentrator/internal.h"

void module_report(struct saturn_concentrator *c, struct module *module, enum saturn_state state,
		   enum saturn_fault_kind fault, u64 detail)
{
	report_state(c, agent_index(c, module->agent), state, fault, detail);
}

void module_enter(struct module *module, enum saturn_step step)
{
	struct saturn_agent_status *status = module->status;

	if (step == SATURN_STEP_RUN && module->node)
		module->node->never_driven = false;
	module->step = step;
	module->awaiting = false;
	module->attempts = 0;
	module->missed_syncs = 0;
	if (step != SATURN_STEP_RUN) {
		status->valid_until_ns = 0;
		memcpy(status->outputs, module->agent->restrictive, module->agent->outputs.length);
	}
}

/* The state and the fault stand until the module runs again, or fails in another way. */
void module_restart(struct saturn_concentrator *c, struct module *module, enum saturn_state state,
		    enum saturn_fault_kind fault, u64 detail)
{
	module->hold_until_ns = 0;
	module_enter(module, SATURN_STEP_IDENTIFY);
	module_report(c, module, state, fault, detail);
}

void module_unbind(struct module *module)
{
	if (module->node)
		module->node->module = NULL;
	module->node = NULL;
	module->hold_until_ns = 0;
	module->sec_acknowledged = false;
	module_enter(module, SATURN_STEP_NONE);
}

/* A new IID is accepted, and reported (section 4.1, error 3). */
void module_note_iid(struct saturn_concentrator *c, struct module *module, u64 iid)
{
	struct saturn_event event = {
		.kind = SATURN_EVENT_REPLACED,
		.agent = agent_index(c, module->agent),
		.found = { iid, module->agent->type },
	};

	if (module->status->iid == iid)
		return;
	saturn_concentrator_recall_iid(c, event.agent, iid);
	emit(c, &event);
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

	module->sec = assignment.sec;
	module->sec_acknowledged = false;
	outbox_add(&c->outbox, &assignment);
}

static void add_request(struct saturn_concentrator *c, struct module *module,
			struct saturn_zone zone, const u8 *data)
{
	struct saturn_message request = {
		.address = module->agent->tid,
		.type = SATURN_FRAME_PLAIN_REQUEST,
		.source = SATURN_TID_CONCENTRATORS,
		.com = data ? SATURN_COM_WRITE : SATURN_COM_READ,
		.first_register = zone.first,
		.length = zone.length,
		.data = data,
	};

	if (saturn_agent_is_safe(module->agent)) {
		request.type = SATURN_FRAME_SAFE_REQUEST;
		request.source = c->self->sid;
		request.destination = module->agent->sid;
		request.cyc = c->batch_cycle & 0xFF;
		if (module->seq_cycle != c->batch_cycle)
			module->seq = saturn_base_seq(request.cyc);
		module->seq_cycle = c->batch_cycle;
		request.seq = ++module->seq;
	}
	outbox_add(&c->outbox, &request);
}

void module_add_write(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone,
		      const u8 *data)
{
	add_request(c, module, zone, data);
}

/* Modules may count SEQ differently after a read, so it must be the cycle's last request. */
void module_add_read(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone)
{
	add_request(c, module, zone, NULL);
	module->answer_seq = module->seq + 1;
}
