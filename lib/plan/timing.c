// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "plan/timing.h"

#include <stdlib.h>

#include "link/lookout.h"
#include "plan/traffic.h"
#include "traffic/load.h"

/* A standby repeats a frame only once it has all of it. */
static u64 lap_ns(const struct saturn_ring *ring, struct saturn_delays delays, size_t frame_bytes)
{
	u64 held_ns = saturn_ring_wire_ns(ring, frame_bytes) + delays.latency_ns;

	return ring->agent_count * delays.hop_ns + saturn_standby_count(ring) * held_ns;
}

/*
 * A frame waits for each other frame at most once. Beside a cut, SYNC goes nearly all the way
 * round, and the answer all the way back.
 */
static void time_exchange(const struct saturn_ring *ring, struct saturn_delays delays,
			  struct saturn_ring_timing *timing)
{
	/* The active PC's own latency counts twice: for its SYNC, and for the answers. */
	timing->exchange_ns = 2 * delays.latency_ns +
			      saturn_ring_wire_ns(ring, saturn_total_load(ring).worst) +
			      lap_ns(ring, delays, saturn_worst_sync_bytes()) + delays.response_ns +
			      lap_ns(ring, delays, saturn_longest_frame_bytes(ring));
	timing->deadline_ns = saturn_ring_cycle_ns(ring) - saturn_lead_ns(ring);
}

/*
 * A cut makes SYNC take the long way, past every standby, while its sender may be late too. A
 * successor takes its phase from a SYNC that came that way, and may send its own the long way.
 */
static void time_sync(const struct saturn_ring *ring, struct saturn_delays delays,
		      struct saturn_ring_timing *timing)
{
	u64 long_way_ns = lap_ns(ring, delays, saturn_worst_sync_bytes());

	timing->cut_shift_ns = long_way_ns + delays.latency_ns;
	timing->takeover_shift_ns = timing->cut_shift_ns + long_way_ns;
	timing->window_ns = saturn_ring_cycle_ns(ring) / 5;
	/* A standby counts a frame's age from its last look at the port. */
	timing->latency_limit_ns = saturn_age_limit_ns(saturn_ring_cycle_ns(ring));
	if (saturn_standby_count(ring))
		timing->latency_limit_ns -= saturn_look_period_ns(saturn_ring_cycle_ns(ring));
}

void saturn_plan_cycle(const struct saturn_ring *ring, struct saturn_delays delays,
		       struct saturn_ring_timing *timing)
{
	size_t longest = saturn_longest_frame_bytes(ring);

	*timing = (struct saturn_ring_timing){
		.quiet_round_trip_ns = lap_ns(ring, delays, SATURN_SYNC_BYTES),
		.propagation_ns = lap_ns(ring, delays, longest) +
				  saturn_ring_wire_ns(ring, longest),
	};
	time_exchange(ring, delays, timing);
	time_sync(ring, delays, timing);
}

/* Downwards, since a longer cycle has more supervision in it, and so need not be safer. */
static void try_cycles(struct saturn_ring *trial, struct saturn_delays delays,
		       struct saturn_ring_timing *timing)
{
	bool safe = true;

	for (trial->cycle_ms = U8_MAX; trial->cycle_ms && saturn_ring_fits_cycle(trial);
	     trial->cycle_ms--) {
		struct saturn_ring_timing tried;

		saturn_plan_cycle(trial, delays, &tried);
		safe &= saturn_cycle_is_safe(&tried, delays);
		timing->shortest_cycle_ms = trial->cycle_ms;
		if (safe)
			timing->safe_cycle_ms = trial->cycle_ms;
	}
}

bool saturn_plan_timing(const struct saturn_ring *ring, struct saturn_delays delays,
			struct saturn_ring_timing *timing)
{
	struct saturn_ring *trial = malloc(sizeof(*trial));

	if (!trial)
		return false;
	saturn_plan_cycle(ring, delays, timing);
	*trial = *ring;
	try_cycles(trial, delays, timing);
	free(trial);
	return true;
}

/* The hold begins with the successor's first SYNC, at worst after a daemon that stalled. */
static u64 held_ns(const struct saturn_ring *ring, unsigned int agent)
{
	u64 hold_ns = ring->agents[agent].output_hold_ns;
	unsigned int last_rank = 0;

	if (!hold_ns || !saturn_standby_count(ring))
		return 0;
	for (unsigned int i = 0; i < ring->agent_count; i++)
		last_rank = saturn_max(last_rank, ring->agents[i].rank);
	return hold_ns + (SATURN_LEASE_CYCLES + saturn_takeover_cycles(ring, last_rank, agent)) *
				 saturn_ring_cycle_ns(ring);
}

/*
 * An input changes just after a SYNC has sampled it. So the writes behind the next SYNC still
 * follow from its old value, and a failure does its worst just after them.
 */
struct saturn_reaction saturn_plan_reaction(const struct saturn_ring *ring,
					    const struct saturn_ring_timing *timing)
{
	u64 cycle_ns = saturn_ring_cycle_ns(ring);
	u64 stale_cycles = saturn_exchange_is_in_time(timing) ? 1 : 2;
	u64 last_stale_write_ns = stale_cycles * cycle_ns + timing->exchange_ns;
	struct saturn_reaction reaction = {
		.normal_ns = last_stale_write_ns + cycle_ns,
		.lost_frame_ns = last_stale_write_ns + 2 * cycle_ns,
	};

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];
		/* A module may count whole cycles without a write (CON-PRO-0390). */
		u64 timeout_ns = (agent->output_timeout + 1) * cycle_ns;
		u64 hold_ns;

		if (!agent->outputs.length)
			continue;
		reaction.failure_ns = saturn_max(reaction.failure_ns,
						 last_stale_write_ns + timeout_ns);
		hold_ns = held_ns(ring, i);
		if (hold_ns)
			reaction.held_ns = saturn_max(reaction.held_ns,
						      last_stale_write_ns + hold_ns);
	}
	return reaction;
}
