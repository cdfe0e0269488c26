/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Which module of the ring file each node of the map is (CON-PRO-1230).
 *
 * A safe module is known by its MAC, which belongs to its connector. A plain one has only its
 * IID and its place, counted along the cable from the nearest node that is beyond doubt.
 */
#ifndef SATURN_DISCOVERY_MATCHING_H
#define SATURN_DISCOVERY_MATCHING_H

#include "discovery/internal.h"

enum verdict_kind {
	VERDICT_NONE, /* the node is silent, or its place is not yet known */
	VERDICT_IN_PLACE, /* it stands for @slot, whose type it may or may not have */
	VERDICT_MISPLACED, /* it is @slot, in the wrong place */
	VERDICT_AMBIGUOUS, /* it could replace @slot, but just as well another */
	VERDICT_INTRUDER,
};

struct verdict {
	enum verdict_kind kind;
	int slot;
	int place; /* where it stands by count, or NOWHERE */
};

/* Gives a verdict for each position of the map, and settles which way round the ring is cabled. */
void match_nodes(struct discovery *d, struct verdict *verdicts);

#endif
