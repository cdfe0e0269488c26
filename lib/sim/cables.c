// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Cuts and noise. */
#include "sim/internal.h"

#define DATA_BITS 8

static bool flip_bits(struct sim_cable *cable, u8 *bytes, size_t length)
{
	bool flipped = false;

	for (size_t i = 0; i < length; i++) {
		u64 bit = sim_random(&cable->random) % saturn_max(cable->noise_one_in, DATA_BITS);

		if (bit < DATA_BITS) {
			bytes[i] ^= BIT(bit);
			flipped = true;
		}
	}
	return flipped;
}

/* How many of @length bytes were through at @cut_at, if the last would have been at @tail. */
static size_t bytes_through(const struct saturn_sim *sim, size_t length, u64 tail, u64 cut_at)
{
	u64 duration = sim_wire_ns(sim, length);

	if (tail <= cut_at)
		return length;
	return tail - cut_at >= duration ? 0 : length * (duration - (tail - cut_at)) / duration;
}

/* The frame is shared with the other lane, so the damage is done to a copy. */
static struct sim_transit *carry_instead(struct saturn_sim *sim, struct sim_transit *transit,
					 const u8 *raw, size_t length)
{
	struct sim_frame *frame = length ? sim_frame_damaged(sim, raw, length) : NULL;
	struct sim_transit *heir = NULL;

	if (frame) {
		heir = &frame->transits[transit->lane];
		*heir = *transit;
		heir->arrival.slot = 0;
		heir->frame = frame;
		heir->length = length;
	}
	sim_end_transit(sim, transit);
	return heir;
}

struct sim_transit *sim_cross(struct saturn_sim *sim, struct sim_cable *cable,
			      struct sim_transit *transit)
{
	size_t length = transit->length;
	u8 raw[SATURN_STUFFED_MAX];

	if (cable->cut)
		length = bytes_through(sim, length, sim->now + transit->tail_ns, cable->cut_at);
	memcpy(raw, transit->frame->raw, length);
	if (cable->noise_one_in && flip_bits(cable, raw, length))
		sim->damaged++;
	else if (length == transit->length)
		return transit;
	return carry_instead(sim, transit, raw, length);
}

/*
 * On a real ring, what is queued here for a concentrator waits in the modules along the way, and
 * moves up as on a conveyor. So a frame is taken to cover its path at an even pace.
 */
static void lose_if_short_of(const struct saturn_sim *sim, struct sim_transit *transit,
			     unsigned int position)
{
	unsigned int beyond = sim_wrap(sim, transit->from + sim->count - position);
	u64 tail;

	if (beyond >= transit->travelled)
		return;
	tail = transit->due - (transit->due - transit->born) * beyond / transit->travelled;
	transit->length = saturn_min(transit->length, bytes_through(sim, transit->frame->raw_length,
								    tail, sim->now));
}

void sim_lose_queued(struct saturn_sim *sim, unsigned int lane, unsigned int position)
{
	for (unsigned int agent = 0; agent < sim->count; agent++) {
		const struct sim_node *node = &sim->nodes[agent];

		if (!node->ports)
			continue;
		for (struct sim_transit *transit = node->ports[sim_entry(node, lane)].first;
		     transit; transit = transit->next)
			if (transit->lane == lane)
				lose_if_short_of(sim, transit, position);
	}
}

/* Where @cable leads in @lane. */
static unsigned int far_end(const struct saturn_sim *sim, unsigned int cable, unsigned int lane)
{
	return sim_mirror(sim, lane, lane ? cable : sim_wrap(sim, cable + 1));
}

static void set_cut(struct saturn_sim *sim, unsigned int cable, enum saturn_sim_ways ways, bool cut)
{
	sim_replan(sim);
	for (unsigned int lane = 0; lane < SIM_LANES; lane++) {
		unsigned int position = far_end(sim, cable, lane);
		struct sim_cable *way = &sim->lanes[lane].cables[position];

		if (!(ways & BIT(lane)) || way->cut == cut)
			continue;
		way->cut = cut;
		way->cut_at = sim->now;
		if (cut)
			sim_lose_queued(sim, lane, position);
	}
}

void saturn_sim_cut(struct saturn_sim *sim, unsigned int cable, enum saturn_sim_ways ways)
{
	set_cut(sim, cable, ways, true);
}

void saturn_sim_repair(struct saturn_sim *sim, unsigned int cable, enum saturn_sim_ways ways)
{
	set_cut(sim, cable, ways, false);
}

unsigned int saturn_sim_cut_ways(const struct saturn_sim *sim, unsigned int cable)
{
	unsigned int ways = 0;

	for (unsigned int lane = 0; lane < SIM_LANES; lane++)
		if (sim->lanes[lane].cables[far_end(sim, cable, lane)].cut)
			ways |= BIT(lane);
	return ways;
}

void saturn_sim_noise(struct saturn_sim *sim, unsigned int cable, enum saturn_sim_ways ways,
		      u32 one_in, u64 seed)
{
	sim_replan(sim);
	for (unsigned int lane = 0; lane < SIM_LANES; lane++) {
		struct sim_cable *way = &sim->lanes[lane].cables[far_end(sim, cable, lane)];

		if (ways & BIT(lane)) {
			way->noise_one_in = one_in;
			way->random = lane ? ~seed : seed;
		}
	}
}

u64 saturn_sim_damaged(const struct saturn_sim *sim)
{
	return sim->damaged;
}
