// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Finding the place of a module that turns up while the ring runs (section 4.3).
 *
 * It is told to stop repeating. That opens the ring at that very place, so the port on which each
 * of the others then answers says where it is.
 */
#include "discovery/internal.h"

static const struct unplaced_node *the_other(const struct discovery *d,
					     const struct unplaced_node *newcomer)
{
	return &d->unplaced[newcomer == d->unplaced];
}

/* NULL if two others are being placed. */
static struct unplaced_node *entry_for(struct discovery *d, u64 iid)
{
	struct unplaced_node *free_entry = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(d->unplaced); i++) {
		if (d->unplaced[i].state == UNPLACED_NONE)
			free_entry = &d->unplaced[i];
		else if (d->unplaced[i].ident.iid == iid)
			return &d->unplaced[i];
	}
	if (free_entry)
		*free_entry = (struct unplaced_node){ .state = UNPLACED_HEARD };
	return free_entry;
}

static void report_duplicate(struct discovery *d, const struct module_ident *ident)
{
	const struct node *holder = d->map.by_tid[ident->tid];

	if (holder && holder->slot && holder->address != ADDRESS_PENDING && !node_is_silent(holder))
		report_event(d, (struct saturn_event){ .kind = SATURN_EVENT_DUPLICATE_TID,
						       .agent = slot_agent(d, holder->slot),
						       .found = { ident->iid, ident->type } });
}

void newcomers_take_ident(struct discovery *d, const struct saturn_record *record,
			  const struct module_ident *ident, struct node *former)
{
	struct unplaced_node *newcomer = entry_for(d, ident->iid);

	if (newcomer && !newcomer->heard_cycle) {
		newcomer->again = former && node_is_new(former);
		report_duplicate(d, ident);
	}
	/* One that keeps coming back must not hold up the matching of the others. */
	if (!newcomer || !newcomer->again)
		d->watch.news_cycle = d->clock->cycle;
	/* It has lost power, so it may have been moved. */
	if (former)
		vacate_node(d, former, SATURN_FAULT_RESTARTED);
	if (!newcomer)
		return;

	newcomer->ident = *ident;
	newcomer->port = record->port;
	newcomer->heard_cycle = d->clock->cycle;
	if (ident_repeats(ident))
		newcomer->stopped_cycle = 0;
	else if (!newcomer->stopped_cycle)
		newcomer->stopped_cycle = d->clock->cycle;
}

/* One that was never assigned is in no hurry to be replaced, and may be silent from noise. */
static bool has_left(const struct node *node)
{
	return node->slot ? node_is_silent(node) : node_is_long_silent(node);
}

/* Takes over an empty place if there is one. NULL if the map is full. */
static struct node *add_node(struct discovery *d, const struct unplaced_node *newcomer)
{
	struct map *map = &d->map;
	u8 port = newcomer->port;
	int at = map_frontier(map, port);
	int beyond = port == 0 ? at : at - 1;

	if (map->gap != NOWHERE && (port == 0 ? at > map->gap : at < map->gap))
		map->gap = NOWHERE;
	if (at == map->gap || beyond < 0 || beyond >= (int)map->count ||
	    !has_left(map->order[beyond]))
		return map_insert(map, at, port, &newcomer->ident);
	vacate_node(d, map->order[beyond], SATURN_FAULT_SILENT);
	map_refill(map, map->order[beyond], &newcomer->ident);
	return map->order[beyond];
}

static bool place(struct discovery *d, const struct unplaced_node *newcomer)
{
	struct node *node = add_node(d, newcomer);

	if (!node)
		return false;
	node->heard = (struct hearing){ newcomer->heard_cycle, U16_MAX, .port = newcomer->port };
	if (map_is_split_at(&d->map, node) && the_other(d, newcomer)->state == UNPLACED_NONE)
		node->order = ORDER_MEASURED;
	if (newcomer->again)
		node->standing = STANDING_NEW_AGAIN;
	else
		d->watch.news_cycle = d->clock->cycle;
	return true;
}

/* One that has already failed to take its TID may never do so, and is not waited for. */
static bool someone_is_to_repeat_again(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++) {
		const struct node *node = map->order[i];

		if (node_is_being_addressed(node) && node->standing != STANDING_NEW_AGAIN &&
		    !ident_repeats(&node->ident))
			return true;
	}
	return false;
}

/* Opening the ring in two places would cut off the modules between them. */
static bool must_wait(const struct discovery *d, const struct unplaced_node *newcomer)
{
	const struct unplaced_node *other = the_other(d, newcomer);

	if (!ident_repeats(&newcomer->ident) || newcomer->state == UNPLACED_TOLD_TO_STOP)
		return false;
	return other->state == UNPLACED_TOLD_TO_STOP ||
	       (other->state == UNPLACED_HEARD && other->stopped_cycle) ||
	       someone_is_to_repeat_again(&d->map);
}

static void tell_to_stop(struct discovery *d, struct unplaced_node *newcomer)
{
	const struct unplaced_node *other = the_other(d, newcomer);
	u8 tid = newcomer->ident.tid;

	/* Stopping it by a TID that another module has would stop that one too. */
	if (d->map.by_tid[tid] || !saturn_tid_is_module(tid) ||
	    (other->state != UNPLACED_NONE && other->ident.tid == tid)) {
		tid = map_lend_spare_tid(&d->map);
		if (!tid)
			return;
		outbox_add_tid(d->outbox, newcomer->ident.iid, tid);
	}
	if (!must_wait(d, newcomer)) {
		newcomer->state = UNPLACED_TOLD_TO_STOP;
		if (d->ring_state != SATURN_RING_CLOSED)
			add_grace(d);
		outbox_add_conf(d->outbox, tid, 0);
	}
	ident_ask(d->outbox, tid);
}

/* After a takeover, it may since have turned up as the module that the map assumed. */
static bool is_gone(const struct discovery *d, const struct unplaced_node *newcomer)
{
	return newcomer->heard_cycle + SILENT_AFTER_MISSES < d->clock->cycle ||
	       map_find(&d->map, newcomer->ident.iid);
}

static bool place_is_known(const struct discovery *d, const struct unplaced_node *newcomer)
{
	return newcomer->stopped_cycle && newcomer->heard_cycle > newcomer->stopped_cycle &&
	       map_sides_known(&d->map, newcomer->stopped_cycle);
}

bool newcomers_add_requests(struct discovery *d)
{
	bool placed = false;

	for (size_t i = 0; i < ARRAY_SIZE(d->unplaced); i++) {
		struct unplaced_node *newcomer = &d->unplaced[i];

		if (newcomer->state == UNPLACED_NONE)
			continue;
		d->watch.disturbed_cycle = d->clock->batch_cycle;
		if (is_gone(d, newcomer)) {
			newcomer->state = UNPLACED_NONE;
		} else if (place_is_known(d, newcomer)) {
			placed |= place(d, newcomer);
			newcomer->state = UNPLACED_NONE;
		} else if (newcomer->ident.tid != SATURN_TID_UNASSIGNED) {
			tell_to_stop(d, newcomer);
		}
	}
	return placed;
}

/* A newcomer stays stopped until each node has shown its side, and may cut off a standby meanwhile. */
bool newcomers_are_held_up_by(const struct discovery *d, const struct node *node)
{
	for (size_t i = 0; i < ARRAY_SIZE(d->unplaced); i++) {
		const struct unplaced_node *newcomer = &d->unplaced[i];

		if (newcomer->state != UNPLACED_NONE && newcomer->stopped_cycle &&
		    node_side_is_unknown(node, newcomer->stopped_cycle) &&
		    d->clock->cycle > newcomer->stopped_cycle + SILENT_AFTER_MISSES)
			return true;
	}
	return false;
}
