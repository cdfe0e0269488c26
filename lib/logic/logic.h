/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Runs a ring's [Logic], as docs/logic.md defines it. It makes no system call, and allocates only
 * when it is created. A signal's logic_line says whether the logic drives it.
 */
#ifndef SATURN_LOGIC_LOGIC_H
#define SATURN_LOGIC_LOGIC_H

#include "config/ring.h"

struct saturn_logic;

/* @ring must outlive it, and need not have any logic. Returns NULL if memory is short. */
struct saturn_logic *saturn_logic_new(const struct saturn_ring *ring);
void saturn_logic_free(struct saturn_logic *logic);

/*
 * Takes what the SYNC of @cycle sampled: @inputs holds each agent's input zone, or NULL where
 * that is invalid. Cycles that were left out count as cycles without inputs, and a second call
 * for the same cycle does nothing.
 */
void saturn_logic_run(struct saturn_logic *logic, u64 cycle,
		      const u8 *const inputs[SATURN_MAX_AGENTS]);

/*
 * Writes the signals that the logic drives into the output zone of @agent, and leaves the other
 * bits alone. A signal whose result is invalid gets its restrictive value.
 */
void saturn_logic_apply(const struct saturn_logic *logic, unsigned int agent, u8 *zone);

/*
 * For a concentrator that joins a ring which has run without it: timers and latches become
 * invalid until their inputs settle them, rather than start from FALSE.
 */
void saturn_logic_forget(struct saturn_logic *logic);

#endif
