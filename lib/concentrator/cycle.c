// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The active concentrator's cycle (section 4.2). Shortly before each SYNC it queues the batch
 * that will follow it: every output, then as much other work as the wire has room for.
 */
#include "concentrator/internal.h"

/* Time for the first batch to be queued before the first SYNC. */
#define FIRST_SYNC_LEADS 2

/* Half of the idle time goes to preparing the next batch, and half to work that is not cyclic. */
static void divide_cycle(struct saturn_concentrator *c)
{
	size_t cyclic = saturn_cyclic_bytes(c->ring);
	u64 busy_ns = saturn_min(saturn_ring_wire_ns(c->ring, cyclic), c->cycle_ns);
	size_t window;

	c->lead_ns = saturn_min(c->cycle_ns / 4, (c->cycle_ns - busy_ns) / 2);
	c->lead_ns = saturn_max(c->lead_ns, c->cycle_ns / 16);
	c->cycle_bytes = saturn_bytes_in(c->ring, c->cycle_ns);
	window = saturn_bytes_in(c->ring, c->cycle_ns - c->lead_ns);
	c->spare_bytes = window - saturn_min(window, cyclic);
}

int cycle_start(struct saturn_concentrator *c)
{
	struct {
		struct saturn_command header;
		struct saturn_start start;
	} command = { .header = { .op = SATURN_OP_START, .cycle = c->cycle + 1 } };

	divide_cycle(c);
	command.start = (struct saturn_start){
		.first_sync_ns = c->now + FIRST_SYNC_LEADS * c->lead_ns,
		.sid = c->self->sid,
		.lead_ns = c->lead_ns,
	};
	c->active_since_ns = command.start.first_sync_ns;
	c->sync_sent = false;
	c->batch_sent = false;
	return c->host.submit(c->host.context, &command, sizeof(command));
}

void cycle_stop(struct saturn_concentrator *c)
{
	struct saturn_command command = { .op = SATURN_OP_STOP };

	c->host.submit(c->host.context, &command, sizeof(command));
	c->scan.running = false;
	for (unsigned int i = 0; i < c->module_count; i++) {
		module_unbind(&c->modules[i]);
		module_report(c, &c->modules[i], SATURN_STATE_UNKNOWN, SATURN_FAULT_NONE, 0);
	}
	map_reset(&c->map, c->ring);
	breaks_forget(c);
}

static bool nothing_answers(const struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->map.count; i++) {
		const struct node *node = c->map.order[i];

		if (!node_is_silent(node) ||
		    (node->module && node->module->step == SATURN_STEP_RUN))
			return false;
	}
	return true;
}

static void close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report)
{
	map_close_cycle(&c->map, c->cycle, c->batch_sent, report);
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];

		if (module->step == SATURN_STEP_RUN)
			image_close_cycle(c, module);
		else if (module->node)
			bringup_close_cycle(c, module);
	}
	if (!c->sync_sent)
		return;
	/* A break of our own making is no news. */
	if (!c->recovery.recheck.node && c->cycle > c->recovery.recheck.reopened_cycle)
		breaks_close_cycle(c, report->returned);
	recovery_close_cycle(c, report->returned);
	/* Whatever comes back may be cabled differently, and a scan is the faster way. */
	if (nothing_answers(c) && c->status.topology.state != SATURN_RING_UNKNOWN)
		scan_start(c);
}

void cycle_begin(struct saturn_concentrator *c, const struct saturn_sync_report *report,
		 u64 sync_ns)
{
	/* After lost records, the report is about some other cycle than the one we know. */
	if (report->cycle != c->cycle + 1) {
		c->sync_sent = false;
		c->batch_sent = false;
	}
	if (!c->scan.running)
		close_cycle(c, report);

	c->cycle = report->cycle;
	c->status.cycle = report->cycle;
	c->sync_ns = sync_ns;
	c->sync_sent = !(report->flags & SATURN_SYNC_SKIPPED);
	c->batch_sent = !(report->flags & SATURN_SYNC_NO_BATCH);
}

/* Returns the bytes that it and its answers will take on the wire. */
static size_t add_job(struct saturn_concentrator *c, struct node *node)
{
	struct module *module = node->module;

	if (node->vacant || (node->opening && !node_is_silent(node)))
		return 0;
	if (module && module->step == SATURN_STEP_RUN && !module->missed_syncs)
		return 0;
	if (module && module->step > SATURN_STEP_IDENTIFY && module->step < SATURN_STEP_RUN)
		return bringup_add_step(c, module);

	/* Whoever does not answer SYNC is asked whether it is there (CON-PRO-1040). */
	portrait_ask(&c->outbox, node->tid);
	if (!c->outbox.overflowed)
		cycle_set_add(&node->asked, c->batch_cycle);
	return PORTRAIT_BYTES;
}

/* Nodes take turns, and at least one is served, so that a full ring still comes up. */
static void add_jobs(struct saturn_concentrator *c, size_t spent)
{
	bool served = false;

	for (unsigned int turn = 0; turn < c->map.count; turn++) {
		size_t cost;

		if (served && spent + 2 * PORTRAIT_BYTES > c->spare_bytes)
			return;
		c->next_job %= c->map.count;
		cost = add_job(c, c->map.order[c->next_job]);
		if (c->outbox.overflowed && served)
			return;
		served |= cost;
		spent += cost;
		c->next_job++;
	}
}

void cycle_queue_batch(struct saturn_concentrator *c, u64 cycle)
{
	struct saturn_command header = {
		.op = SATURN_OP_BATCH,
		.flags = c->scan.running ? SATURN_COMMAND_PROMPT : 0,
		.cycle = cycle,
	};

	c->batch_cycle = cycle;
	outbox_begin(&c->outbox, &header,
		     c->cycle_bytes - saturn_min(c->cycle_bytes, SATURN_SYNC_BYTES));
	if (!c->scan.running) {
		size_t output_bytes;

		image_add_outputs(c);
		output_bytes = c->outbox.wire_bytes;
		recovery_add_requests(c);
		add_jobs(c, c->outbox.wire_bytes - output_bytes);
	}
	/* The next SYNC's report tells of a batch that the link refused or dropped. */
	submit_outbox(c);
}
