// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Measuring a node's place once more: it stops repeating, and the others show their sides, or fall
 * silent behind it. A place that was found while others came and went is not relied on before that.
 *
 * It takes a ring that is closed, or open both ways. Past a one-way break, questions and answers
 * take different ways round, and silence says nothing of the side.
 */
#include "discovery/internal.h"

#define GIVE_UP_CYCLES 32
/* Noise can spoil a measurement, so a node that was turned down gets a few more. */
#define SECOND_OPINIONS 3
#define SECOND_OPINION_CYCLES 32 /* before the first; each waits twice as long */

static bool someone_awaits_verdict(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (!map->order[i]->slot && !map->order[i]->judged &&
		    !node_is_silent(map->order[i]))
			return true;
	return false;
}

static bool someone_lacks_a_slot(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (!map->order[i]->slot && !node_is_silent(map->order[i]))
			return true;
	return false;
}

/* An intruder that makes the count of modules right has most likely been put in the wrong place. */
static bool completes_the_count(const struct discovery *d, const struct node *node)
{
	return node->standing == STANDING_INTRUDER && map_answering(&d->map) == d->slot_count;
}

/* Accepted modules stand in the order of the ring file, one way or the other, on a correct map. */
static bool order_contradicts_file(const struct map *map)
{
	const struct slot *last = NULL;
	bool rises = false, falls = false;

	for (unsigned int i = 0; i < map->count; i++) {
		const struct slot *slot = map->order[i]->slot;

		if (!slot || node_is_silent(map->order[i]))
			continue;
		rises |= last && slot > last;
		falls |= last && slot < last;
		last = slot;
	}
	return rises && falls;
}

/* On an open ring it cuts others off, so only a place that is likely to be wrong is questioned. */
static bool deserves_second_opinion(const struct discovery *d, const struct node *node)
{
	u64 pause = (u64)SECOND_OPINION_CYCLES << node->second_opinions;
	bool paused = d->clock->cycle >= node->measured_cycle + pause;
	bool closed = d->ring_state == SATURN_RING_CLOSED;

	if (node->order == ORDER_DOUBTED && (closed || order_contradicts_file(&d->map)))
		return true;
	if (node->slot || node->second_opinions >= SECOND_OPINIONS)
		return false;
	if (closed)
		return !node->second_opinions || paused;
	return paused &&
	       ((node->was_misplaced && node->measured_cycle) || completes_the_count(d, node));
}

static struct node *next_to_measure(struct discovery *d)
{
	bool awaited;

	if (!someone_lacks_a_slot(&d->map))
		return NULL;
	awaited = someone_awaits_verdict(&d->map);
	for (unsigned int i = 0; i < d->map.count; i++) {
		struct node *node = d->map.order[i];

		if (!node_is_silent(node) &&
		    (awaited ? !node_is_measured(node) : deserves_second_opinion(d, node)))
			return node;
	}
	return NULL;
}

/* Such a node will soon answer again, or lose its place. */
static bool has_bridged_silence(const struct map *map, bool ring_closed)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (node_is_silent(map->order[i]) && (ring_closed || map_is_bridged(map, i)))
			return true;
	return false;
}

/* The ring has changed, or is noisy, and that may have spoiled the second opinions so far. */
void measurement_allow_more(struct discovery *d)
{
	if (d->clock->cycle <= d->measurement.reopened_cycle + SILENT_AFTER_MISSES + 1)
		return;
	for (unsigned int i = 0; i < d->map.count; i++)
		d->map.order[i]->second_opinions = saturn_min(d->map.order[i]->second_opinions, 1);
}

static void doubt_assigned_nodes(struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (map->order[i]->slot && map->order[i]->order == ORDER_MEASURED)
			map->order[i]->order = ORDER_DOUBTED;
}

bool measurement_start(struct discovery *d, bool ring_closed)
{
	struct node *node = has_unplaced_nodes(d) ? NULL : next_to_measure(d);

	if (!node || has_bridged_silence(&d->map, ring_closed))
		return false;
	for (unsigned int i = 0; i < d->map.count; i++)
		d->map.order[i]->answered_before = !node_is_silent(d->map.order[i]);
	if (node->order == ORDER_MEASURED) {
		/* If its own place holds, the error may lie among the others. */
		if (node->second_opinions == 1 &&
		    (node->was_misplaced || completes_the_count(d, node)))
			doubt_assigned_nodes(&d->map);
		node->second_opinions++;
	}
	if (node->order == ORDER_DOUBTED)
		node->order = ORDER_MEASURED;
	node->measured_cycle = d->clock->cycle;
	d->measurement = (struct measurement){ .node = node, .ring_closed = ring_closed };
	return true;
}

static void finish(struct discovery *d)
{
	struct node *node = d->measurement.node;

	if (node->kind != NODE_VACANT)
		node->address = ADDRESS_PENDING;
	d->measurement = (struct measurement){ .reopened_cycle = d->clock->batch_cycle };
}

static bool is_spoiled(const struct discovery *d, const struct measurement *measurement)
{
	for (unsigned int i = 0; i < d->map.count; i++) {
		const struct node *node = d->map.order[i];
		bool may_be_cut_off = !measurement->ring_closed && node != measurement->node &&
				      node->kind != NODE_VACANT;

		if (node->answered_before == node_is_silent(node) &&
		    !(node->answered_before && may_be_cut_off))
			return true;
	}
	/* Noise had hidden that it is closed one way. */
	if (!measurement->ring_closed && d->watch.sync_returned)
		return true;
	/* The map starts a node afresh when it is placed again. */
	return !measurement->node->answered_before || has_unplaced_nodes(d) ||
	       d->clock->cycle > measurement->node->measured_cycle + GIVE_UP_CYCLES +
					 (u64)SILENT_AFTER_MISSES * d->map.count;
}

static void have_confirmed(struct node *node)
{
	node->order = node_is_measured(node) ? ORDER_CONFIRMING : ORDER_UNMEASURED;
}

/*
 * Noise can silence a node too, so the order is confirmed by measuring the next node behind. If that
 * moves a node in between the two, that node needs confirming as well.
 */
static void conclude(struct map *map, struct node *node)
{
	bool confirming = node->order == ORDER_CONFIRMING;
	bool moved = map_sort_around(map, node);
	struct node *behind = map_behind(map, node);
	struct node *in_front = map_in_front(map, node);

	if (behind && behind->answered_before && node_is_silent(behind) && (moved || !confirming))
		have_confirmed(behind);
	if (moved && confirming && in_front && !node_is_silent(in_front))
		have_confirmed(in_front);
	node->order = ORDER_MEASURED;
}

bool measurement_awaits(const struct discovery *d, const struct node *node)
{
	const struct measurement *measurement = &d->measurement;

	if (node == measurement->node)
		return !node->slot;
	return measurement->stopped_cycle && node_side_is_unknown(node, measurement->stopped_cycle);
}

bool measurement_add_requests(struct discovery *d)
{
	struct measurement *measurement = &d->measurement;
	struct node *node = measurement->node;

	d->watch.disturbed_cycle = d->clock->batch_cycle;
	if (ident_repeats(&node->ident) || node->ident_cycle <= node->measured_cycle)
		measurement->stopped_cycle = 0;
	else if (!measurement->stopped_cycle)
		measurement->stopped_cycle = node->ident_cycle;

	if (is_spoiled(d, measurement)) {
		finish(d);
	} else if (measurement->stopped_cycle &&
		   map_sides_known(&d->map, measurement->stopped_cycle)) {
		conclude(&d->map, node);
		finish(d);
	} else {
		if (!measurement->ring_closed)
			add_grace(d);
		outbox_add_conf(d->outbox, node->tid, discovery_conf(d, node));
		/* One that is no module is asked in its turn. */
		if (node->slot)
			ident_ask(d->outbox, node->tid);
	}
	return measurement->node;
}
