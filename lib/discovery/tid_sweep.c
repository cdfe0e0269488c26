// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A module that has its TID from another concentrator ignores address 8F, and repeats unseen. A plain
 * module beyond it would be counted into the wrong place. So while modules are unaccounted for, none
 * is judged until every TID has been asked.
 */
#include "discovery/internal.h"

#define LEAST_ASKS 4 /* per cycle */

static bool has_plain_candidate(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++) {
		const struct node *node = map->order[i];

		if (!node_is_silent(node) && !node->slot && !saturn_type_is_safe(node->ident.type))
			return true;
	}
	return false;
}

bool tid_sweep_is_needed(const struct discovery *d, bool dropping_places)
{
	/* On a map that is not yet measured, no plain module is judged. */
	bool judging = map_is_measured(&d->map) && has_plain_candidate(&d->map);

	return (dropping_places || judging) && map_answering(&d->map) < d->slot_count;
}

/* The first from @tid that is neither asked nor answered to, or 0. */
static u8 next_to_ask(const struct discovery *d, u8 tid)
{
	for (; tid <= SATURN_TID_LAST; tid++) {
		const struct node *node = d->map.by_tid[tid];

		if (saturn_tid_is_module(tid) && !d->sweep.asked[tid] &&
		    (!node || node_is_silent(node)))
			return tid;
	}
	return 0;
}

/*
 * A module need not repeat a frame to its own TID, so on an open ring it hides another that has the
 * same. Every concentrator gives out the same spare TIDs, so their holders make way for a question.
 */
static bool free_spare_tids(struct discovery *d)
{
	const bool *asked = d->sweep.asked;
	bool freed = false;

	for (unsigned int i = 0; i < d->map.count; i++) {
		struct node *node = d->map.order[i];
		u8 spare;

		if (node_is_silent(node) || d->by_tid[node->tid] || asked[node->tid])
			continue;
		spare = map_spare_tid(&d->map);
		if (!asked[spare] || d->by_tid[spare])
			break;
		map_give_tid(&d->map, node, spare);
		freed = true;
	}
	return freed;
}

bool tid_sweep_is_complete(struct discovery *d, unsigned int empty_places, bool ring_closed)
{
	struct tid_sweep *sweep = &d->sweep;

	/* Frames pass a place where they did not: its module may just have come back. */
	if (empty_places > sweep->empty_places)
		*sweep = (struct tid_sweep){ .empty_places = empty_places };
	if (next_to_ask(d, SATURN_TID_FIRST) || d->clock->cycle < sweep->last_cycle)
		return false;
	return ring_closed || !free_spare_tids(d);
}

static bool someone_is_changing_tid(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (map->order[i]->former_tid && !node_is_silent(map->order[i]))
			return true;
	return false;
}

/* Few TIDs answer, and the first that does starts the sweep afresh. */
void tid_sweep_add_requests(struct discovery *d)
{
	struct tid_sweep *sweep = &d->sweep;
	size_t asks = saturn_max(d->spare_bytes / 4 / saturn_request_bytes(false, 0), LEAST_ASKS);

	if (someone_is_changing_tid(&d->map))
		return;
	for (u8 tid = next_to_ask(d, SATURN_TID_FIRST); tid && asks; tid = next_to_ask(d, tid)) {
		ident_ask(d->outbox, tid);
		if (d->outbox->overflowed)
			return;
		sweep->asked[tid] = true;
		sweep->last_cycle = d->clock->batch_cycle;
		asks--;
	}
}
