// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A module that is off repeats nothing, so an empty place that frames pass is no place at all. Were
 * it counted, a newcomer beside it would be taken for the wrong module.
 */
#include "discovery/internal.h"

static bool is_no_place(const struct map *map, unsigned int at, bool ring_closed)
{
	return node_is_long_silent(map->order[at]) && (ring_closed || map_is_bridged(map, at));
}

unsigned int empty_places_count(const struct map *map, bool ring_closed)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < map->count; i++)
		count += is_no_place(map, i, ring_closed);
	return count;
}

void empty_places_drop(struct discovery *d, bool ring_closed)
{
	for (unsigned int i = d->map.count; i--;) {
		if (is_no_place(&d->map, i, ring_closed)) {
			vacate_node(d, d->map.order[i], SATURN_FAULT_SILENT);
			map_remove(&d->map, i);
		}
	}
}
