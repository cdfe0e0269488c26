/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* How much of each cycle a ring's traffic takes, in bytes on the wire, before stuffing. */
#ifndef SATURN_CONCENTRATOR_LOAD_H
#define SATURN_CONCENTRATOR_LOAD_H

#include "config/ring.h"

#define SATURN_SYNC_BYTES 12
#define SATURN_SID_BYTES 26 /* an assignment, or its acknowledgement */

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

/* SYNC, every write and every answer: what a link carries each way in each cycle. */
size_t saturn_cyclic_bytes(const struct saturn_ring *ring);
/* The least that a cycle must be able to carry for the ring to come up and run. */
size_t saturn_needed_bytes(const struct saturn_ring *ring);
size_t saturn_bytes_in(const struct saturn_ring *ring, u64 duration_ns);

#endif
