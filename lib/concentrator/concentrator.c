// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A concentrator's life: creation, its role, and handing each record to the part that it is for. */
#include <stdlib.h>

#include "concentrator/internal.h"

void report_state(struct saturn_concentrator *c, unsigned int agent, enum saturn_state state,
		  enum saturn_fault_kind fault, u64 detail)
{
	struct saturn_agent_status *status = &c->status.agents[agent];
	struct saturn_event event = {
		.kind = SATURN_EVENT_STATE,
		.agent = agent,
		.state = state,
		.fault = { fault, detail },
	};

	if (status->state == state && status->fault.kind == fault && status->fault.detail == detail)
		return;
	status->state = state;
	status->fault = event.fault;
	emit(c, &event);
}

static void take_sync(struct saturn_concentrator *c, const struct saturn_record *record,
		      const struct saturn_message *sync)
{
	if (!saturn_sid_rank(sync->source)) {
		c->status.rejected_frames++;
		return;
	}
	/* In its first cycle, the SYNC of a predecessor may still be on its way (CON-PRO-0730). */
	if (c->role == SATURN_ROLE_ACTIVE && record->time_ns - c->active_since_ns < c->cycle_ns)
		return;
	/* A force must not come back to life after someone else has driven the outputs. */
	outputs_end_forces(c);
	succession_change(c, SATURN_ON_FOREIGN_SYNC, SATURN_FAULT_NONE, 0);
	follower_take_sync(c, record, sync);
}

static void take_frame(struct saturn_concentrator *c, const struct saturn_record *record,
		       const u8 *frame)
{
	struct saturn_message message;
	enum saturn_decoded decoded;

	if (isolation_shuts_port(c, record->port))
		return;
	decoded = saturn_message_decode(&c->ring->wire, frame, record->length, &message);
	if (decoded == SATURN_DECODED_OK && c->role != SATURN_ROLE_ACTIVE)
		self_report_hear(c, &message);
	succession_hear_frame(c, decoded == SATURN_DECODED_OK &&
					 !saturn_frame_is_answer(message.type));
	if (decoded == SATURN_DECODED_BAD_CRC)
		health_count_sequence_error(c);
	else if (decoded != SATURN_DECODED_OK)
		health_count_format_error(c);
	else if (message.type == SATURN_FRAME_SYNC)
		take_sync(c, record, &message);
	else if (c->role != SATURN_ROLE_ACTIVE)
		follower_take(c, record, &message);
	else if (c->scan.running)
		scan_take(c, record, &message);
	else
		answers_take(c, record, &message);
}

static void take_due(struct saturn_concentrator *c, u64 cycle)
{
	retirement_advance(c);
	if (c->succession.step_down_cycle && cycle >= c->succession.step_down_cycle)
		handover_step_down(c);
	else
		cycle_queue_batch(c, cycle);
}

static void take_stale(struct saturn_concentrator *c, const struct saturn_record *record)
{
	const struct saturn_stale_report *stale = (const void *)(record + 1);
	struct saturn_event event = {
		.kind = SATURN_EVENT_STALE_FRAMES,
		.duration_ns = stale->age_ns,
		.port = record->port,
		.cause = stale->cause,
	};

	if (stale->cause == SATURN_STALE_BACKLOG)
		image_distrust_port(c, record->port);
	if (stale->cause == SATURN_STALE_QUEUED)
		retirement_doubt_clearing(c);
	if (stale->cause != SATURN_STALE_QUEUED && c->role == SATURN_ROLE_PASSIVE)
		mirror_forget_outputs(c);
	/* The counters have every case. A PC that is too slow must not also flood its log. */
	if (c->now < c->stale_quiet_until_ns)
		return;
	c->stale_quiet_until_ns = c->now + NSEC_PER_SEC;
	emit(c, &event);
}

static void take_record(struct saturn_concentrator *c, const struct saturn_record *record)
{
	bool has_report = record->length >= sizeof(struct saturn_sync_report);
	const void *payload = record + 1;

	if (record->kind == SATURN_RECORD_FRAME) {
		take_frame(c, record, payload);
		c->follower.has_report = false;
	} else if (record->kind == SATURN_RECORD_STALE) {
		if (record->length >= sizeof(struct saturn_stale_report))
			take_stale(c, record);
	} else if (c->role != SATURN_ROLE_ACTIVE) {
		c->follower.has_report = record->kind == SATURN_RECORD_HEARD && has_report;
		if (c->follower.has_report)
			memcpy(&c->follower.report, payload, sizeof(c->follower.report));
	} else if (record->kind == SATURN_RECORD_SYNC && has_report) {
		cycle_begin(c, payload, record->time_ns);
	} else if (record->kind == SATURN_RECORD_DUE && record->length >= sizeof(u64)) {
		take_due(c, *(const u64 *)payload);
	} else if (record->kind == SATURN_RECORD_EXPIRED) {
		emit(c, &(struct saturn_event){ .kind = SATURN_EVENT_LEASE_EXPIRED });
		succession_change(c, SATURN_ON_STEP_DOWN, SATURN_FAULT_NONE, 0);
	}
}

void saturn_concentrator_take(struct saturn_concentrator *c, const void *records, size_t length,
			      u64 now)
{
	const u8 *next = records;

	c->now = now;
	while (length >= sizeof(struct saturn_record)) {
		const struct saturn_record *record = (const void *)next;
		size_t size = SATURN_RECORD_SIZE(record->length);

		if (size > length)
			break;
		take_record(c, record);
		next += size;
		length -= size;
	}
}

u64 saturn_concentrator_deadline(const struct saturn_concentrator *c)
{
	return c->scan.running ? c->scan.deadline_ns : c->succession.deadline_ns;
}

void saturn_concentrator_tick(struct saturn_concentrator *c, u64 now)
{
	c->now = now;
	if (now < saturn_concentrator_deadline(c))
		return;
	if (c->scan.running)
		scan_advance(c);
	else
		succession_time_out(c);
}

const struct saturn_status *saturn_concentrator_peek(const struct saturn_concentrator *c)
{
	return &c->status;
}

void saturn_concentrator_status(const struct saturn_concentrator *c, struct saturn_status *status)
{
	status->self = c->status.self;
	status->cycle = c->status.cycle;
	status->sync_ns = c->status.sync_ns;
	status->rejected_frames = c->status.rejected_frames;
	status->health = c->status.health;
	status->topology = c->status.topology;
	status->handover = c->status.handover;
	memcpy(status->agents, c->status.agents, c->ring->agent_count * sizeof(*status->agents));

	status->direction_settled = c->direction_settled;
	status->reversed = c->reversed;
	status->intruder_count = 0;
	for (unsigned int i = 0; i < c->map.count; i++) {
		const struct node *node = c->map.order[i];

		if (node->intruder && !node_is_silent(node))
			status->intruders[status->intruder_count++] =
				(struct saturn_intruder){ node->ident.iid, node->ident.type };
	}
}

static void add_module(struct saturn_concentrator *c, unsigned int index)
{
	struct module *module = &c->modules[c->module_count++];

	module->agent = &c->ring->agents[index];
	module->status = &c->status.agents[index];
	module->sid_turn = saturn_sid_turn(c->ring, index);
	c->by_tid[module->agent->tid] = module;
	c->by_agent[index] = module;
}

static void add_agents(struct saturn_concentrator *c)
{
	const struct saturn_ring *ring = c->ring;

	for (unsigned int step = 1; step <= ring->agent_count; step++) {
		unsigned int index = (c->status.self + step) % ring->agent_count;
		const struct saturn_agent *agent = &ring->agents[index];

		c->status.agents[index].iid = agent->iid;
		if (saturn_agent_is_module(agent)) {
			add_module(c, index);
		} else if (agent != c->self) {
			c->peers[c->peer_count++].agent = agent;
			c->status.agents[index].state = SATURN_STATE_ABSENT;
		}
	}
	for (unsigned int i = 0; i < ring->signal_count; i++)
		if (ring->signals[i].logic_line)
			c->by_agent[ring->signals[i].agent]->logic_driven = true;
	answers_init(c);
}

struct saturn_concentrator *saturn_concentrator_new(const struct saturn_ring *ring,
						    unsigned int self,
						    const struct saturn_host *host, u32 first_sec,
						    u64 now)
{
	struct saturn_concentrator *c = calloc(1, sizeof(*c));

	if (!c)
		return NULL;
	c->ring = ring;
	c->self = &ring->agents[self];
	c->host = *host;
	c->now = now;
	c->cycle_ns = saturn_ring_cycle_ns(ring);
	c->lead_ns = saturn_lead_ns(ring);
	c->cycle_bytes = saturn_bytes_in(ring, c->cycle_ns);
	c->spare_bytes = saturn_spare_bytes(ring);
	c->write_bytes = saturn_write_bytes(ring);
	c->tight = saturn_ring_is_tight(ring);
	c->next_sec = first_sec;
	c->outbox.wire = &ring->wire;
	c->status.self = self;
	c->self_report.place = self;
	add_agents(c);
	if (!outputs_init(c)) {
		free(c);
		return NULL;
	}

	succession_init(c);
	return c;
}

void saturn_concentrator_free(struct saturn_concentrator *c)
{
	if (c)
		outputs_free(c);
	free(c);
}
