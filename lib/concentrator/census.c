// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A module that has its TID from another concentrator is deaf to 8F, and repeats unseen. A plain
 * module beyond it would be counted into the wrong place. So while modules are unaccounted for, none
 * is judged until every TID has been asked.
 */
#include "concentrator/internal.h"

#define LEAST_ASKS 4 /* per cycle */

static bool has_plain_candidate(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++) {
		const struct node *node = map->order[i];

		if (!node_is_silent(node) && !node->module &&
		    !saturn_type_is_safe(node->ident.type))
			return true;
	}
	return false;
}

bool census_is_needed(const struct saturn_concentrator *c, bool dropping_places)
{
	/* On a map that is not yet measured, no plain module is judged. */
	bool judging = map_is_measured(&c->map) && has_plain_candidate(&c->map);

	return (dropping_places || judging) && map_answering(&c->map) < c->module_count;
}

/* The first from @tid that is neither asked nor answered to, or 0. */
static u8 next_to_ask(const struct saturn_concentrator *c, u8 tid)
{
	for (; tid <= SATURN_TID_LAST; tid++) {
		const struct node *node = c->map.by_tid[tid];

		if (saturn_tid_is_module(tid) && !c->recovery.census.asked[tid] &&
		    (!node || node_is_silent(node)))
			return tid;
	}
	return 0;
}

/*
 * A module need not repeat a frame to its own TID, so on an open ring it hides another that has the
 * same. Every concentrator gives out the same spare TIDs, so their holders make way for a question.
 */
static bool free_spare_tids(struct saturn_concentrator *c)
{
	const bool *asked = c->recovery.census.asked;
	bool freed = false;

	for (unsigned int i = 0; i < c->map.count; i++) {
		struct node *node = c->map.order[i];
		u8 spare;

		if (node_is_silent(node) || c->by_tid[node->tid] || asked[node->tid])
			continue;
		spare = map_spare_tid(&c->map);
		if (!asked[spare] || c->by_tid[spare])
			break;
		map_give_tid(&c->map, node, spare);
		freed = true;
	}
	return freed;
}

bool census_is_complete(struct saturn_concentrator *c, unsigned int empty_places, bool ring_closed)
{
	struct census *census = &c->recovery.census;

	/* Frames pass a place where they did not: its module may just have come back. */
	if (empty_places > census->empty_places)
		*census = (struct census){ .empty_places = empty_places };
	census->running = true;
	if (next_to_ask(c, SATURN_TID_FIRST) || c->cycle < census->last_cycle)
		return false;
	return ring_closed || !free_spare_tids(c);
}

static bool someone_is_changing_tid(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (map->order[i]->former_tid && !node_is_silent(map->order[i]))
			return true;
	return false;
}

/* Few TIDs answer, and the first that does starts the census afresh. */
void census_add_requests(struct saturn_concentrator *c)
{
	struct census *census = &c->recovery.census;
	size_t asks = saturn_max(c->spare_bytes / 4 / saturn_request_bytes(false, 0), LEAST_ASKS);

	if (someone_is_changing_tid(&c->map))
		return;
	for (u8 tid = next_to_ask(c, SATURN_TID_FIRST); tid && asks; tid = next_to_ask(c, tid)) {
		ident_ask(&c->outbox, tid);
		if (c->outbox.overflowed)
			return;
		census->asked[tid] = true;
		census->last_cycle = c->batch_cycle;
		asks--;
	}
}
