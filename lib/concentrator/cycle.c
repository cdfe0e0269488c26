// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The active concentrator's cycle (section 4.2). Shortly before each SYNC it queues the batch
 * that will follow it: every output, then as much other work as the wire has room for.
 */
#include "concentrator/internal.h"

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
	c->cycle = first_cycle - 1;
	c->batch_cycle = c->cycle;
	c->active_since_ns = first_sync_ns;
	c->sync_sent = false;
	c->batch_sent = false;
	return 0;
}

void cycle_stop(struct saturn_concentrator *c)
{
	struct saturn_command command = { .op = SATURN_OP_STOP };

	c->host.submit(c->host.context, &command, sizeof(command));
	c->scan.running = false;
	c->sync_sent = false;
	c->isolation = (struct isolation){ 0 };
	c->errand.held = NULL;
	errand_finish(c, -EPERM);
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

/* Whatever comes back may be cabled differently, and a scan is the faster way. */
static bool should_scan_again(struct saturn_concentrator *c)
{
	/* Only once in a row, in case recovery can find modules that a scan cannot. */
	bool first_sign = strangers_about(&c->recovery) && !c->scanned_for_stranger;

	if (!nothing_answers(c) || c->status.topology.state == SATURN_RING_UNKNOWN ||
	    (!first_sign && c->cycle <= c->scan.ended_cycle + peers_verification_cycles(c)))
		return false;
	c->scanned_for_stranger = first_sign;
	return true;
}

static void close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report)
{
	map_close_cycle(&c->map, c->cycle, c->batch_sent, report);
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];

		if (module->step == SATURN_STEP_RUN)
			image_close_cycle(c, module);
		else if (module_is_rejoining(module))
			takeover_close_module(c, module);
		else if (module->node)
			bringup_close_cycle(c, module);
	}
	if (c->batch_sent)
		peers_close_cycle(c, report);
	if (c->succession.rejoining) {
		takeover_advance(c);
		return;
	}
	if (!c->sync_sent)
		return;
	/* A break of our own making is no news. */
	if (!c->recovery.recheck.node && c->cycle > c->recovery.recheck.reopened_cycle)
		breaks_close_cycle(c, report->returned);
	recovery_close_cycle(c, report->returned);
	absence_close_cycle(c);
	if (should_scan_again(c))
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
	health_close_cycle(c, report);

	c->cycle = report->cycle;
	c->status.cycle = report->cycle;
	c->sync_ns = sync_ns;
	c->status.sync_ns = sync_ns;
	c->sync_sent = !(report->flags & SATURN_SYNC_SKIPPED);
	c->batch_sent = !(report->flags & SATURN_SYNC_NO_BATCH);
	follower_lead(c, report->deadline_ns);
	errand_begin_cycle(c);
}

static void add_job(struct saturn_concentrator *c, struct node *node)
{
	struct module *module = node->module;

	if (node->vacant || node_is_opening(node))
		return;
	if (node->retell && !node_may_have_moved(node, c->cycle)) {
		outbox_add_tid(&c->outbox, node->ident.iid, node->tid);
		node->retell = c->outbox.overflowed;
	}
	/* A measurement may cut modules off, so it must be quick. */
	if (c->recovery.recheck.node && c->tight && !recheck_awaits(c, node))
		return;
	if (module && module_is_coming_up(module) && !c->recovery.recheck.node &&
	    !recovery_is_held_up_by(c, node)) {
		bringup_add_step(c, module);
		return;
	}
	if (module && module->step == SATURN_STEP_RUN && !module->missed_syncs && !node->assumed)
		return;
	if (module && module->step == SATURN_STEP_STOP)
		reprogram_add_stop(c, module);

	/* Whoever does not answer SYNC is asked whether it is there (CON-PRO-1040). */
	ident_ask(&c->outbox, node->tid);
	if (!c->outbox.overflowed)
		cycle_set_add(&node->asked, c->batch_cycle);
}

/* Nodes take turns, and at least one is served, so that a full ring still comes up. */
static void add_jobs(struct saturn_concentrator *c, size_t load_limit)
{
	size_t load_before = outbox_load(&c->outbox);

	for (unsigned int turn = 0; turn < c->map.count; turn++) {
		bool served = outbox_load(&c->outbox) > load_before;

		if (served && outbox_load(&c->outbox) + 2 * IDENT_BYTES > load_limit)
			return;
		c->next_job %= c->map.count;
		add_job(c, c->map.order[c->next_job]);
		if (c->outbox.overflowed && served)
			return;
		c->next_job++;
	}
}

/* Standbys come first, since they answer from user space and need the most time. */
static void fill_batch(struct saturn_concentrator *c)
{
	/* The room for the outputs of modules that do not run helps to start them. */
	size_t load_limit = c->write_bytes + c->spare_bytes;

	peers_add_polls(c);
	image_add_outputs(c);
	if (c->succession.rejoining) {
		takeover_add_assignments(c);
		return;
	}

	isolation_add_requests(c);
	recovery_add_requests(c);
	add_jobs(c, load_limit);
	supervision_add_polls(c);
	access_add_requests(c);
	reprogram_add_frames(c, load_limit);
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
	if (!c->scan.running)
		fill_batch(c);
	/* The next SYNC's report tells of a batch that the link refused or dropped. */
	submit_outbox(c);
}
