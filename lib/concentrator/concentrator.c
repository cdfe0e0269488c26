// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A concentrator's life: creation, its role, and handing each record to the part that it is for. */
#include <stdlib.h>

#include "concentrator/internal.h"

#define STARTUP_WAIT_NS NSEC_PER_SEC /* times the rank (CON-PRO-1220) */

static const enum saturn_state role_states[] = {
	[SATURN_ROLE_LISTENING] = SATURN_STATE_LISTENING,
	[SATURN_ROLE_ACTIVE] = SATURN_STATE_ACTIVE,
	[SATURN_ROLE_STALLED] = SATURN_STATE_LISTENING,
	[SATURN_ROLE_UNVERIFIED] = SATURN_STATE_PASSTHROUGH,
	[SATURN_ROLE_REFUSED] = SATURN_STATE_PASSTHROUGH,
};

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

/* Shows the concentrator whose SID is @sid as active, and no other. */
static void report_active_peer(struct saturn_concentrator *c, u32 sid)
{
	for (unsigned int i = 0; i < c->ring->agent_count; i++) {
		const struct saturn_agent *agent = &c->ring->agents[i];

		if (agent->rank && agent != c->self)
			report_state(c, i,
				     agent->sid == sid ? SATURN_STATE_ACTIVE : SATURN_STATE_ABSENT,
				     SATURN_FAULT_NONE, 0);
	}
}

static u64 role_deadline(const struct saturn_concentrator *c)
{
	unsigned int silent_cycles = c->self->rank * c->ring->takeover_cycles + 1;

	switch (c->role) {
	case SATURN_ROLE_LISTENING:
		return c->now + c->self->rank * STARTUP_WAIT_NS;
	case SATURN_ROLE_STALLED:
	case SATURN_ROLE_UNVERIFIED:
		return c->now + silent_cycles * c->cycle_ns;
	default:
		return SATURN_NEVER;
	}
}

static void change_role(struct saturn_concentrator *c, enum saturn_role_event event)
{
	enum saturn_role role = saturn_role_next(c->role, event);

	if (role == c->role)
		return;
	if (c->role == SATURN_ROLE_ACTIVE)
		cycle_stop(c);
	/* A force must not come back to life after someone else has driven the outputs. */
	if (role == SATURN_ROLE_UNVERIFIED)
		outputs_end_forces(c);
	else
		report_active_peer(c, 0);

	/* If the link refuses to start, wait once more. */
	if (role != SATURN_ROLE_ACTIVE || cycle_start(c) == 0)
		c->role = role;
	c->role_deadline_ns = role_deadline(c);
	report_state(c, c->status.self, role_states[c->role], SATURN_FAULT_NONE, 0);
	if (c->role == SATURN_ROLE_ACTIVE)
		scan_start(c);
}

static void take_sync(struct saturn_concentrator *c, const struct saturn_record *record,
		      const struct saturn_message *sync)
{
	if (!saturn_sid_rank(sync->source) || sync->source == c->self->sid)
		return;
	/* For one cycle, the SYNC of a predecessor may still be on its way (CON-PRO-0730). */
	if (c->role == SATURN_ROLE_ACTIVE && record->time_ns < c->active_since_ns + c->cycle_ns)
		return;
	change_role(c, SATURN_ON_FOREIGN_SYNC);
	report_active_peer(c, sync->source);
	c->status.cycle++;
}

static void take_frame(struct saturn_concentrator *c, const struct saturn_record *record,
		       const u8 *frame)
{
	struct saturn_message message;

	change_role(c, SATURN_ON_FRAME);
	if (c->role == SATURN_ROLE_UNVERIFIED)
		c->role_deadline_ns = role_deadline(c);

	if (saturn_message_decode(&c->ring->wire, frame, record->length, &message) !=
	    SATURN_DECODED_OK)
		c->status.rejected_frames++;
	else if (message.type == SATURN_FRAME_SYNC)
		take_sync(c, record, &message);
	else if (c->role == SATURN_ROLE_ACTIVE && c->scan.running)
		scan_take(c, record, &message);
	else if (c->role == SATURN_ROLE_ACTIVE)
		answers_take(c, record, &message);
}

static void take_record(struct saturn_concentrator *c, const struct saturn_record *record)
{
	const void *payload = record + 1;

	if (record->kind == SATURN_RECORD_FRAME) {
		take_frame(c, record, payload);
		return;
	}
	if (c->role != SATURN_ROLE_ACTIVE)
		return;

	if (record->kind == SATURN_RECORD_SYNC &&
	    record->length >= sizeof(struct saturn_sync_report)) {
		cycle_begin(c, payload, record->time_ns);
	} else if (record->kind == SATURN_RECORD_DUE && record->length >= sizeof(u64)) {
		cycle_queue_batch(c, *(const u64 *)payload);
	} else if (record->kind == SATURN_RECORD_EXPIRED) {
		emit(c, &(struct saturn_event){ .kind = SATURN_EVENT_LEASE_EXPIRED });
		change_role(c, SATURN_ON_LEASE_EXPIRED);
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
	return c->scan.running ? c->scan.deadline_ns : c->role_deadline_ns;
}

void saturn_concentrator_tick(struct saturn_concentrator *c, u64 now)
{
	c->now = now;
	if (now < saturn_concentrator_deadline(c))
		return;
	if (c->scan.running)
		scan_advance(c);
	else
		change_role(c, SATURN_ON_TIMEOUT);
}

void saturn_concentrator_status(const struct saturn_concentrator *c, struct saturn_status *status)
{
	status->self = c->status.self;
	status->cycle = c->status.cycle;
	status->rejected_frames = c->status.rejected_frames;
	status->topology = c->status.topology;
	memcpy(status->agents, c->status.agents, c->ring->agent_count * sizeof(*status->agents));

	status->intruder_count = 0;
	for (unsigned int i = 0; i < c->map.count; i++) {
		const struct node *node = c->map.order[i];

		if (node->intruder && !node_is_silent(node))
			status->intruders[status->intruder_count++] =
				(struct saturn_intruder){ node->portrait.iid, node->portrait.type };
	}
}

static void add_agents(struct saturn_concentrator *c)
{
	const struct saturn_ring *ring = c->ring;

	for (unsigned int step = 1; step <= ring->agent_count; step++) {
		unsigned int index = (c->status.self + step) % ring->agent_count;
		const struct saturn_agent *agent = &ring->agents[index];
		struct saturn_agent_status *status = &c->status.agents[index];

		status->iid = agent->iid;
		memcpy(status->outputs, agent->restrictive, agent->outputs.length);
		if (saturn_agent_is_module(agent))
			c->modules[c->module_count++] = (struct module){ .agent = agent,
									 .status = status };
		else
			status->state = SATURN_STATE_ABSENT;
	}
	answers_init(c);
}

struct saturn_concentrator *saturn_concentrator_new(const struct saturn_ring *ring,
						    unsigned int self,
						    const struct saturn_host *host, u32 first_sec,
						    u64 now)
{
	static const enum saturn_fault_kind seal_faults[] = {
		[SATURN_UNSEALED] = SATURN_FAULT_UNSEALED,
		[SATURN_SEALED] = SATURN_FAULT_NONE,
		[SATURN_ALTERED] = SATURN_FAULT_ALTERED,
	};
	struct saturn_concentrator *c = calloc(1, sizeof(*c));

	if (!c)
		return NULL;
	c->ring = ring;
	c->self = &ring->agents[self];
	c->host = *host;
	c->now = now;
	c->cycle_ns = saturn_ring_cycle_ns(ring);
	c->next_sec = first_sec;
	c->outbox.wire = &ring->wire;
	c->status.self = self;
	add_agents(c);
	if (!outputs_init(c)) {
		free(c);
		return NULL;
	}

	c->role = ring->seal == SATURN_SEALED ? SATURN_ROLE_LISTENING : SATURN_ROLE_REFUSED;
	c->role_deadline_ns = role_deadline(c);
	report_state(c, self, role_states[c->role], seal_faults[ring->seal], 0);
	return c;
}

void saturn_concentrator_free(struct saturn_concentrator *c)
{
	if (c)
		outputs_free(c);
	free(c);
}
