// SPDX-License-Identifier: GPL-2.0 OR MIT
/* How frames move round the ring. internal.h explains the method. */
#include "sim/internal.h"

/* A module cuts through, so it goes by the byte after the flag, however damaged the rest is. */
static u8 address_of(const struct sim_frame *frame)
{
	return frame->raw_length > 1 ? frame->raw[1] : 0;
}

static bool is_for_all_modules(u8 address)
{
	return address == SATURN_TID_MODULES || address == SATURN_TID_ALL;
}

static bool is_live_module(const struct sim_node *node)
{
	return node->module && node->module->status.state != SATURN_SIM_OFF;
}

static u8 tid_of(const struct sim_node *node)
{
	return node->module ? node->module->memory.registers[SATURN_REG_TID] : 0;
}

/* CON-PRO-0110. The registers of a module that is off are all 0. */
static bool repeats(const struct sim_node *node, unsigned int lane)
{
	if (!node->module)
		return !node->attached;
	return node->module->memory.registers[SATURN_REG_CONF] &
	       (SATURN_CONF_CPY1 << sim_entry(node, lane));
}

static void plan_lane(struct saturn_sim *sim, unsigned int number)
{
	struct sim_lane *lane = &sim->lanes[number];
	unsigned int clear = sim->count;

	/* Backwards and twice round, so that a stop is seen from across the join as well. */
	for (unsigned int i = 2 * sim->count; i-- > 0;) {
		unsigned int position = sim_wrap(sim, i);
		const struct sim_node *node = &sim->nodes[sim_mirror(sim, number, position)];

		lane->tids[i] = tid_of(node);
		lane->clear_hops[position] = clear;
		if (!repeats(node, number) || sim_cable_is_faulty(&lane->cables[position]))
			clear = 1;
		else if (clear < sim->count)
			clear++;
	}
}

static unsigned int hops_to_next_stop(struct saturn_sim *sim, const struct sim_transit *transit)
{
	const struct sim_lane *lane = &sim->lanes[transit->lane];
	const u8 *here = &lane->tids[transit->from];
	u8 address = address_of(transit->frame);
	const u8 *addressee;
	unsigned int hops;

	if (is_for_all_modules(address))
		return 1;
	if (!sim->planned) {
		plan_lane(sim, 0);
		plan_lane(sim, 1);
		sim->planned = true;
	}
	hops = saturn_min(lane->clear_hops[transit->from], sim->count - transit->travelled);
	addressee = memchr(here + 1, address, hops);
	return addressee ? addressee - here : hops;
}

static void jump(struct saturn_sim *sim, struct sim_transit *transit, unsigned int hops)
{
	transit->hops = hops;
	sim_events_set(&sim->events, &transit->arrival, transit->departure + hops * sim->hop_ns);
}

void sim_launch(struct saturn_sim *sim, struct sim_frame *frame, unsigned int agent,
		unsigned int lane, u64 departure, u64 tail_ns)
{
	struct sim_transit *transit = &frame->transits[lane];
	unsigned int hops;

	*transit = (struct sim_transit){
		.arrival.kind = SIM_EVENT_ARRIVAL,
		.frame = frame,
		.lane = lane,
		.from = sim_mirror(sim, lane, agent),
		.length = frame->raw_length,
		.departure = departure,
		.tail_ns = tail_ns,
		.born = departure + tail_ns,
	};
	frame->users++;
	hops = hops_to_next_stop(sim, transit);
	/* Answers that follow a SYNC down the lane would all arrive as one. The nearest goes first. */
	if (tail_ns && sim->baud)
		transit->departure += hops - 1;
	jump(sim, transit, hops);
}

void sim_end_transit(struct saturn_sim *sim, struct sim_transit *transit)
{
	sim_events_set(&sim->events, &transit->arrival, SATURN_NEVER);
	sim_frame_put(sim, transit->frame);
}

/* In blocks, because this loop alone runs for every frame at every module. */
static void fill_times(u64 *times, size_t count, u64 time)
{
	const u64 block[4] = { time, time, time, time };

	for (; count >= ARRAY_SIZE(block); count -= ARRAY_SIZE(block), times += ARRAY_SIZE(block))
		memcpy(times, block, sizeof(block));
	while (count--)
		*times++ = time;
}

/* Moves @transit on by @hops, past agents that only hear it (CON-PRO-1430). */
static void pass(struct saturn_sim *sim, struct sim_transit *transit, unsigned int hops)
{
	u64 *heard = sim->lanes[transit->lane].heard;
	unsigned int before_join = saturn_min(hops, sim->count - 1 - transit->from);

	if (transit->frame->good && hops == 1) {
		heard[sim_wrap(sim, transit->from + 1)] = sim->now;
	} else if (transit->frame->good) {
		fill_times(heard + transit->from + 1, before_join, sim->now);
		fill_times(heard, hops - before_join, sim->now);
	}
	transit->from = sim_wrap(sim, transit->from + hops);
	transit->travelled += hops;
	transit->departure += hops * sim->hop_ns;
}

static void visit(struct saturn_sim *sim, struct sim_node *node, struct sim_transit *transit)
{
	struct sim_frame *frame = transit->frame;
	unsigned int port = sim_entry(node, transit->lane);
	u8 address = address_of(frame);
	bool own = is_live_module(node) && address == tid_of(node);
	bool kept = own && address != SATURN_TID_UNASSIGNED && !node->module->behaviour.repeat_all;
	bool addressed = own || (is_live_module(node) && is_for_all_modules(address));

	/* Repeating comes before acting. Where nothing opens the ring, a frame goes round once. */
	frame->users++;
	if (repeats(node, transit->lane) && !kept && transit->travelled < sim->count)
		jump(sim, transit, hops_to_next_stop(sim, transit));
	else
		sim_end_transit(sim, transit);
	if (addressed && frame->good)
		sim_node_receive(sim, node, frame, port);
	sim_frame_put(sim, frame);
}

void sim_arrive(struct saturn_sim *sim, struct sim_transit *transit)
{
	unsigned int position = sim_wrap(sim, transit->from + transit->hops);
	struct sim_cable *cable = &sim->lanes[transit->lane].cables[position];
	struct sim_node *node = &sim->nodes[sim_mirror(sim, transit->lane, position)];
	unsigned int hops = transit->hops;

	if (sim_cable_is_faulty(cable)) {
		pass(sim, transit, hops - 1);
		hops = 1;
		transit = sim_cross(sim, cable, transit);
		if (!transit)
			return;
	}
	pass(sim, transit, hops);

	if (node->attached) {
		sim_events_set(&sim->events, &transit->arrival, SATURN_NEVER);
		sim_port_enqueue(sim, &node->ports[sim_entry(node, transit->lane)], transit);
	} else {
		visit(sim, node, transit);
	}
}

void sim_replan(struct saturn_sim *sim)
{
	sim->planned = false;
	for (unsigned int i = 0; i < sim->frames_touched * SIM_LANES; i++) {
		struct sim_transit *transit = &sim->frames[i / SIM_LANES].transits[i % SIM_LANES];

		if (!transit->arrival.slot || transit->hops == 1)
			continue;
		if (sim->now > transit->departure)
			pass(sim, transit, (sim->now - transit->departure - 1) / sim->hop_ns);
		jump(sim, transit, 1);
	}
}

void sim_silence(struct saturn_sim *sim, unsigned int agent)
{
	sim_replan(sim);
	for (unsigned int lane = 0; lane < SIM_LANES; lane++) {
		unsigned int position = sim_mirror(sim, lane, agent);

		for (unsigned int i = 0; i < sim->frames_touched; i++) {
			struct sim_transit *transit = &sim->frames[i].transits[lane];

			if (transit->arrival.slot && transit->from == position)
				sim_end_transit(sim, transit);
		}
		sim_lose_queued(sim, lane, sim_wrap(sim, position + 1));
	}
}
