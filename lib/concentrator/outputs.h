/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Who drives the outputs, and what each cycle's outputs are. */
#ifndef SATURN_CONCENTRATOR_OUTPUTS_H
#define SATURN_CONCENTRATOR_OUTPUTS_H

#include "concentrator/status.h"
#include "config/value.h"

#define SATURN_MAX_FORCES 512

struct saturn_concentrator;

/*
 * Drives outputs until @until_ns, in place of any earlier force that lies within @patch.
 * Returns 0, -EPERM if the concentrator is not active, or -ENOSPC if too many are in force.
 */
int saturn_concentrator_force(struct saturn_concentrator *concentrator,
			      const struct saturn_patch *patch, u64 until_ns);

/* The rest is for the concentrator's own parts. */

struct force {
	struct saturn_patch patch;
	u64 until_ns;
};

struct outputs {
	unsigned int force_count;
	struct force forces[SATURN_MAX_FORCES];
};

/* The only one that may allocate. Returns false if memory is short. */
bool outputs_init(struct saturn_concentrator *c);
void outputs_free(struct saturn_concentrator *c);
/*
 * Once a cycle, when its inputs are in, for the cycle c->batch_cycle. Only an active concentrator
 * writes the outputs to its status: a passive one shows what it overhears there.
 */
void outputs_compute(struct saturn_concentrator *c);
/* Someone else is driving now, so no force may come back to life later. */
void outputs_end_forces(struct saturn_concentrator *c);

#endif
