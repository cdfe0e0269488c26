// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A passive concentrator's process image (CON-PRO-0610), from what it overhears. The active one
 * repeats nothing, so each answer arrives on one port only, and not at all from beyond a break.
 */
#include "concentrator/internal.h"

static void forget_outputs(struct module *module)
{
	module->written_cycle = 0;
	module->status->outputs_unknown = true;
	module->status->forced = false;
	memcpy(module->status->outputs, module->agent->restrictive, module->agent->outputs.length);
}

void mirror_forget_outputs(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		forget_outputs(&c->modules[i]);
}

/* What the modules were doing stands, until the next cycles say otherwise. */
void mirror_start(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];

		if (module->status->state != SATURN_STATE_RUN)
			module_report(c, module, SATURN_STATE_UNKNOWN, SATURN_FAULT_NONE, 0);
		forget_outputs(module);
	}
	takeover_assume_map(c);
}

void mirror_forget(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		module_report(c, &c->modules[i], SATURN_STATE_UNKNOWN, SATURN_FAULT_NONE, 0);
	mirror_start(c);
	breaks_forget(c);
}

static void vote_on_direction(struct saturn_concentrator *c, bool ahead, u8 port, int weight)
{
	c->follower.direction_votes += ahead == (port == 1) ? weight : -weight;
}

static unsigned int leader_distance(struct saturn_concentrator *c)
{
	const struct peer *leader = peer_with_sid(c, c->follower.leader_sid);

	return leader ? agent_distance(c, agent_index(c, leader->agent)) : 0;
}

static void hear(struct saturn_concentrator *c, struct module *module,
		 const struct saturn_record *record)
{
	bool ahead = agent_distance(c, agent_index(c, module->agent)) < leader_distance(c);

	node_heard(module->node, record, c->cycle);
	vote_on_direction(c, ahead, record->port, 2);
}

static void show_fallback(struct saturn_concentrator *c, struct module *module)
{
	module->status->valid_until_ns = 0;
	module->missed_syncs = 0;
	module_report(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_NONE, 0);
}

static void take_inputs(struct saturn_concentrator *c, struct module *module,
			const struct saturn_record *record, const struct saturn_message *answer)
{
	/* A plain answer has no CYC, and may belong to a SYNC that did not get here. */
	if (!c->sync_sent || record->time_ns >= c->sync_ns + c->cycle_ns ||
	    !image_check_answer(c, module, answer))
		return;
	hear(c, module, record);
	if (answer->com == SATURN_COM_SYNC_ERROR || (answer->status & SATURN_STATUT_REP)) {
		show_fallback(c, module);
		return;
	}
	/* Only an accepted module is ever started. */
	if (module->offered_iid)
		module_note_iid(c, module, module->offered_iid);
	module->offered_iid = 0;
	image_store_inputs(c, module, answer);
}

static void take_ident(struct saturn_concentrator *c, const struct saturn_record *record,
		       const struct module_ident *ident)
{
	struct module *module = c->by_tid[ident->tid];

	if (!module || ident->type != module->agent->type)
		return;
	hear(c, module, record);
	if (ident_runs(ident))
		module->offered_iid = ident->iid;
	else if (module->status->input_cycle != c->cycle)
		show_fallback(c, module);
}

static void take_request(struct saturn_concentrator *c, struct module *module,
			 const struct saturn_message *request)
{
	struct saturn_zone zone = module->agent->outputs;

	if (request->com != SATURN_COM_WRITE || !c->sync_sent || !zone.length ||
	    request->first_register != zone.first || request->length != zone.length)
		return;
	memcpy(module->status->outputs, request->data, zone.length);
	module->status->outputs_unknown = false;
	module->written_cycle = c->cycle;
}

/* CON-PRO-1470 */
static void take_safe_request(struct saturn_concentrator *c, const struct saturn_message *request)
{
	struct module *module = module_with_sid(c, request->destination);
	bool in_sequence;

	if (!module || request->source != c->follower.leader_sid)
		return;
	if (module->seq_cycle != c->cycle)
		module->seq = saturn_base_seq(current_cyc(c));
	module->seq_cycle = c->cycle;
	in_sequence = request->cyc == current_cyc(c) && request->seq == (u8)(module->seq + 1);
	if (!in_sequence) {
		health_count_sequence_error(c);
		return;
	}
	module->seq++;
	take_request(c, module, request);
}

static void take_safe_answer(struct saturn_concentrator *c, const struct saturn_record *record,
			     const struct saturn_message *answer)
{
	struct module *module = module_with_sid(c, answer->source);

	if (!module || answer->destination != c->follower.leader_sid)
		return;
	if (answer->cyc != current_cyc(c))
		health_count_sequence_error(c);
	else if (is_sync_answer(answer))
		take_inputs(c, module, record, answer);
}

static struct module *plain_module(struct saturn_concentrator *c, u8 tid)
{
	struct module *module = c->by_tid[tid];

	return module && !saturn_agent_is_safe(module->agent) ? module : NULL;
}

static void take_plain_answer(struct saturn_concentrator *c, const struct saturn_record *record,
			      const struct saturn_message *answer)
{
	struct module *module = plain_module(c, answer->source);
	struct module_ident ident;

	if (ident_read(&c->ring->wire, answer, &ident))
		take_ident(c, record, &ident);
	else if (module && is_sync_answer(answer))
		take_inputs(c, module, record, answer);
}

static void take_tid_assignment(struct saturn_concentrator *c,
				const struct saturn_message *assignment)
{
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];

		if (module->agent->tid == assignment->tid)
			module->offered_iid = assignment->iid;
		else if (module->offered_iid == assignment->iid)
			module->offered_iid = 0;
	}
}

/* A batch has the standbys' polls, then the writes, then plain reads. Any of it may be the last. */
static void note_batch(struct saturn_concentrator *c, const struct saturn_message *request)
{
	bool after_writes = request->type == SATURN_FRAME_PLAIN_REQUEST &&
			    request->com == SATURN_COM_READ;

	if (c->follower.batch_cycle != c->cycle)
		c->follower.writes_over_cycle = c->follower.batch_cycle;
	c->follower.batch_cycle = c->cycle;
	if (after_writes)
		c->follower.writes_over_cycle = c->cycle;
}

void mirror_take(struct saturn_concentrator *c, const struct saturn_record *record,
		 const struct saturn_message *message)
{
	bool for_us = addresses_us(c, message->address);

	if (!saturn_frame_is_answer(message->type))
		note_batch(c, message);
	if (message->type == SATURN_FRAME_SAFE_RESPONSE && for_us)
		take_safe_answer(c, record, message);
	else if (message->type == SATURN_FRAME_PLAIN_RESPONSE && for_us)
		take_plain_answer(c, record, message);
	else if (message->type == SATURN_FRAME_SAFE_REQUEST)
		take_safe_request(c, message);
	else if (message->type == SATURN_FRAME_PLAIN_REQUEST && plain_module(c, message->address))
		take_request(c, plain_module(c, message->address), message);
	else if (message->type == SATURN_FRAME_TID_ASSIGN)
		take_tid_assignment(c, message);
}

static void close_module(struct saturn_concentrator *c, struct module *module)
{
	struct saturn_agent_status *status = module->status;

	cycle_set_add(&module->node->asked, c->cycle);
	if (module->written_cycle && c->cycle > module->written_cycle + SATURN_LEASE_CYCLES)
		forget_outputs(module);
	if (status->input_cycle == c->cycle)
		return;
	status->valid_until_ns = 0;
	status->lost_inputs += status->state == SATURN_STATE_RUN;
	if (module->doubted_cycle != c->cycle &&
	    ++module->missed_syncs >= saturn_max(module->agent->sync_timeout, 2))
		module_report(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_UNHEARD, 0);
}

static void settle_direction(struct saturn_concentrator *c, u8 sync_ports)
{
	bool closed = sync_ports == (BIT(0) | BIT(1));
	enum direction_doubt doubt = closed ? DIRECTION_SURE : DIRECTION_FROM_OPEN_RING;
	unsigned int distance = leader_distance(c);
	int *votes = &c->follower.direction_votes;

	/* If nothing but SYNC is heard, it most likely comes from a leader that is the neighbour. */
	if (!*votes && sync_ports && !closed &&
	    (distance == 1 || distance == c->ring->agent_count - 1)) {
		vote_on_direction(c, distance == 1, sync_ports == BIT(1), 1);
		doubt = DIRECTION_FROM_SYNC;
	}
	if (*votes && (!c->direction_settled || doubt <= c->direction_doubt)) {
		c->reversed = *votes < 0;
		c->direction_settled = true;
		c->direction_doubt = doubt;
	}
	*votes = 0;
}

void mirror_close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report)
{
	if (!c->sync_sent || !c->follower.vouched || c->follower.scanning)
		return;
	c->batch_cycle = c->cycle + 1;
	outputs_compute(c);
	for (unsigned int i = 0; i < c->module_count; i++)
		close_module(c, &c->modules[i]);
	map_close_cycle(&c->map, c->cycle, true, report);
	settle_direction(c, report->returned);
	if (c->direction_settled)
		breaks_close_cycle(c, report->returned);
	place_judge_by_ports(c);
}
