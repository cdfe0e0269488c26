/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Who drives the outputs: the logic or the client that owns an output, and over that any force.
 * The gate lays these sources over the restrictive value.
 */
#ifndef SATURN_CONCENTRATOR_OUTPUTS_H
#define SATURN_CONCENTRATOR_OUTPUTS_H

#include "config/value.h"
#include "safety/gate.h"
#include "status/status.h"

#define SATURN_MAX_FORCES 512
/* The logic, an owner for each bit of a zone, and every force. */
#define SATURN_MAX_SOURCES (1 + 8 * SATURN_APPLICATION_SIZE + SATURN_MAX_FORCES)

struct saturn_concentrator;
struct saturn_owner;

struct saturn_force {
	struct saturn_patch patch;
	u64 until_ns;
	u64 id; /* later forces have higher ones */
};

struct saturn_outputs {
	u64 cycle; /* the last one that they were computed for */
	unsigned int changes; /* counts up when a force ends, or an owner stalls or resumes */
	struct saturn_owner *owners;
	struct saturn_logic *logic;
	u64 logic_cycle; /* its own count, which keeps pace with the clock */
	u64 sampled_cycle; /* of its last inputs */
	u64 sampled_ns;
	u64 last_force_id;
	unsigned int force_count;
	struct saturn_force forces[SATURN_MAX_FORCES]; /* oldest first */

	/* By agent. */
	bool forced[SATURN_MAX_AGENTS]; /* when the outputs were last computed */
	bool logic_driven[SATURN_MAX_AGENTS];
	u8 logic_masks[SATURN_MAX_AGENTS][SATURN_APPLICATION_SIZE];

	/* Of the module that was last asked for. */
	struct output_source sources[SATURN_MAX_SOURCES];
	u8 logic_values[SATURN_APPLICATION_SIZE];
};

/* It changes as the concentrator runs. */
const struct saturn_outputs *saturn_concentrator_outputs(
	const struct saturn_concentrator *concentrator);

/*
 * Drives outputs until @until_ns, in place of any earlier force that lies within @patch.
 * Returns 0, -EPERM if the concentrator is not active, or -ENOSPC if too many are in force.
 */
int saturn_concentrator_force(struct saturn_concentrator *concentrator,
			      const struct saturn_patch *patch, u64 until_ns);
/* Takes the bits of @patch out of every force, or all bits if it is NULL. Returns from how many. */
unsigned int saturn_concentrator_release(struct saturn_concentrator *concentrator,
					 const struct saturn_patch *patch);

/* Gives @owner exactly @claims, which the caller has found to be free. */
void saturn_concentrator_claim(struct saturn_concentrator *concentrator, struct saturn_owner *owner,
			       const u8 *claims, u64 watchdog_ns);
/* The concentrator forgets @owner, if it knew it. */
void saturn_concentrator_disown(struct saturn_concentrator *concentrator,
				struct saturn_owner *owner);

/* The rest is for the concentrator's own parts. */

/* The only one that may allocate. Returns false if memory is short. */
bool outputs_init(struct saturn_concentrator *c);
void outputs_free(struct saturn_concentrator *c);
/* The ring has run without this concentrator, so its timers and latches are unknown here. */
void outputs_join_running_ring(struct saturn_concentrator *c);
/* Whether the logic or an owner drives any output of @agent. */
bool outputs_are_computed(const struct saturn_concentrator *c, unsigned int agent);
/* Runs the logic and looks at the owners, when a cycle's inputs are in. A standby does so too. */
void outputs_compute(struct saturn_concentrator *c);
/* Fills in the sources of @agent's outputs, weakest first, and returns how many there are. */
size_t outputs_gather_sources(struct saturn_concentrator *c, unsigned int agent);
/* Someone else is driving now, so no force may come back to life later. */
void outputs_end_forces(struct saturn_concentrator *c);

#endif
