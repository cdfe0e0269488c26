// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The questions that notice a change on a running ring (CON-PRO-1030, 1040). */
#include "discovery/internal.h"

#define BREAK_POLL_CYCLES 16

bool supervision_is_due(const struct discovery *d)
{
	return d->clock->batch_cycle % d->supervision_period == 0;
}

void discovery_suspect(struct discovery *d, u8 tid)
{
	d->watch.suspect_tid = tid;
}

/*
 * Every answer to SYNC shows a module's TID or SID. Its type and identity, and whoever does not
 * answer SYNC, are asked for: a TID in each cycle.
 */
void discovery_add_supervision(struct discovery *d)
{
	struct ring_watch *watch = &d->watch;

	if (d->state == DISCOVERY_WAITING)
		return;
	if (saturn_tid_is_module(watch->suspect_tid)) {
		ident_ask(d->outbox, watch->suspect_tid);
		watch->suspect_tid = 0;
	}
	if (!supervision_is_due(d))
		return;
	do
		watch->supervised_tid++;
	while (!saturn_tid_is_module(watch->supervised_tid));
	ident_ask(d->outbox, watch->supervised_tid);
}

/* On an empty ring, whoever answers becomes a suspect. */
void poll_for_anyone(struct discovery *d)
{
	outbox_add_preamble(d->outbox);
	probe_ask(d->outbox, SATURN_TID_MODULES);
}

void poll_for_newcomers(struct discovery *d)
{
	outbox_add_preamble(d->outbox);
	outbox_add_conf(d->outbox, SATURN_TID_UNASSIGNED, 0);
	ident_ask(d->outbox, SATURN_TID_UNASSIGNED);
	if (!d->outbox->overflowed)
		cycle_set_add(&d->watch.polled, d->clock->batch_cycle);
}

/* A module may have kept a TID from before the scan: the ring file's, most likely, or any. */
static void ask_unused_tids(struct discovery *d)
{
	for (unsigned int turn = 0; turn < d->slot_count; turn++) {
		u8 tid = d->slots[d->watch.next_slot++ % d->slot_count].agent->tid;

		if (!d->map.by_tid[tid]) {
			ident_ask(d->outbox, tid);
			break;
		}
	}
	for (unsigned int turn = 0; turn <= U8_MAX; turn++) {
		u8 tid = ++d->watch.next_tid;

		if (saturn_tid_is_module(tid) && !d->map.by_tid[tid]) {
			ident_ask(d->outbox, tid);
			break;
		}
	}
}

/* A module that runs may have been told by another PC not to repeat. That looks like a break. */
static void ask_beside_break(struct discovery *d)
{
	u8 port = d->clock->batch_cycle / BREAK_POLL_CYCLES % SATURN_PORTS;
	unsigned int at = map_frontier(&d->map, port) - (port == 0);

	if (at < d->map.count)
		ident_ask(d->outbox, d->map.order[at]->tid);
}

void poll_for_missing(struct discovery *d)
{
	if (d->ring_state == SATURN_RING_OPEN && d->clock->batch_cycle % BREAK_POLL_CYCLES == 0)
		ask_beside_break(d);
	else
		ask_unused_tids(d);
}
