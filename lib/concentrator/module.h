/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The state machine of one module of the ring file. Its state is its step. */
#ifndef SATURN_CONCENTRATOR_MODULE_H
#define SATURN_CONCENTRATOR_MODULE_H

#include "discovery/discovery.h"
#include "safety/gate.h"

/* Within the current step. */
struct step_progress {
	unsigned int setup_index;
	unsigned int attempts;
	bool awaiting; /* the answer to this step, asked for in @step_cycle */
	u64 step_cycle;
};

/* The numbers that a safe module's frames carry. */
struct safe_numbers {
	u32 sec;
	bool sec_acknowledged;
	u64 seq_cycle;
	u8 seq; /* of the last request of @seq_cycle */
	u8 answer_seq; /* of the read that is awaited */
};

/* What a standby has heard the active concentrator send to it. */
struct overheard {
	u64 offered_iid; /* that was last given this TID */
	u64 written_cycle; /* of @outputs; 0 if they are unknown */
	u8 outputs[SATURN_APPLICATION_SIZE];
};

struct module {
	const struct saturn_agent *agent;
	struct slot *slot;
	enum saturn_step step;
	unsigned int missed_syncs; /* unanswered, in a row */
	u8 statut; /* as it last sent it */
	struct step_progress progress;
	struct safe_numbers safe;
	struct channel channel;
	struct overheard overheard;
	unsigned int sid_turn; /* at a takeover */
	u64 last_write_cycle; /* by the predecessor; the earliest possible, if it was not heard */
};

static inline bool module_is_coming_up(const struct module *module)
{
	return module->step > SATURN_STEP_IDENTIFY && module->step < SATURN_STEP_RUN;
}

static inline bool module_is_rejoining(const struct module *module)
{
	return module->step == SATURN_STEP_REJOIN || module->step == SATURN_STEP_RESUME;
}

static inline bool module_is_held(const struct module *module)
{
	return module->step == SATURN_STEP_STOP || module->step == SATURN_STEP_STOPPED;
}

static inline bool module_should_answer_sync(const struct module *module)
{
	return module->step == SATURN_STEP_RUN || module->step == SATURN_STEP_RESUME;
}

static inline bool module_answers_every_sync(const struct module *module)
{
	return module->step == SATURN_STEP_RUN && !module->missed_syncs;
}

#endif
