/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* How long frames, cycles and reactions take on a ring. */
#ifndef SATURN_PLAN_TIMING_H
#define SATURN_PLAN_TIMING_H

#include "config/ring.h"

/* What the ring file does not say. */
struct saturn_delays {
	u64 hop_ns; /* Tcop of a module, with its cable */
	u64 latency_ns; /* of a PC: what it adds to a frame that it repeats, and to its own SYNC */
	u64 response_ns; /* from the end of a request until a module starts its answer */
};

/* Those of the simulator. CON-PRO-0100 recommends a Tcop of this order. */
#define SATURN_DEFAULT_DELAYS \
	((struct saturn_delays){ .hop_ns = 200, .response_ns = 100 * NSEC_PER_USEC })

struct saturn_ring_timing {
	u64 quiet_round_trip_ns; /* of the start of SYNC, alone on the ring */
	u64 propagation_ns; /* TPROP: until the longest frame, alone on the ring, is all back */
	u64 exchange_ns; /* from SYNC until all of its cycle's frames have arrived, at worst */
	u64 deadline_ns; /* from SYNC until the next outputs are computed */
	/* By how much SYNC can come earlier or later at a module than the SYNC before it. */
	u64 cut_shift_ns; /* when a cable is cut or repaired */
	u64 takeover_shift_ns;
	u64 window_ns; /* the most that modules allow (CON-PRO-0130) */
	u64 latency_limit_ns; /* beyond it, a PC skips its SYNC or drops what it should repeat */
	unsigned int shortest_cycle_ms; /* that saturnd accepts; 0 if there is none */
	unsigned int safe_cycle_ms; /* from which on all of these limits are met; likewise */
};

/* At worst, from a change at an input until it acts on an output, or the output is restrictive. */
struct saturn_reaction {
	u64 normal_ns; /* with or without one cut cable */
	u64 lost_frame_ns;
	u64 failure_ns; /* the writes stop; 0 on a ring with no outputs */
	u64 held_ns; /* through a takeover, with OutputHold=; 0 if that does not apply */
};

/* All but the shortest and the safe cycle, which take longer to find. */
void saturn_plan_cycle(const struct saturn_ring *ring, struct saturn_delays delays,
		       struct saturn_ring_timing *timing);
/* Returns false if memory is short. */
bool saturn_plan_timing(const struct saturn_ring *ring, struct saturn_delays delays,
			struct saturn_ring_timing *timing);
struct saturn_reaction saturn_plan_reaction(const struct saturn_ring *ring,
					    const struct saturn_ring_timing *timing);

/* Whether every module accepts SYNC by either way round the ring. */
static inline bool saturn_sync_is_in_window(const struct saturn_ring_timing *timing)
{
	return timing->cut_shift_ns <= timing->window_ns;
}

static inline bool saturn_latency_is_allowed(const struct saturn_ring_timing *timing,
					     struct saturn_delays delays)
{
	return delays.latency_ns <= timing->latency_limit_ns;
}

static inline bool saturn_exchange_is_in_time(const struct saturn_ring_timing *timing)
{
	return timing->exchange_ns <= timing->deadline_ns;
}

static inline bool saturn_cycle_is_safe(const struct saturn_ring_timing *timing,
					struct saturn_delays delays)
{
	return saturn_exchange_is_in_time(timing) && saturn_sync_is_in_window(timing) &&
	       saturn_latency_is_allowed(timing, delays);
}

#endif
