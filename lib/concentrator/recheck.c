// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Measuring a node's place once more: it stops repeating, and the others show their sides, or fall
 * silent behind it. A place that was found while others came and went is not relied on before that.
 *
 * It takes a ring that is closed, or open both ways. Past a one-way break, questions and answers
 * take different ways round, and silence says nothing of the side.
 */
#include "concentrator/internal.h"

#define GIVE_UP_CYCLES 32
/* Noise can spoil a measurement, so a node that was turned down gets a few more. */
#define SECOND_OPINIONS 3
#define SECOND_OPINION_CYCLES 32 /* before the first; each waits twice as long */

static bool someone_awaits_verdict(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (!map->order[i]->module && !map->order[i]->judged &&
		    !node_is_silent(map->order[i]))
			return true;
	return false;
}

static bool someone_is_turned_down(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (!map->order[i]->module && !node_is_silent(map->order[i]))
			return true;
	return false;
}

/* An intruder that makes the count of modules right has most likely been put in the wrong place. */
static bool completes_the_count(const struct saturn_concentrator *c, const struct node *node)
{
	return node->intruder && map_answering(&c->map) == c->module_count;
}

/* Accepted modules stand in the order of the ring file, one way or the other, on a correct map. */
static bool order_contradicts_file(const struct map *map)
{
	const struct module *last = NULL;
	bool rises = false, falls = false;

	for (unsigned int i = 0; i < map->count; i++) {
		const struct module *module = map->order[i]->module;

		if (!module || node_is_silent(map->order[i]))
			continue;
		rises |= last && module > last;
		falls |= last && module < last;
		last = module;
	}
	return rises && falls;
}

/* On an open ring it cuts others off, so only a place that is likely to be wrong is questioned. */
static bool deserves_second_opinion(const struct saturn_concentrator *c, const struct node *node)
{
	u64 pause = (u64)SECOND_OPINION_CYCLES << node->rechecks;
	bool paused = c->cycle >= node->rechecked_cycle + pause;
	bool closed = c->status.topology.state == SATURN_RING_CLOSED;

	if (node->doubted && (closed || order_contradicts_file(&c->map)))
		return someone_is_turned_down(&c->map);
	if (node->module || node->rechecks >= SECOND_OPINIONS)
		return false;
	if (closed)
		return !node->rechecks || paused;
	return paused &&
	       ((node->was_misplaced && node->rechecked_cycle) || completes_the_count(c, node));
}

static struct node *next_to_measure(struct saturn_concentrator *c)
{
	bool awaited = someone_awaits_verdict(&c->map);

	for (unsigned int i = 0; i < c->map.count; i++) {
		struct node *node = c->map.order[i];

		if (!node_is_silent(node) &&
		    (awaited ? !node->measured : deserves_second_opinion(c, node)))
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
void recheck_allow_more(struct saturn_concentrator *c)
{
	const struct recheck *recheck = &c->recovery.recheck;

	if (recheck->node || c->cycle <= recheck->reopened_cycle + SILENT_AFTER_MISSES + 1)
		return;
	for (unsigned int i = 0; i < c->map.count; i++)
		c->map.order[i]->rechecks = saturn_min(c->map.order[i]->rechecks, 1);
}

void recheck_start(struct saturn_concentrator *c, bool ring_closed)
{
	struct node *node = strangers_about(&c->recovery) ? NULL : next_to_measure(c);
	bool doubt_all;

	if (!node || has_bridged_silence(&c->map, ring_closed))
		return;
	/* If its own place holds, the error may lie among the others. */
	doubt_all = node->measured && !node->doubted && node->rechecks == 1 &&
		    (node->was_misplaced || completes_the_count(c, node));
	for (unsigned int i = 0; i < c->map.count; i++) {
		c->map.order[i]->answered_before = !node_is_silent(c->map.order[i]);
		c->map.order[i]->doubted |= doubt_all && c->map.order[i]->module;
	}
	node->rechecks += node->measured && !node->doubted;
	node->doubted = false;
	node->rechecked_cycle = c->cycle;
	c->recovery.recheck = (struct recheck){ .node = node, .ring_closed = ring_closed };
}

static void finish(struct saturn_concentrator *c)
{
	struct recheck *recheck = &c->recovery.recheck;

	recheck->node->opening = !recheck->node->vacant;
	recheck->node = NULL;
	recheck->reopened_cycle = c->batch_cycle;
	c->recovery.matching_due = true;
}

static bool is_spoiled(const struct saturn_concentrator *c, const struct recheck *recheck)
{
	for (unsigned int i = 0; i < c->map.count; i++) {
		const struct node *node = c->map.order[i];
		bool may_be_cut_off = !recheck->ring_closed && node != recheck->node &&
				      !node->vacant;

		if (node->answered_before == node_is_silent(node) &&
		    !(node->answered_before && may_be_cut_off))
			return true;
	}
	/* Noise had hidden that it is closed one way. */
	if (!recheck->ring_closed && c->recovery.last_returned)
		return true;
	/* The map starts a node afresh when it is placed again. */
	return !recheck->node->answered_before || strangers_about(&c->recovery) ||
	       c->cycle > recheck->node->rechecked_cycle + GIVE_UP_CYCLES +
				  (u64)SILENT_AFTER_MISSES * c->map.count;
}

static void have_confirmed(struct node *node)
{
	node->confirming = node->measured;
	node->measured = false;
}

/*
 * Noise can silence a node too. That it lies behind is proved when it stops, and the other is heard.
 * If that moves a node in between the two, nothing is proved of that node yet.
 */
static void conclude(struct map *map, struct node *node)
{
	bool moved = map_sort_around(map, node);
	struct node *behind = map_behind(map, node);
	struct node *in_front = map_in_front(map, node);

	if (behind && behind->answered_before && node_is_silent(behind) &&
	    (moved || !node->confirming))
		have_confirmed(behind);
	if (moved && node->confirming && in_front && !node_is_silent(in_front))
		have_confirmed(in_front);
	node->measured = true;
	node->confirming = false;
}

bool recheck_awaits(const struct saturn_concentrator *c, const struct node *node)
{
	const struct recheck *recheck = &c->recovery.recheck;

	if (node == recheck->node)
		return !node->module;
	return recheck->stopped_cycle && node_side_is_unknown(node, recheck->stopped_cycle);
}

void recheck_add_requests(struct saturn_concentrator *c)
{
	struct recheck *recheck = &c->recovery.recheck;
	struct node *node = recheck->node;

	if (!node)
		return;
	c->recovery.disturbed_cycle = c->batch_cycle;
	if (ident_repeats(&node->ident) || node->ident_cycle <= node->rechecked_cycle)
		recheck->stopped_cycle = 0;
	else if (!recheck->stopped_cycle)
		recheck->stopped_cycle = node->ident_cycle;

	if (is_spoiled(c, recheck)) {
		finish(c);
	} else if (recheck->stopped_cycle && map_sides_known(&c->map, recheck->stopped_cycle)) {
		conclude(&c->map, node);
		finish(c);
	} else {
		if (!recheck->ring_closed)
			peers_add_grace(c);
		outbox_add_conf(&c->outbox, node->tid, recovery_conf(c, node));
		/* One that is no module is asked in its turn. */
		if (node->module)
			ident_ask(&c->outbox, node->tid);
	}
}
