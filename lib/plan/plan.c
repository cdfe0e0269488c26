// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "plan/plan.h"

#include <stdlib.h>

#include "plan/round_trip.h"
#include "traffic/load.h"

unsigned int saturn_best_ranked(const struct saturn_ring *ring)
{
	unsigned int best = 0, best_rank = SATURN_MAX_RANK + 1;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		if (ring->agents[i].rank && ring->agents[i].rank < best_rank) {
			best = i;
			best_rank = ring->agents[i].rank;
		}
	}
	return best;
}

struct saturn_plan *saturn_plan_new(const struct saturn_ring *ring, unsigned int active,
				    struct saturn_delays delays, double bit_error)
{
	struct saturn_plan *plan = calloc(1, sizeof(*plan));

	if (!plan || !saturn_plan_timing(ring, delays, &plan->timing) ||
	    !saturn_plan_integrity(ring, bit_error, &plan->integrity)) {
		free(plan);
		return NULL;
	}
	plan->ring = ring;
	plan->active = active;
	plan->delays = delays;
	plan->fits = saturn_ring_fits_cycle(ring);
	plan->capacity = (double)saturn_ring_cycle_ns(ring) / NSEC_PER_SEC * ring->baud /
			 SATURN_BITS_PER_BYTE;
	plan->total = saturn_total_load(ring);
	for (unsigned int cable = 0; cable < ring->agent_count; cable++)
		for (int way = 0; way < SATURN_WAYS; way++)
			plan->cables[cable][way] = saturn_cable_load(ring, active, cable, way);
	if (plan->fits) {
		plan->round_trip_ns = saturn_round_trip_ns(ring, active, delays);
		plan->reaction = saturn_plan_reaction(ring, &plan->timing);
		plan->takeover_count = saturn_plan_takeovers(ring, &plan->timing, plan->takeovers);
	}
	return plan;
}
