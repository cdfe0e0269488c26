// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The state machine of discovery. No other file changes its state. */
#include "discovery/internal.h"

static void enter(struct discovery *d, enum discovery_state state)
{
	if (state == DISCOVERY_SWEEPING && d->state != state)
		d->sweep = (struct tid_sweep){ 0 };
	d->state = state;
}

/* A sweep and a measurement both end in a matching anyway. */
static void note_map_change(struct discovery *d)
{
	if (d->state == DISCOVERY_WATCHING)
		enter(d, DISCOVERY_MATCHING);
}

static void begin_afresh(struct discovery *d, enum discovery_state state)
{
	memset(d->unplaced, 0, sizeof(d->unplaced));
	d->measurement = (struct measurement){ 0 };
	d->watch = (struct ring_watch){ .scanned_for_newcomer = d->watch.scanned_for_newcomer };
	enter(d, state);
}

void discovery_assume_map(struct discovery *d)
{
	begin_afresh(d, DISCOVERY_WATCHING);
	inherit_map(d);
}

/* SCANNING */

void discovery_scan(struct discovery *d)
{
	for (unsigned int i = 0; i < d->slot_count; i++)
		slot_withdraw(d, &d->slots[i], SATURN_FAULT_NONE);
	begin_afresh(d, DISCOVERY_SCANNING);
	scan_start(d);
}

static void leave_scan_if_done(struct discovery *d)
{
	if (d->scan.step != SCAN_DONE)
		return;
	/* If something answered and the scan missed it, the polls of WATCHING may do better. */
	enter(d, d->map.count || d->watch.scanned_for_newcomer ? DISCOVERY_WATCHING :
								 DISCOVERY_WAITING);
	/* A survey has no ring file to match the map with. */
	if (!d->slot_count)
		return;
	report_finding(d, (struct finding){ .kind = FINDING_SCANNED });
	admit_nodes(d);
}

void discovery_take_scan_frame(struct discovery *d, const struct saturn_record *record,
			       const struct saturn_message *message)
{
	scan_take(d, record, message);
	leave_scan_if_done(d);
}

void discovery_pass_deadline(struct discovery *d)
{
	scan_advance(d);
	leave_scan_if_done(d);
}

static bool nothing_answers(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++) {
		const struct node *node = map->order[i];

		if (!node_is_silent(node) || (node->slot && node->slot->activity == SLOT_RUNNING))
			return false;
	}
	return true;
}

bool discovery_is_deserted(const struct discovery *d, unsigned int patience_cycles)
{
	return d->clock->cycle > d->scan.ended_cycle + patience_cycles &&
	       d->ring_state != SATURN_RING_UNKNOWN && nothing_answers(&d->map);
}

/* Whatever comes back may be cabled differently, and a scan is the faster way. */
void discovery_scan_if_due(struct discovery *d, unsigned int patience_cycles)
{
	bool waiting = d->state == DISCOVERY_WAITING;
	bool sign = has_unplaced_nodes(d) || (waiting && d->watch.suspect_tid);
	bool first_sign = sign && !d->watch.scanned_for_newcomer && discovery_is_deserted(d, 0);

	if (!first_sign && (waiting || !discovery_is_deserted(d, patience_cycles)))
		return;
	d->watch.scanned_for_newcomer = first_sign;
	discovery_scan(d);
}

/* Answers, in every other state */

static void identify(struct discovery *d, struct node *node, const struct module_ident *ident)
{
	bool changed = node->ident.type != ident->type || node->ident.mac != ident->mac;

	node->ident = *ident;
	node->ident_cycle = d->clock->cycle;
	addressing_take_ident(d, node);
	if (changed)
		note_map_change(d);
	if (node->slot && changed)
		slot_withdraw(d, node->slot, SATURN_FAULT_NONE);
	if (node->slot)
		report_finding(d, (struct finding){ FINDING_IDENTIFIED, .slot = node->slot });
}

static struct node *node_for(struct discovery *d, const struct module_ident *ident)
{
	struct node *node = map_find(&d->map, ident->iid);
	struct node *holder = d->map.by_tid[ident->tid];

	if (node || !holder || holder->kind != NODE_ASSUMED)
		return node;
	if (inherit_node(d, holder, ident))
		return holder;
	vacate_node(d, holder, SATURN_FAULT_NOT_FOUND);
	return NULL;
}

void discovery_take_ident(struct discovery *d, const struct saturn_record *record,
			  const struct module_ident *ident)
{
	struct node *node = node_for(d, ident);

	if (node && node->tid == ident->tid) {
		hearing_note(&node->heard, record, d->clock->cycle);
		identify(d, node, ident);
	} else if (node && node->former_tid == ident->tid && node->address == ADDRESS_PENDING) {
		hearing_note(&node->heard, record, d->clock->cycle);
	} else if (node && node_is_being_addressed(node)) {
		addressing_yield(d, node);
	} else {
		newcomers_take_ident(d, record, ident, node);
	}
}

/* Requests */

static bool is_at_rest(const struct discovery *d, bool all_run)
{
	return all_run && d->state == DISCOVERY_WATCHING && d->ring_state == SATURN_RING_CLOSED &&
	       !has_unplaced_nodes(d);
}

void discovery_add_requests(struct discovery *d, bool all_run)
{
	bool at_rest;

	if (d->state == DISCOVERY_WAITING) {
		poll_for_anyone(d);
		return;
	}
	if (newcomers_add_requests(d))
		note_map_change(d);
	if (d->state == DISCOVERY_MEASURING && !measurement_add_requests(d))
		enter(d, DISCOVERY_MATCHING);
	addressing_add_requests(d);

	at_rest = is_at_rest(d, all_run);
	if (!at_rest || supervision_is_due(d))
		poll_for_newcomers(d);
	if (d->state == DISCOVERY_SWEEPING)
		tid_sweep_add_requests(d);
	else if (d->state != DISCOVERY_MEASURING && !at_rest)
		poll_for_missing(d);
}

enum node_turn discovery_begin_turn(struct discovery *d, struct node *node)
{
	if (node->kind == NODE_VACANT || node_is_being_addressed(node))
		return TURN_PASS;
	if (node->address == ADDRESS_TO_ANNOUNCE)
		addressing_announce(d, node);
	if (d->state != DISCOVERY_MEASURING)
		return newcomers_are_held_up_by(d, node) ? TURN_TO_ASK : TURN_FREE;
	/* A measurement may cut modules off, so on a tight ring it gets all the spare time. */
	return d->supervision_period > 1 && !measurement_awaits(d, node) ? TURN_PASS : TURN_TO_ASK;
}

/* The end of a cycle */

/* Matching waits until a poll has found no one new: half a map could put a module in a wrong place. */
static bool is_quiet(const struct discovery *d)
{
	for (unsigned int i = 0; i < d->map.count; i++)
		if (node_is_being_addressed(d->map.order[i]))
			return false;
	return d->clock->batch_sent && cycle_set_has(&d->watch.polled, d->clock->cycle) &&
	       d->watch.news_cycle != d->clock->cycle;
}

/* A verdict against a node holds only while it is there. */
static bool verdicts_are_outdated(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (!map->order[i]->slot && map->order[i]->judged == node_is_silent(map->order[i]))
			return true;
	return false;
}

static void look_for_changes(struct discovery *d, u8 sync_returned)
{
	if (verdicts_are_outdated(&d->map) || empty_places_count(&d->map, sync_returned))
		note_map_change(d);
	if (sync_returned && d->map.gap != NOWHERE) {
		d->map.gap = NOWHERE;
		note_map_change(d);
	}
}

/* @settled says that @sync_returned shows the ring as it is, and not as discovery has made it. */
static void match(struct discovery *d, u8 sync_returned, bool settled)
{
	unsigned int empty_places = empty_places_count(&d->map, sync_returned);

	if (tid_sweep_is_needed(d, empty_places)) {
		enter(d, DISCOVERY_SWEEPING);
		if (!tid_sweep_is_complete(d, empty_places, sync_returned == BOTH_PORTS) ||
		    !settled)
			return;
	}
	empty_places_drop(d, sync_returned);
	if (settled && !sync_returned)
		d->map.gap = map_frontier(&d->map, 0);
	admit_nodes(d);
	enter(d, DISCOVERY_WATCHING);
}

void discovery_close_cycle(struct discovery *d, u8 sync_returned)
{
	const struct cycle_clock *clock = d->clock;
	bool ring_changed = sync_returned != d->watch.sync_returned;
	bool settled = !ring_changed && clock->cycle > d->watch.disturbed_cycle + 1;

	d->watch.sync_returned = sync_returned;
	if (d->state == DISCOVERY_MEASURING || d->state == DISCOVERY_WAITING)
		return;
	if (ring_changed)
		measurement_allow_more(d);
	/* Its questions did not leave, or a new node may have brought others into view. */
	if (d->state == DISCOVERY_SWEEPING &&
	    (!clock->batch_sent || d->watch.news_cycle == clock->cycle))
		enter(d, DISCOVERY_MATCHING);
	if (!is_quiet(d))
		return;

	look_for_changes(d, sync_returned);
	if (d->state != DISCOVERY_WATCHING)
		match(d, sync_returned, settled);
	if (d->state == DISCOVERY_WATCHING && settled && !is_closed_one_way(sync_returned) &&
	    measurement_start(d, sync_returned))
		enter(d, DISCOVERY_MEASURING);
}

/* The operator */

int discovery_name_node(struct discovery *d, struct slot *slot, u64 *iid)
{
	int result = discovery_is_scanning(d) ? -ENOENT : admit_named_node(d, slot, iid);

	if (result == 0)
		note_map_change(d);
	return result;
}

void discovery_isolate(struct discovery *d, struct slot *slot)
{
	slot_isolate(d, slot);
	/* The module may have been heard while it was isolated, and turned down. */
	if (!slot)
		note_map_change(d);
}

/* What others may know */

bool discovery_has_opened_ring(const struct discovery *d)
{
	return d->state == DISCOVERY_MEASURING || d->clock->cycle <= d->measurement.reopened_cycle;
}

bool discovery_is_judging(const struct discovery *d, u64 iid)
{
	const struct node *node = map_find(&d->map, iid);

	if (node && !node_is_silent(node))
		return d->state == DISCOVERY_MATCHING || d->state == DISCOVERY_SWEEPING;
	for (size_t i = 0; i < ARRAY_SIZE(d->unplaced); i++)
		if (d->unplaced[i].state != UNPLACED_NONE && d->unplaced[i].ident.iid == iid)
			return true;
	return false;
}
