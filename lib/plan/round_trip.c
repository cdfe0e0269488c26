// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * SYNC goes round both ways. On the second half of its way it meets agents that have had the other
 * copy already, and it must queue behind their answers. This follows one copy, and those answers.
 */
#include "plan/round_trip.h"

#include <math.h>

#include "plan/traffic.h"
#include "traffic/load.h"

/* Times leave out the hops so far, so that they stay the same from one module to the next. */
struct frame {
	double start;
	double length;
};

struct lap {
	const struct saturn_ring *ring;
	struct saturn_delays delays;
	unsigned int active;
	enum saturn_way way;
	unsigned int standbys_ahead;
	unsigned int standbys_behind;
	double answer_bytes_ahead; /* of the modules still to be passed */

	struct frame sync;
	unsigned int count;
	struct frame answers[SATURN_MAX_AGENTS]; /* ahead of SYNC, earliest first */
};

static double wire_ns(const struct lap *lap, double bytes)
{
	return bytes * SATURN_BITS_PER_BYTE * NSEC_PER_SEC / lap->ring->baud;
}

static double end_of(const struct frame *frame)
{
	return frame->start + frame->length;
}

/* It gets ahead if it starts before SYNC has passed. */
static void offer_answer(struct lap *lap, double start, double bytes)
{
	unsigned int at = lap->count;

	if (start >= end_of(&lap->sync))
		return;
	for (; at && lap->answers[at - 1].start > start; at--)
		lap->answers[at] = lap->answers[at - 1];
	lap->answers[at] = (struct frame){ start, wire_ns(lap, bytes) };
	lap->count++;
}

static void share_cable(struct lap *lap)
{
	double free_at = -INFINITY;

	for (unsigned int i = 0; i < lap->count; i++) {
		lap->answers[i].start = fmax(lap->answers[i].start, free_at);
		free_at = end_of(&lap->answers[i]);
	}
	lap->sync.start = fmax(lap->sync.start, free_at);
}

/* When a frame of the other way, @bytes long and @before bytes behind SYNC's start, is all here. */
static double met_at(const struct lap *lap, unsigned int place, double before, double bytes)
{
	double hops = (double)lap->ring->agent_count - 2 * place;

	return wire_ns(lap, before + bytes) + hops * lap->delays.hop_ns +
	       lap->standbys_ahead * (wire_ns(lap, bytes) + lap->delays.latency_ns);
}

static void pass_module(struct lap *lap, unsigned int place, double answer_bytes)
{
	offer_answer(lap, met_at(lap, place, 0, SATURN_SYNC_BYTES) + lap->delays.response_ns,
		     answer_bytes);
	lap->answer_bytes_ahead -= answer_bytes;
}

/*
 * Polls follow SYNC in file order, behind the answers of the modules that they pass. One that is
 * sent only in some cycles counts in part.
 */
static void pass_standby(struct lap *lap, unsigned int place)
{
	const struct saturn_ring *ring = lap->ring;
	double share = (double)saturn_polled_standbys(ring) / saturn_standby_count(ring);
	double before = SATURN_SYNC_BYTES + lap->answer_bytes_ahead;
	double poll = saturn_request_bytes(true, 0);
	double answer = saturn_answer_bytes(true, 1);
	double latency = lap->delays.latency_ns;

	lap->standbys_ahead--;
	if (share == 1 && lap->way == SATURN_FORWARD)
		before += lap->standbys_behind * poll;
	else if (share == 1)
		before += lap->standbys_ahead * (poll + answer);
	lap->standbys_behind++;

	share_cable(lap);
	for (unsigned int i = 0; i < lap->count; i++)
		lap->answers[i].start = end_of(&lap->answers[i]) + latency;
	offer_answer(lap, met_at(lap, place, before, poll) + latency, share * answer);
	lap->sync.start = end_of(&lap->sync) + latency;
	share_cable(lap);
}

static double follow(struct lap *lap)
{
	unsigned int count = lap->ring->agent_count;

	lap->sync.length = wire_ns(lap, SATURN_SYNC_BYTES);
	lap->standbys_ahead = saturn_standby_count(lap->ring);
	for (unsigned int i = 0; i < count; i++)
		if (saturn_agent_is_module(&lap->ring->agents[i]))
			lap->answer_bytes_ahead += saturn_answer_load(&lap->ring->agents[i]).mean;
	for (unsigned int place = 1; place < count; place++) {
		unsigned int step = lap->way == SATURN_FORWARD ? place : count - place;
		const struct saturn_agent *agent = &lap->ring->agents[(lap->active + step) % count];

		if (saturn_agent_is_module(agent))
			pass_module(lap, place, saturn_answer_load(agent).mean);
		else
			pass_standby(lap, place);
	}
	share_cable(lap);
	return lap->sync.start + count * lap->delays.hop_ns;
}

u64 saturn_round_trip_ns(const struct saturn_ring *ring, unsigned int active,
			 struct saturn_delays delays)
{
	double first = INFINITY;

	for (int way = 0; way < SATURN_WAYS; way++) {
		struct lap lap = { .ring = ring, .delays = delays, .active = active, .way = way };

		first = fmin(first, follow(&lap));
	}
	return llround(first);
}
