/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Whether the modules keep running while a standby takes over. */
#ifndef SATURN_PLAN_TAKEOVER_H
#define SATURN_PLAN_TAKEOVER_H

#include "plan/timing.h"

struct saturn_takeover {
	const struct saturn_agent *successor;
	unsigned int sync_timeout; /* the least that suits every module; it may exceed 255 */
	unsigned int output_timeout; /* likewise; 0 on a ring with no outputs */
	unsigned int takeover_cycles; /* the most that today's timeouts allow; 0 if none does */
	unsigned int at_risk; /* modules whose timeouts are too short */
	unsigned int lost; /* SIL4 modules, which only a CO4 can drive */
	bool out_of_window; /* the successor's first SYNC may be, for the PCs' latency */
	const struct saturn_agent *first_at_risk;
	const struct saturn_agent *first_lost;
};

/* Fills in one for each concentrator, by rank. Returns how many: 0 if the ring has only one. */
unsigned int saturn_plan_takeovers(const struct saturn_ring *ring,
				   const struct saturn_ring_timing *timing,
				   struct saturn_takeover takeovers[SATURN_MAX_RANK]);

static inline bool saturn_takeover_is_seamless(const struct saturn_takeover *takeover)
{
	return !takeover->at_risk && !takeover->lost && !takeover->out_of_window;
}

/* The values that would leave no module at risk, as a phrase. */
#define SATURN_REMEDY_SIZE 128
void saturn_takeover_remedy(const struct saturn_takeover *takeover, char text[SATURN_REMEDY_SIZE]);

#endif
