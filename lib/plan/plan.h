/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* All that can be said of a ring before it is built. docs/planning.md has the reasoning. */
#ifndef SATURN_PLAN_PLAN_H
#define SATURN_PLAN_PLAN_H

#include "plan/integrity.h"
#include "plan/takeover.h"
#include "plan/timing.h"
#include "plan/traffic.h"

struct saturn_plan {
	const struct saturn_ring *ring;
	unsigned int active; /* the agent that the cables' loads take to be active */
	struct saturn_delays delays;

	bool fits;
	double capacity; /* bytes in a cycle */
	struct saturn_load total;
	struct saturn_load cables[SATURN_MAX_AGENTS][SATURN_WAYS];
	struct saturn_ring_timing timing;
	struct saturn_integrity integrity;

	/* Only of a ring that fits. */
	u64 round_trip_ns; /* of SYNC, as the active concentrator measures it */
	struct saturn_reaction reaction;
	unsigned int takeover_count;
	struct saturn_takeover takeovers[SATURN_MAX_RANK];
};

/* The agent that is active after a cold start. */
unsigned int saturn_best_ranked(const struct saturn_ring *ring);

/* To be freed, before @ring is. NULL if memory is short. */
struct saturn_plan *saturn_plan_new(const struct saturn_ring *ring, unsigned int active,
				    struct saturn_delays delays, double bit_error);

#endif
