/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The ring is two lanes, one each way. Each numbers the agents by position, in its own direction.
 *
 * A frame is not moved hop by hop. It jumps to the next place where something can happen to it: a
 * module that it addresses, an agent that does not repeat, or the far end of a faulty cable.
 * Whatever changes those places must call sim_replan(), which ends every jump where it has got to.
 *
 * Frames queue at the port that they start from and on the last cable before a concentrator, which
 * is where most of them meet. Between the two they do not delay one another.
 */
#ifndef SATURN_SIM_INTERNAL_H
#define SATURN_SIM_INTERNAL_H

#include "sim/events.h"
#include "sim/module.h"
#include "wire/framing.h"

#define SIM_LANES 2 /* bit n of enum saturn_sim_ways is lane n */

/* A frame's journey along one lane. */
struct sim_transit {
	struct sim_event arrival; /* first, as in the two structures below */
	struct sim_frame *frame;
	struct sim_transit *next; /* in a port's queue */
	unsigned int lane;
	unsigned int from; /* the position at which this jump began */
	unsigned int hops; /* of this jump */
	unsigned int travelled; /* hops before it */
	unsigned int length; /* of the frame, unless it was cut short in a queue */
	u64 departure; /* of this jump */
	/*
	 * How far the last byte is behind these times. A module acts on a whole frame, so requests
	 * go by their last byte. Answers take their turn on a cable by their first.
	 */
	u64 tail_ns;
	u64 born; /* when the last byte left the sender */
	u64 due; /* in a queue: when it reaches the concentrator's port */
	u64 delay_ns; /* in a queue: how much later the concentrator gets it */
};

/* A frame, or what is left of one, or a preamble. */
struct sim_frame {
	struct sim_transit transits[SIM_LANES];
	struct sim_frame *next_free;
	unsigned int users;
	bool good; /* its FCS */
	size_t raw_length;
	struct sim_content content; /* if it is good, and is not a module's answer */
	u8 raw[SATURN_STUFFED_MAX];
	u8 bytes[SATURN_FRAME_MAX];
};

/* One of a concentrator's two. */
struct sim_port {
	struct sim_event delivery;
	unsigned int agent;
	unsigned int number;
	u64 sending_until;
	u64 receiving_until;
	struct sim_transit *first;
	struct sim_transit *last;
	struct saturn_deframer deframer;
};

/* A frame that a module has received, and has yet to act on. */
struct sim_request {
	struct sim_frame *frame;
	u64 arrived;
	u64 due;
	unsigned int port;
};

/* More than the wire brings in 3 ms. */
#define SIM_INBOX_SIZE 512

struct sim_inbox {
	unsigned int first;
	unsigned int count;
	struct sim_request *requests; /* a ring of SIM_INBOX_SIZE */
};

struct sim_node {
	struct sim_event timer;
	struct sim_module *module; /* or NULL for a concentrator */
	struct sim_port *ports; /* or NULL for a module */
	bool reversed;
	bool attached;
	bool babbling;
	u64 next_babble;
	u64 sending_until;
	struct sim_inbox inbox;
	u64 latency_ns; /* these three are a concentrator's */
	u64 jitter_ns;
	u64 stalled_until;
};

/* One way of a cable. */
struct sim_cable {
	bool cut;
	u64 cut_at;
	u32 noise_one_in;
	u64 random;
};

/* All by position. */
struct sim_lane {
	struct sim_cable cables[SATURN_MAX_AGENTS]; /* the one that leads there */
	u64 heard[SATURN_MAX_AGENTS];
	u8 clear_hops[SATURN_MAX_AGENTS]; /* from there to where every frame must stop */
	u8 tids[2 * SATURN_MAX_AGENTS]; /* twice round, so that a search need not wrap */
};

struct saturn_sim {
	u64 now;
	u64 hop_ns;
	u64 cycle_ns;
	u32 baud; /* 0 if unpaced */
	struct saturn_wire wire;
	struct saturn_sim_hooks hooks;
	struct sim_events events;

	unsigned int count;
	struct sim_node nodes[SATURN_MAX_AGENTS];
	struct sim_module *modules;
	struct sim_request *requests;
	struct sim_port *ports;
	struct sim_lane lanes[SIM_LANES];
	bool planned; /* clear_hops and tids are up to date */

	struct sim_frame *frames;
	unsigned int frame_capacity;
	unsigned int frames_touched; /* the rest are not even initialised */
	struct sim_frame *free_frames;

	/* The last SYNC that was written, by which those of a backlog are dated. */
	bool sync_seen;
	u8 sync_cyc;
	u64 sync_time;

	u64 random; /* for response times and jitter */
	u64 overflows;
	u64 damaged;
};

/* frames.c. Those that return a frame return it with one user, or NULL after an overflow. */
struct sim_frame *sim_frame_received(struct saturn_sim *sim, const struct saturn_deframer *deframer,
				     bool good);
struct sim_frame *sim_frame_damaged(struct saturn_sim *sim, const u8 *raw, size_t length);
struct sim_frame *sim_frame_answer(struct saturn_sim *sim, const u8 *bytes, size_t length);
void sim_frame_put(struct saturn_sim *sim, struct sim_frame *frame);

/* travel.c */
void sim_launch(struct saturn_sim *sim, struct sim_frame *frame, unsigned int agent,
		unsigned int lane, u64 departure, u64 tail_ns);
void sim_arrive(struct saturn_sim *sim, struct sim_transit *transit);
void sim_end_transit(struct saturn_sim *sim, struct sim_transit *transit);
void sim_replan(struct saturn_sim *sim);
/* Drops what @agent has yet to send or pass on, and replans. */
void sim_silence(struct saturn_sim *sim, unsigned int agent);

/* nodes.c */
void sim_node_receive(struct saturn_sim *sim, struct sim_node *node, struct sim_frame *frame,
		      unsigned int port);
void sim_node_tick(struct saturn_sim *sim, struct sim_node *node);

/* ports.c */
void sim_port_enqueue(struct saturn_sim *sim, struct sim_port *port, struct sim_transit *transit);
void sim_port_deliver(struct saturn_sim *sim, struct sim_port *port);

/* cables.c */
/* Returns what comes out of a faulty @cable: @transit, another in its place, or NULL. */
struct sim_transit *sim_cross(struct saturn_sim *sim, struct sim_cable *cable,
			      struct sim_transit *transit);
/* Takes from the concentrators' queues what has not yet reached @position. */
void sim_lose_queued(struct saturn_sim *sim, unsigned int lane, unsigned int position);

/* SplitMix64 */
static inline u64 sim_random(u64 *state)
{
	u64 mixed = *state += 0x9E3779B97F4A7C15ULL;

	mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9ULL;
	mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EBULL;
	return mixed ^ mixed >> 31;
}

static inline u64 sim_random_up_to(struct saturn_sim *sim, u64 most)
{
	return most ? sim_random(&sim->random) % (most + 1) : 0;
}

/* An agent's position in @lane, and equally the agent at a position. */
static inline unsigned int sim_mirror(const struct saturn_sim *sim, unsigned int lane,
				      unsigned int index)
{
	return lane ? sim->count - 1 - index : index;
}

/* For less than twice round. */
static inline unsigned int sim_wrap(const struct saturn_sim *sim, unsigned int position)
{
	return position < sim->count ? position : position - sim->count;
}

/* The port by which @lane enters @node, and equally the lane that enters by a port. */
static inline unsigned int sim_entry(const struct sim_node *node, unsigned int lane)
{
	return lane ^ node->reversed;
}

static inline u64 sim_wire_ns(const struct saturn_sim *sim, size_t bytes)
{
	return sim->baud ? bytes * SATURN_BITS_PER_BYTE * NSEC_PER_SEC / sim->baud : 1;
}

static inline bool sim_cable_is_faulty(const struct sim_cable *cable)
{
	return cable->cut || cable->noise_one_in;
}

#endif
