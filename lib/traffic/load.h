/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* How much of each cycle a ring's traffic takes, in bytes on the wire, before stuffing. */
#ifndef SATURN_TRAFFIC_LOAD_H
#define SATURN_TRAFFIC_LOAD_H

#include "config/ring.h"

#define SATURN_SYNC_BYTES 12
#define SATURN_SID_BYTES 26 /* an assignment, or its acknowledgement */
#define SATURN_INVARIANTS_BYTES 20
#define SATURN_TIGHT_PERIOD_CYCLES 16

static inline size_t saturn_request_bytes(bool safe, size_t data_length)
{
	return (safe ? 19 : 10) + data_length;
}

/* An answer to SYNC; a plain answer to a read is a byte shorter. */
static inline size_t saturn_answer_bytes(bool safe, size_t data_length)
{
	return (safe ? 20 : 11) + data_length;
}

/* What a module sends at each SYNC. A size of 0 may be an error, so one without inputs sends TYP. */
static inline struct saturn_zone saturn_answer_zone(const struct saturn_agent *module)
{
	return module->inputs.length ? module->inputs : (struct saturn_zone){ SATURN_REG_TYP, 1 };
}

/* The concentrators besides the active one. */
unsigned int saturn_standby_count(const struct saturn_ring *ring);

/* The writes of all outputs. */
size_t saturn_write_bytes(const struct saturn_ring *ring);
/* SYNC, every write and every answer: what a link carries each way in each cycle. */
size_t saturn_cyclic_bytes(const struct saturn_ring *ring);
/* The least that a cycle must be able to carry for the ring to come up and run. */
size_t saturn_needed_bytes(const struct saturn_ring *ring);
bool saturn_ring_fits_cycle(const struct saturn_ring *ring);
size_t saturn_bytes_in(const struct saturn_ring *ring, u64 duration_ns);

/* How long before its SYNC a batch is built. Inputs that are in by then act in that batch. */
u64 saturn_lead_ns(const struct saturn_ring *ring);
/* What is left of a cycle for all that is not cyclic. */
size_t saturn_spare_bytes(const struct saturn_ring *ring);

/* On a tight ring, the standbys are polled in turn, and the modules supervised less often. */
bool saturn_ring_is_tight(const struct saturn_ring *ring);
/* In each cycle. */
unsigned int saturn_polled_standbys(const struct saturn_ring *ring);
/* The modules are supervised in one cycle out of this many. */
unsigned int saturn_supervision_period(const struct saturn_ring *ring);
/* The preamble and the two requests that look for modules without a TID. */
size_t saturn_newcomer_bytes(void);
/* What supervision adds to a cycle of a healthy ring; to one in 16, if the ring is tight. */
size_t saturn_supervision_bytes(const struct saturn_ring *ring);

/* How many cycles after its first SYNC a successor assigns this module's SID. */
unsigned int saturn_sid_turn(const struct saturn_ring *ring, unsigned int agent);
/*
 * From the last SYNC that a module has of one concentrator, to the first that it accepts of the
 * successor with @rank. SyncTimeout= must cover these cycles, and OutputTimeout= the lease as well.
 */
unsigned int saturn_takeover_cycles(const struct saturn_ring *ring, unsigned int rank,
				    unsigned int agent);

#endif
