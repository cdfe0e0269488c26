// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A module that has its TID from another concentrator is deaf to 8F, and repeats unseen. A plain
 * module beyond it would be counted into the wrong place. So while modules are unaccounted for, none
 * is judged until every TID has been asked.
 */
#include "concentrator/internal.h"

#define LEAST_ASKS 4 /* per cycle */

bool census_is_needed(const struct saturn_concentrator *c, bool dropping_places)
{
	bool at_stake = dropping_places;

	for (unsigned int i = 0; i < c->map.count; i++) {
		const struct node *node = c->map.order[i];

		at_stake |= !node_is_silent(node) && !node->module &&
			    !saturn_type_is_safe(node->portrait.type);
	}
	return at_stake && map_answering(&c->map) < c->module_count;
}

bool census_is_complete(struct saturn_concentrator *c, unsigned int empty_places)
{
	struct census *census = &c->recovery.census;

	/* Frames pass a place where they did not: its module may just have come back. */
	if (empty_places > census->empty_places)
		*census = (struct census){ .empty_places = empty_places };
	census->running = true;
	return census->last_cycle && c->cycle >= census->last_cycle;
}

/* Few TIDs answer, and the first that does starts the census afresh. */
void census_add_requests(struct saturn_concentrator *c)
{
	struct census *census = &c->recovery.census;
	size_t asks = saturn_max(c->spare_bytes / 4 / saturn_request_bytes(false, 0), LEAST_ASKS);

	for (; census->next_tid <= SATURN_TID_LAST && asks; census->next_tid++) {
		const struct node *node = c->map.by_tid[census->next_tid];

		if (!saturn_tid_is_module(census->next_tid) || (node && !node_is_silent(node)))
			continue;
		portrait_ask(&c->outbox, census->next_tid);
		if (c->outbox.overflowed)
			return;
		asks--;
	}
	if (census->next_tid > SATURN_TID_LAST && !census->last_cycle)
		census->last_cycle = c->batch_cycle;
}
