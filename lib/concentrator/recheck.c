// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A map that was drawn while modules came and went may have them out of order. So a node that was
 * turned down has its place measured once more: it stops repeating, and the others show their
 * sides. That is done only on a closed ring, where it cuts no one off.
 */
#include "concentrator/internal.h"

#define GIVE_UP_CYCLES 32

void recheck_start(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->map.count && !strangers_about(&c->recovery); i++) {
		struct node *node = c->map.order[i];

		if (node->module || node->rechecked || node_is_silent(node))
			continue;
		node->rechecked = true;
		c->recovery.recheck = (struct recheck){ .node = node, .started_cycle = c->cycle };
		return;
	}
}

static void finish(struct saturn_concentrator *c)
{
	struct recheck *recheck = &c->recovery.recheck;

	recheck->node->opening = !recheck->node->vacant;
	recheck->node = NULL;
	recheck->reopened_cycle = c->batch_cycle;
	c->recovery.matching_due = true;
}

void recheck_add_requests(struct saturn_concentrator *c)
{
	struct recheck *recheck = &c->recovery.recheck;
	struct node *node = recheck->node;

	if (!node)
		return;
	if (portrait_repeats(&node->portrait))
		recheck->stopped_cycle = 0;
	else if (!recheck->stopped_cycle)
		recheck->stopped_cycle = node->portrait_cycle;

	/* The map starts a node afresh when it is placed again. */
	if (!node->rechecked || node_is_silent(node) || strangers_about(&c->recovery) ||
	    c->cycle > recheck->started_cycle + GIVE_UP_CYCLES) {
		finish(c);
	} else if (recheck->stopped_cycle && map_sides_known(&c->map, recheck->stopped_cycle)) {
		map_sort_around(&c->map, node);
		finish(c);
	} else {
		/* Like every node that is no module, it is asked for its portrait in its turn. */
		outbox_add_conf(&c->outbox, node->tid, 0);
	}
}
