// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The active concentrator's cycle (section 4.2). Shortly before each SYNC it queues the batch
 * that will follow it: every output, then as much other work as the wire has room for.
 */
#include "concentrator/internal.h"

/* Time for the first batch to be queued before the first SYNC. */
#define FIRST_SYNC_LEADS 2

enum active_mode {
	MODE_SCANNING, /* the batch is empty, and discovery sends its own frames */
	MODE_REJOINING, /* after a takeover, the spare time goes to SID assignments */
	MODE_RUNNING,
	MODE_PROBING, /* it hears nothing, and sends no SYNC */
};

int cycle_start(struct saturn_concentrator *c, u64 first_cycle, u64 first_sync_ns)
{
	struct {
		struct saturn_command header;
		struct saturn_start start;
	} command = {
		.header = { .op = SATURN_OP_START, .cycle = first_cycle },
		.start = { first_sync_ns, c->self->sid, c->lead_ns },
	};
	int result = c->host.submit(c->host.context, &command, sizeof(command));

	if (result < 0)
		return result;
	c->clock.cycle = first_cycle - 1;
	c->clock.batch_cycle = c->clock.cycle;
	c->active_since_ns = first_sync_ns;
	c->clock.batch_sent = false;
	gate_begin_cycle(&c->gate, c->clock.cycle, c->gate.sync_ns, c->self->sid, GATE_TRUSTS_NONE);
	return 0;
}

int cycle_start_afresh(struct saturn_concentrator *c)
{
	return cycle_start(c, c->clock.cycle + 1, c->clock.now + FIRST_SYNC_LEADS * c->lead_ns);
}

static void stop_sync(struct saturn_concentrator *c)
{
	struct saturn_command command = { .op = SATURN_OP_STOP };

	c->host.submit(c->host.context, &command, sizeof(command));
	gate_lower_trust(&c->gate, GATE_TRUSTS_NONE);
	c->reprogramming.module = NULL;
}

void cycle_stop(struct saturn_concentrator *c)
{
	stop_sync(c);
	c->takeover.step = TAKEOVER_NONE;
	c->probing.step = PROBING_NONE;
	c->isolation = (struct isolation){ 0 };
	discovery_isolate(&c->discovery, NULL);
	acyclic_finish(c, -EPERM);
}

void cycle_lead(struct saturn_concentrator *c, u64 due_ns)
{
	bool sent = sync_is_trusted(c) || c->active_since_ns > due_ns;

	c->clock.phase_ns = due_ns;
	c->follower = (struct follower){
		.leader = LEADER_SELF,
		.leader_sid = c->self->sid,
		.last_sync_cycle = sent ? c->clock.cycle : c->follower.last_sync_cycle,
	};
}

static enum active_mode active_mode(const struct saturn_concentrator *c)
{
	if (is_scanning(c))
		return MODE_SCANNING;
	if (is_probing(c))
		return MODE_PROBING;
	return is_rejoining(c) ? MODE_REJOINING : MODE_RUNNING;
}

static void close_agents(struct saturn_concentrator *c, const struct saturn_sync_report *report)
{
	map_close_cycle(&c->discovery.map, c->clock.cycle, c->clock.batch_sent, report);
	for (unsigned int i = 0; i < c->module_count; i++)
		steps_close_cycle(c, &c->modules[i]);
	if (c->clock.batch_sent)
		peers_close_cycle(c, report);
}

static void review_ring(struct saturn_concentrator *c, u8 sync_returned)
{
	/* A break of our own making is no news. */
	if (!discovery_has_opened_ring(&c->discovery))
		breaks_close_cycle(c, sync_returned);
	discovery_close_cycle(&c->discovery, sync_returned);
	absence_close_cycle(c);
	if (discovery_is_deserted(&c->discovery, peers_verification_cycles(c)) &&
	    probing_is_due(c)) {
		stop_sync(c);
		probing_start(c);
	} else {
		discovery_scan_if_due(&c->discovery, peers_verification_cycles(c));
	}
}

static void close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report)
{
	switch (active_mode(c)) {
	case MODE_SCANNING:
	case MODE_PROBING:
		break;
	case MODE_REJOINING:
		close_agents(c, report);
		takeover_advance(c);
		break;
	case MODE_RUNNING:
		close_agents(c, report);
		if (sync_is_trusted(c))
			review_ring(c, report->returned);
		break;
	}
	health_close_cycle(c, report);
}

void cycle_begin(struct saturn_concentrator *c, const struct saturn_sync_report *report,
		 u64 sync_ns)
{
	/* After lost records, the report is about some other cycle than the one we know. */
	if (report->cycle != c->clock.cycle + 1) {
		gate_lower_trust(&c->gate, GATE_TRUSTS_NONE);
		c->clock.batch_sent = false;
	}
	close_cycle(c, report);
	if (is_probing(c))
		return;

	c->clock.cycle = report->cycle;
	c->clock.batch_sent = !(report->flags & SATURN_SYNC_NO_BATCH);
	gate_begin_cycle(&c->gate, report->cycle, sync_ns, c->self->sid,
			 report->flags & SATURN_SYNC_SKIPPED ? GATE_TRUSTS_NONE : GATE_TRUSTS_ALL);
	report_sync(c);
	cycle_lead(c, report->deadline_ns);
	acyclic_begin_cycle(c);
}

/* Nodes take turns, and at least one is served, so that a full ring still comes up. */
static void add_turns(struct saturn_concentrator *c, size_t load_limit)
{
	const struct map *map = &c->discovery.map;
	size_t load_before = outbox_load(&c->outbox);

	for (unsigned int turn = 0; turn < map->count; turn++) {
		bool served = outbox_load(&c->outbox) > load_before;
		struct node *node;

		if (served && outbox_load(&c->outbox) + 2 * IDENT_BYTES > load_limit)
			return;
		c->next_turn %= map->count;
		node = map->order[c->next_turn];
		steps_take_turn(c, module_of(c, node->slot), node);
		if (c->outbox.overflowed && served)
			return;
		c->next_turn++;
	}
}

/* Standbys come first, since they answer from user space and need the most time. */
static void add_cyclic_requests(struct saturn_concentrator *c)
{
	peers_add_polls(c);
	outputs_compute(c);
	for (unsigned int i = 0; i < c->module_count; i++)
		steps_add_outputs(c, &c->modules[i]);
}

static bool all_modules_run(const struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		if (!module_answers_every_sync(&c->modules[i]))
			return false;
	return true;
}

static void add_acyclic_requests(struct saturn_concentrator *c)
{
	/* The room for the outputs of modules that do not run helps to start them. */
	size_t load_limit = c->write_bytes + c->spare_bytes;
	bool all_run = all_modules_run(c);

	isolation_add_requests(c);
	discovery_add_requests(&c->discovery, all_run);
	if (!all_run || !map_is_settled(&c->discovery.map))
		add_turns(c, load_limit);
	discovery_add_supervision(&c->discovery);
	access_add_requests(c);
	reprogram_add_frames(c, load_limit);
}

static void fill_batch(struct saturn_concentrator *c)
{
	switch (active_mode(c)) {
	case MODE_SCANNING:
	case MODE_PROBING:
		break;
	case MODE_REJOINING:
		add_cyclic_requests(c);
		takeover_add_assignments(c);
		break;
	case MODE_RUNNING:
		add_cyclic_requests(c);
		add_acyclic_requests(c);
		break;
	}
}

void cycle_queue_batch(struct saturn_concentrator *c, u64 cycle)
{
	struct saturn_command header = {
		.op = SATURN_OP_BATCH,
		.flags = is_scanning(c) ? SATURN_COMMAND_PROMPT : 0,
		.cycle = cycle,
	};

	/* The link may have asked for this batch before SYNC was stopped. */
	if (is_probing(c))
		return;
	c->clock.batch_cycle = cycle;
	outbox_begin(&c->outbox, &header,
		     c->cycle_bytes - saturn_min(c->cycle_bytes, SATURN_SYNC_BYTES));
	fill_batch(c);
	/* The next SYNC's report tells of a batch that the link refused or dropped. */
	submit_outbox(c);
}

u64 cycle_deadline(const struct saturn_concentrator *c)
{
	if (is_scanning(c))
		return c->discovery.scan.deadline_ns;
	return is_probing(c) && c->retirement.step == SATURN_RETIREMENT_NONE ?
		       c->probing.deadline_ns :
		       SATURN_NEVER;
}

void cycle_pass_deadline(struct saturn_concentrator *c)
{
	if (is_scanning(c)) {
		discovery_pass_deadline(&c->discovery);
	} else if (probing_pass_deadline(c) && cycle_start_afresh(c) == 0) {
		probing_end(c);
		discovery_scan(&c->discovery);
		cycle_lead(c, c->active_since_ns - c->cycle_ns);
	}
}
