/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A ring's modules and cables, simulated. It makes no system call, allocates only in
 * saturn_sim_new(), and gives the same results for the same calls.
 *
 * Agents are indexes into the ring that it was made from. Cable n joins agent n to the next.
 * Ports count from 0. Times are nanoseconds on any clock, virtual or real. The simulator's present
 * is the time that it was last advanced to, or within a hook that of the event. Calls that take no
 * time act at the present, so advance first.
 */
#ifndef SATURN_SIM_SIM_H
#define SATURN_SIM_SIM_H

#include "config/ring.h"
#include "wire/message.h"

/* What a module adds to a frame that it repeats (Tcop). */
#define SATURN_SIM_HOP_NS 200
/* How long a module takes to act on a frame, unless its behaviour says otherwise. */
#define SATURN_SIM_RESPONSE_NS (100 * NSEC_PER_USEC)
/* The most frames that a module can remember while it waits for their second copies. */
#define SATURN_SIM_COPY_MEMORY 64

struct saturn_sim;

/* Where modules may differ from one another. All zeros is the default. */
struct saturn_sim_behaviour {
	/*
	 * From the end of a frame until the module acts on it and starts its answer. It acts in the
	 * order of arrival. Its address filter and its repeating take no part of this time.
	 */
	u32 response_ns; /* 0 for SATURN_SIM_RESPONSE_NS */
	u32 spread_ns; /* each frame takes up to this much longer, at random */
	u8 copy_memory; /* in frames; 0 for SATURN_SIM_COPY_MEMORY */
	bool check_every_cyc; /* also that of a SYNC outside its window */
	bool copy_at_power_up;
	bool repeat_all; /* frames to its own TID too */
	bool answer_in_fallback; /* a safe module answers SYNC, with REP set and zeros for inputs */
	bool reversed; /* port 1 faces the next agent; all that matters of a concentrator */
};

/* Each may be NULL. A hook may read state, set inputs and call saturn_sim_write(), no more. */
struct saturn_sim_hooks {
	/*
	 * Bytes reach an attached concentrator: one frame as it stands on the wire, maybe damaged
	 * or cut short, or a preamble. The last of them arrives at @time, which is the present.
	 */
	void (*receive)(void *context, unsigned int agent, unsigned int port, const u8 *bytes,
			size_t length, u64 time);
	/*
	 * A concentrator wrote a frame with a good FCS, whose last byte leaves its port at @time.
	 * @message is NULL if @frame does not decode. This hook must not write.
	 */
	void (*sent)(void *context, unsigned int agent, unsigned int port, const u8 *frame,
		     size_t length, const struct saturn_message *message, u64 time);
	/* A running module is about to sample @inputs, which may be changed, for SYNC @cyc. */
	void (*sample)(void *context, unsigned int agent, u8 cyc, u8 *inputs, size_t length);
	/* A module's state or its effective outputs have changed. */
	void (*changed)(void *context, unsigned int agent, u64 time);
	void *context;
};

struct saturn_sim_settings {
	u64 start; /* the first present, at which every module powers up */
	bool unpaced; /* a frame and a hop take 1 ns each, for ports that have their own pace */
	struct saturn_sim_behaviour behaviour; /* of every module */
	struct saturn_sim_hooks hooks;
};

/*
 * Keeps no pointer to either argument. Concentrators start detached. Of an agent it takes the
 * rank, type, IID, MAC, zones and restrictive outputs: the rest comes over the wire. @ring is not
 * checked, so it may hold what no file could. Returns NULL when out of memory.
 */
struct saturn_sim *saturn_sim_new(const struct saturn_ring *ring,
				  const struct saturn_sim_settings *settings);
void saturn_sim_free(struct saturn_sim *sim);

/* Time */

u64 saturn_sim_now(const struct saturn_sim *sim);
/* When saturn_sim_advance() next has work, or SATURN_NEVER. Any other call may bring it forward. */
u64 saturn_sim_deadline(const struct saturn_sim *sim);
/* Runs, in order, all that happens up to and including @now. */
void saturn_sim_advance(struct saturn_sim *sim, u64 now);

/* Concentrators */

/*
 * Frames end at an attached concentrator, so one that stays silent opens the ring, like a dead PC.
 * A detached one is a piece of cable, and what it writes is dropped.
 */
void saturn_sim_attach(struct saturn_sim *sim, unsigned int agent, bool attached);

/* Each frame reaches the concentrator @latency_ns late, and up to @jitter_ns more, in order. */
void saturn_sim_delay(struct saturn_sim *sim, unsigned int agent, u64 latency_ns, u64 jitter_ns);
/* Holds back all that reaches the concentrator's ports until @until, then delivers it at once. */
void saturn_sim_stall(struct saturn_sim *sim, unsigned int agent, u64 until);

/*
 * Sends bytes, cut anywhere, from a concentrator's port. They start at @time, or at the present if
 * that is later, behind those that the port is still sending. It does not advance the simulator.
 */
void saturn_sim_write(struct saturn_sim *sim, unsigned int agent, unsigned int port,
		      const u8 *bytes, size_t length, u64 time);

/*
 * Likewise for bytes that came at unknown times between the present and @latest, as when the
 * caller was stalled. Each SYNC is dated as near to the time that its CYC implies as that allows.
 */
void saturn_sim_write_backlog(struct saturn_sim *sim, unsigned int agent, unsigned int port,
			      const u8 *bytes, size_t length, u64 latest);

/* When the port will have sent all that was written to it. */
u64 saturn_sim_port_idle_at(const struct saturn_sim *sim, unsigned int agent, unsigned int port);

/* Frames lost because thousands, or a cycle of babble, were already waiting for the wire. */
u64 saturn_sim_overflows(const struct saturn_sim *sim);

/* Modules */

enum saturn_sim_state {
	SATURN_SIM_OFF,
	SATURN_SIM_FALLBACK,
	SATURN_SIM_RUN,
};

enum saturn_sim_cause {
	SATURN_SIM_CAUSE_NONE,
	SATURN_SIM_CAUSE_SYNC_WINDOW, /* CON-PRO-0360 */
	SATURN_SIM_CAUSE_WRONG_CYC, /* CON-PRO-0370 */
	SATURN_SIM_CAUSE_SYNC_TIMEOUT, /* CON-PRO-0380: CNF_CYC + 0.2 cycles after the last SYNC */
	SATURN_SIM_CAUSE_OUTPUT_TIMEOUT, /* CON-PRO-0390: after CNF_REQ whole cycles with no write */
	SATURN_SIM_CAUSE_ORDERED, /* OUT_REP or ENR was withdrawn */
};

struct saturn_sim_status {
	enum saturn_sim_state state;
	unsigned int fallbacks; /* from RUN, since saturn_sim_new(); losing power is not one */
	enum saturn_sim_cause cause; /* of the last */
	u64 since; /* the last change of state */
	u64 programmed; /* bytes of reprogramming data that it has accepted */
	u32 programmed_crc; /* their CRC-32 */
};

struct saturn_sim_status saturn_sim_status(const struct saturn_sim *sim, unsigned int agent);

/* "off", "fallback" or "run"; and a phrase such as "no SYNC for CNF_CYC cycles". */
const char *saturn_sim_state_name(enum saturn_sim_state state);
const char *saturn_sim_cause_text(enum saturn_sim_cause cause);

/* What is wired to the input zone, to read or change at will. A module samples it at each SYNC. */
u8 *saturn_sim_inputs(struct saturn_sim *sim, unsigned int agent);
/* What the output zone drives: the restrictive value unless the module runs. */
const u8 *saturn_sim_outputs(const struct saturn_sim *sim, unsigned int agent);
/* All SATURN_REGISTERS as they are now. Looking does not clear STATUT. */
const u8 *saturn_sim_registers(struct saturn_sim *sim, unsigned int agent);

/* A module that is off repeats nothing. Switched on, it has its power-up registers. */
void saturn_sim_power(struct saturn_sim *sim, unsigned int agent, bool on);
/* Powers up another module in its place. The MAC, the zones and the inputs belong to the place. */
void saturn_sim_replace(struct saturn_sim *sim, unsigned int agent, u64 iid, u8 type);
/* Makes a module fill both its cables with frames of no known format, until it loses power. */
void saturn_sim_babble(struct saturn_sim *sim, unsigned int agent, bool on);
/* For a module or a concentrator. A module that is on starts again, as from power-up. */
void saturn_sim_set_behaviour(struct saturn_sim *sim, unsigned int agent,
			      const struct saturn_sim_behaviour *behaviour);

/* Cables */

enum saturn_sim_ways {
	SATURN_SIM_FORWARD = 1, /* from agent n to the next */
	SATURN_SIM_BACKWARD = 2,
	SATURN_SIM_BOTH_WAYS = 3,
};

/* Frames that have yet to cross are lost, and one that is crossing is cut short. */
void saturn_sim_cut(struct saturn_sim *sim, unsigned int cable, enum saturn_sim_ways ways);
void saturn_sim_repair(struct saturn_sim *sim, unsigned int cable, enum saturn_sim_ways ways);
/* The ways in which it is cut, or 0. */
unsigned int saturn_sim_cut_ways(const struct saturn_sim *sim, unsigned int cable);

/* Flips one data bit in @one_in on average, at most one in a byte. 0 ends the noise. */
void saturn_sim_noise(struct saturn_sim *sim, unsigned int cable, enum saturn_sim_ways ways,
		      u32 one_in, u64 seed);
/* How many frames noise has damaged so far, on all cables. */
u64 saturn_sim_damaged(const struct saturn_sim *sim);

#endif
