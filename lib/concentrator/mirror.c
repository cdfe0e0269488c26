// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A passive concentrator's process image (CON-PRO-0610), from what it overhears. The active one
 * repeats nothing, so each answer arrives on one port only, and not at all from beyond a break.
 */
#include "concentrator/internal.h"

void mirror_forget_outputs(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		c->modules[i].overheard.written_cycle = 0;
}

/* What the modules were doing stands, until the next cycles say otherwise. */
void mirror_start(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		if (!c->modules[i].channel.runs)
			report_module(c, &c->modules[i], SATURN_STATE_UNKNOWN, SATURN_FAULT_NONE,
				      0);
	mirror_forget_outputs(c);
	modules_assume(c);
}

void mirror_forget(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		channel_stop(&c->modules[i].channel);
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

	hearing_note(&module->slot->node->heard, record, c->clock.cycle);
	vote_on_direction(c, ahead, record->port, 2);
}

static void take_inputs(struct saturn_concentrator *c, struct module *module,
			const struct saturn_record *record, const struct saturn_message *answer)
{
	switch (inputs_take(c, module, record, answer)) {
	case GATE_VALID:
	case GATE_DOUBTED:
		/* Only an accepted module is ever started. */
		if (module->overheard.offered_iid)
			discovery_note_iid(&c->discovery, module->slot,
					   module->overheard.offered_iid);
		module->overheard.offered_iid = 0;
		break;
	case GATE_IN_FALLBACK:
	case GATE_READ_ERROR:
		report_module(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_NONE, 0);
		break;
	default:
		return;
	}
	hear(c, module, record);
}

static void take_ident(struct saturn_concentrator *c, const struct saturn_record *record,
		       const struct module_ident *ident)
{
	struct module *module = module_of(c, c->discovery.by_tid[ident->tid]);

	if (!module || ident->type != module->agent->type)
		return;
	hear(c, module, record);
	if (ident_runs(ident)) {
		module->overheard.offered_iid = ident->iid;
	} else if (module->channel.input_cycle != c->clock.cycle) {
		channel_note_fallback(&module->channel);
		module->missed_syncs = 0;
		report_module(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_NONE, 0);
	}
}

static void take_request(struct saturn_concentrator *c, struct module *module,
			 const struct saturn_message *request)
{
	struct saturn_zone zone = module->agent->outputs;

	if (request->com != SATURN_COM_WRITE || !sync_is_trusted(c) || !zone.length ||
	    request->first_register != zone.first || request->length != zone.length)
		return;
	memcpy(module->overheard.outputs, request->data, zone.length);
	module->overheard.written_cycle = c->clock.cycle;
}

/* CON-PRO-1470 */
static void take_safe_request(struct saturn_concentrator *c, const struct saturn_message *request)
{
	struct module *module = module_with_sid(c, request->destination);
	bool in_sequence;

	if (!module || request->source != c->follower.leader_sid)
		return;
	if (module->safe.seq_cycle != c->clock.cycle)
		module->safe.seq = saturn_base_seq(current_cyc(c));
	module->safe.seq_cycle = c->clock.cycle;
	in_sequence = request->cyc == current_cyc(c) && request->seq == (u8)(module->safe.seq + 1);
	if (!in_sequence) {
		health_count_sequence_error(c);
		return;
	}
	module->safe.seq++;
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
	struct module *module = module_of(c, c->discovery.by_tid[tid]);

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
			module->overheard.offered_iid = assignment->iid;
		else if (module->overheard.offered_iid == assignment->iid)
			module->overheard.offered_iid = 0;
	}
}

/* A batch has the standbys' polls, then the writes, then plain reads. Any of it may be the last. */
static void note_batch(struct saturn_concentrator *c, const struct saturn_message *request)
{
	bool after_writes = request->type == SATURN_FRAME_PLAIN_REQUEST &&
			    request->com == SATURN_COM_READ;

	if (c->follower.batch_cycle != c->clock.cycle)
		c->follower.writes_over_cycle = c->follower.batch_cycle;
	c->follower.batch_cycle = c->clock.cycle;
	if (after_writes)
		c->follower.writes_over_cycle = c->clock.cycle;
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
	node_expect_answer(module->slot->node, c->clock.cycle);
	if (c->clock.cycle > module->overheard.written_cycle + SATURN_LEASE_CYCLES)
		module->overheard.written_cycle = 0;
	if (!inputs_close_cycle(c, module) ||
	    ++module->missed_syncs < saturn_max(module->agent->sync_timeout, 2))
		return;
	channel_stop(&module->channel);
	report_module(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_UNHEARD, 0);
}

static void settle_direction(struct saturn_concentrator *c, u8 sync_ports)
{
	bool closed = sync_ports == (BIT(0) | BIT(1));
	enum direction_proof proof = closed ? DIRECTION_SURE : DIRECTION_FROM_OPEN_RING;
	unsigned int distance = leader_distance(c);
	int *votes = &c->follower.direction_votes;

	/* If nothing but SYNC is heard, it most likely comes from a leader that is the neighbour. */
	if (!*votes && sync_ports && !closed &&
	    (distance == 1 || distance == c->ring->agent_count - 1)) {
		vote_on_direction(c, distance == 1, sync_ports == BIT(1), 1);
		proof = DIRECTION_FROM_SYNC;
	}
	if (*votes)
		discovery_note_direction(&c->discovery, (struct direction){ proof, *votes < 0 });
	*votes = 0;
}

void mirror_close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report)
{
	if (!sync_is_trusted(c) || !leader_is_vouched(c) || c->follower.scanning)
		return;
	c->clock.batch_cycle = c->clock.cycle + 1;
	outputs_compute(c);
	for (unsigned int i = 0; i < c->module_count; i++)
		close_module(c, &c->modules[i]);
	map_close_cycle(&c->discovery.map, c->clock.cycle, true, report);
	settle_direction(c, report->returned);
	if (c->discovery.direction.proof != DIRECTION_UNKNOWN)
		breaks_close_cycle(c, report->returned);
	place_judge_by_ports(c);
}
