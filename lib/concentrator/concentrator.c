// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A concentrator's life: creation, its role, and handing each record to the part that it is for. */
#include <stdlib.h>

#include "concentrator/internal.h"

static void take_sync(struct saturn_concentrator *c, const struct saturn_record *record,
		      const struct saturn_message *sync)
{
	if (!saturn_sid_rank(sync->source)) {
		report_rejected_frame(c);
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

/* A probe comes from a PC that has stopped leading, and must not keep others from starting. */
static bool is_from_leader(const struct saturn_message *message)
{
	return !saturn_frame_is_answer(message->type) && !probe_is_request(message);
}

static void take_frame(struct saturn_concentrator *c, const struct saturn_record *record,
		       const u8 *frame)
{
	struct saturn_message message;
	enum saturn_decoded decoded;

	c->probing.heard_ns = c->clock.now;
	if (is_probing(c))
		probing_hear_frame(c);
	if (c->isolation.module && isolation_shuts_port(c, record->port))
		return;
	decoded = saturn_message_decode(&c->ring->wire, frame, record->length, &message);
	if (c->role != SATURN_ROLE_ACTIVE) {
		if (decoded == SATURN_DECODED_OK)
			self_report_hear(c, &message);
		succession_hear_frame(c, decoded == SATURN_DECODED_OK && is_from_leader(&message));
	}

	if (decoded == SATURN_DECODED_BAD_CRC)
		health_count_sequence_error(c);
	else if (decoded != SATURN_DECODED_OK)
		health_count_format_error(c);
	else if (message.type == SATURN_FRAME_SYNC)
		take_sync(c, record, &message);
	else if (c->role != SATURN_ROLE_ACTIVE)
		follower_take(c, record, &message);
	else if (is_scanning(c))
		discovery_take_scan_frame(&c->discovery, record, &message);
	else if (!is_probing(c))
		answers_take(c, record, &message);
}

static void take_due(struct saturn_concentrator *c, u64 cycle)
{
	retirement_advance(c);
	if (!c->succession.step_down_cycle || cycle < c->succession.step_down_cycle) {
		cycle_queue_batch(c, cycle);
		return;
	}
	handover_announce(c);
	succession_change(c, SATURN_ON_STEP_DOWN, SATURN_FAULT_NONE, 0);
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
		inputs_distrust_port(c, record->port);
	if (stale->cause == SATURN_STALE_QUEUED)
		retirement_doubt_clearing(c);
	if (stale->cause != SATURN_STALE_QUEUED && c->role == SATURN_ROLE_PASSIVE)
		mirror_forget_outputs(c);
	/* The counters have every case. A PC that is too slow must not also flood its log. */
	if (c->clock.now < c->stale_quiet_until_ns)
		return;
	c->stale_quiet_until_ns = c->clock.now + NSEC_PER_SEC;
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

	c->clock.now = now;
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
	return c->role == SATURN_ROLE_ACTIVE ? cycle_deadline(c) : c->succession.deadline_ns;
}

void saturn_concentrator_tick(struct saturn_concentrator *c, u64 now)
{
	c->clock.now = now;
	if (now < saturn_concentrator_deadline(c))
		return;
	if (c->role == SATURN_ROLE_ACTIVE)
		cycle_pass_deadline(c);
	else
		succession_time_out(c);
}

static void add_peers(struct saturn_concentrator *c)
{
	const struct saturn_ring *ring = c->ring;

	for (unsigned int step = 0; step < ring->agent_count; step++) {
		unsigned int index = (c->self_index + step) % ring->agent_count;
		const struct saturn_agent *agent = &ring->agents[index];

		c->status->agents[index].iid = agent->iid;
		if (saturn_agent_is_module(agent) || agent == c->self)
			continue;
		c->peers[c->peer_count++] = (struct peer){ agent, .state = SATURN_STATE_ABSENT };
		c->status->agents[index].state = SATURN_STATE_ABSENT;
	}
	c->poll_period = saturn_ring_is_tight(ring) ? c->peer_count : 1;
}

struct saturn_concentrator *saturn_concentrator_new(const struct saturn_ring *ring,
						    unsigned int self,
						    const struct saturn_host *host, u32 first_sec,
						    u64 now)
{
	struct saturn_concentrator *c = calloc(1, sizeof(*c));
	struct discovery_listener listener;

	if (!c)
		return NULL;
	c->ring = ring;
	c->self = &ring->agents[self];
	c->host = *host;
	c->clock.now = now;
	c->cycle_ns = saturn_ring_cycle_ns(ring);
	c->lead_ns = saturn_lead_ns(ring);
	c->cycle_bytes = saturn_bytes_in(ring, c->cycle_ns);
	c->spare_bytes = saturn_spare_bytes(ring);
	c->write_bytes = saturn_write_bytes(ring);
	c->next_sec = first_sec;
	c->outbox.wire = &ring->wire;
	c->self_index = self;
	c->self_report.place = self;
	c->status = calloc(1, sizeof(*c->status));
	if (!c->status || !outputs_init(c)) {
		saturn_concentrator_free(c);
		return NULL;
	}

	c->status->self = self;
	listener = findings_listener(c);
	gate_init(&c->gate, c->cycle_ns, c->self->rank);
	discovery_init(&c->discovery, ring, self, &c->clock, &c->outbox, &listener);
	modules_init(c);
	add_peers(c);
	succession_init(c);
	return c;
}

void saturn_concentrator_free(struct saturn_concentrator *c)
{
	if (!c)
		return;
	outputs_free(c);
	free(c->status);
	free(c);
}
