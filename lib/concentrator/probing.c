// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * An active concentrator that hears nothing at all. Either it is cut off, or its receivers have
 * failed, and it cannot tell which. In the second case its SYNC would keep every standby from taking
 * over. So it sends no SYNC until it hears a frame, but only short reads that change nothing.
 */
#include "concentrator/internal.h"

bool probing_is_due(const struct saturn_concentrator *c)
{
	return c->peer_count && c->retirement.step == SATURN_RETIREMENT_NONE &&
	       !c->succession.step_down_cycle &&
	       c->clock.now > c->probing.heard_ns + SILENT_AFTER_MISSES * c->cycle_ns;
}

void probing_start(struct saturn_concentrator *c)
{
	c->probing.step = PROBING_ASKING;
	c->probing.deadline_ns = c->clock.now + c->cycle_ns;
	acyclic_finish(c, -EHOSTUNREACH);
	peers_forget(c);
	self_report_role(c, SATURN_STATE_ACTIVE, SATURN_FAULT_HEARS_NOTHING, 0);
}

/* The frame may belong to a successor's cycle, so the wait is long enough for its next SYNC. */
void probing_hear_frame(struct saturn_concentrator *c)
{
	if (c->probing.step != PROBING_ASKING)
		return;
	c->probing.step = PROBING_ANSWERED;
	c->probing.deadline_ns = c->clock.now + c->cycle_ns * 13 / 10;
}

/*
 * Asks one neighbour, the modules without a TID, and one more TID in turn. It asks no more than
 * that, because these reads must fit in the spare time of a successor's cycle.
 */
static void ask(struct saturn_concentrator *c)
{
	struct probing *probing = &c->probing;
	const struct module *neighbour =
		&c->modules[probing->rounds++ % 2 ? c->module_count - 1 : 0];

	do
		probing->tid++;
	while (!saturn_tid_is_module(probing->tid));

	outbox_begin(&c->outbox, &(struct saturn_command){ .op = SATURN_OP_SEND }, U16_MAX);
	outbox_add_preamble(&c->outbox);
	probe_ask(&c->outbox, neighbour->agent->tid);
	probe_ask(&c->outbox, SATURN_TID_UNASSIGNED);
	probe_ask(&c->outbox, probing->tid);
	submit_outbox(c);
}

bool probing_pass_deadline(struct saturn_concentrator *c)
{
	c->probing.deadline_ns = c->clock.now + c->cycle_ns;
	/* Forces and watchdogs go on running out. */
	outputs_compute(c);
	if (c->probing.step == PROBING_ANSWERED)
		return true;
	ask(c);
	return false;
}

void probing_end(struct saturn_concentrator *c)
{
	c->probing.step = PROBING_NONE;
	self_report_role(c, SATURN_STATE_ACTIVE, SATURN_FAULT_NONE, 0);
}
