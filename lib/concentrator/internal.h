/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The concentrator's state, and what its parts ask of each other. */
#ifndef SATURN_CONCENTRATOR_INTERNAL_H
#define SATURN_CONCENTRATOR_INTERNAL_H

#include "concentrator/concentrator.h"
#include "concentrator/load.h"
#include "concentrator/map.h"
#include "concentrator/role.h"

/* A module of the ring file. */
struct module {
	const struct saturn_agent *agent;
	struct saturn_agent_status *status;
	struct node *node; /* NULL until one is accepted as this module */

	enum saturn_step step;
	unsigned int setup_index;
	unsigned int attempts;
	bool awaiting; /* the answer to this step, asked for in @step_cycle */
	u64 step_cycle;
	u8 answer_seq;
	u32 sec;

	u64 seq_cycle;
	u8 seq; /* of the last safe request of @seq_cycle */
	unsigned int missed_syncs; /* unanswered, in a row */

	u64 hold_until_ns;
	u8 held[SATURN_APPLICATION_SIZE]; /* what the last active concentrator wrote */
};

struct scan_side {
	struct node *frontier;
	bool answered; /* in this round */
	bool lagging; /* did not answer the last round, so it is not waited for */
};

struct scan {
	bool running;
	unsigned int pass; /* from 1 */
	u64 last_fingerprint; /* of the map that the pass before drew */
	bool order_in_doubt;
	bool tids_retained; /* some modules have a TID already, and do not listen to 8F */
	bool came_round; /* a question of ours, since the last newcomer */
	unsigned int empty_rounds;
	unsigned int renewals; /* of this round's deadline */
	u64 started_ns;
	u64 progress_ns;
	u64 deadline_ns;
	struct scan_side sides[SATURN_PORTS];
};

/* A module that answers, and has no place on the map yet. */
struct stranger {
	bool present;
	bool again; /* it was placed before, and did not take its TID */
	struct portrait portrait;
	u8 port;
	u64 heard_cycle;
	u64 stopped_cycle; /* since when it has not been repeating, or 0 */
};

/* A node that was turned down, while its place is measured again. */
struct recheck {
	struct node *node;
	u64 started_cycle;
	u64 stopped_cycle;
	u64 reopened_cycle;
};

struct recovery {
	struct recheck recheck;
	struct stranger strangers[SATURN_PORTS];
	struct cycle_set polled;
	u64 busy_cycle; /* the last that brought something new */
	bool matching_due;
	unsigned int next_module;
	u8 next_tid;
};

struct saturn_concentrator {
	const struct saturn_ring *ring;
	const struct saturn_agent *self;
	struct saturn_host host;
	struct saturn_status status;
	u64 now;

	enum saturn_role role;
	u64 role_deadline_ns;
	u64 active_since_ns;

	u64 cycle_ns;
	u64 lead_ns;
	size_t cycle_bytes;
	size_t spare_bytes; /* of each cycle, for all that is not cyclic */
	u64 cycle; /* the one that runs; cycles count from 1 */
	u64 batch_cycle; /* the one whose batch is being built */
	u64 sync_ns;
	bool sync_sent;
	bool batch_sent;
	unsigned int next_job;
	u32 next_sec;
	struct outbox outbox;

	/* In ring order, starting after this concentrator. */
	unsigned int module_count;
	struct module modules[SATURN_MAX_MODULES];
	struct module *by_sid[SATURN_MAX_MODULES]; /* the safe ones, sorted */
	unsigned int safe_count;

	struct map map;
	bool reversed; /* port 1, not port 2, faces the next agent of the file */
	bool direction_settled;
	struct scan scan;
	struct recovery recovery;
	struct saturn_topology last_topology;

	struct outputs outputs;
};

static inline unsigned int agent_index(const struct saturn_concentrator *c,
				       const struct saturn_agent *agent)
{
	return agent - c->ring->agents;
}

static inline void emit(struct saturn_concentrator *c, const struct saturn_event *event)
{
	c->host.event(c->host.context, event);
}

static inline int submit_outbox(struct saturn_concentrator *c)
{
	return c->host.submit(c->host.context, c->outbox.bytes, c->outbox.length);
}

/* What a module's outputs are where nobody drives them. */
static inline const u8 *module_idle_outputs(const struct saturn_concentrator *c,
					    const struct module *module)
{
	return c->now < module->hold_until_ns ? module->held : module->agent->restrictive;
}

static inline bool strangers_about(const struct recovery *recovery)
{
	return recovery->strangers[0].present || recovery->strangers[1].present;
}

/* concentrator.c */
void report_state(struct saturn_concentrator *c, unsigned int agent, enum saturn_state state,
		  enum saturn_fault_kind fault, u64 detail);

/* cycle.c */
int cycle_start(struct saturn_concentrator *c);
void cycle_stop(struct saturn_concentrator *c);
void cycle_begin(struct saturn_concentrator *c, const struct saturn_sync_report *report,
		 u64 sync_ns);
void cycle_queue_batch(struct saturn_concentrator *c, u64 cycle);

/* answers.c */
void answers_init(struct saturn_concentrator *c);
void answers_take(struct saturn_concentrator *c, const struct saturn_record *record,
		  const struct saturn_message *message);

/* scan.c */
void scan_start(struct saturn_concentrator *c);
void scan_take(struct saturn_concentrator *c, const struct saturn_record *record,
	       const struct saturn_message *message);
void scan_advance(struct saturn_concentrator *c);

/* recovery.c */
void recovery_take_portrait(struct saturn_concentrator *c, const struct saturn_record *record,
			    const struct portrait *portrait);
void recovery_add_requests(struct saturn_concentrator *c);
void recovery_close_cycle(struct saturn_concentrator *c, bool ring_closed);

/* recheck.c */
void recheck_start(struct saturn_concentrator *c);
void recheck_add_requests(struct saturn_concentrator *c);

/* admission.c */
void admit_modules(struct saturn_concentrator *c);

/* module.c */
void module_report(struct saturn_concentrator *c, struct module *module, enum saturn_state state,
		   enum saturn_fault_kind fault, u64 detail);
void module_enter(struct module *module, enum saturn_step step);
void module_restart(struct saturn_concentrator *c, struct module *module, enum saturn_state state,
		    enum saturn_fault_kind fault, u64 detail);
void module_unbind(struct module *module);
void module_add_write(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone,
		      const u8 *data);
void module_add_read(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone);

/* bringup.c */
size_t bringup_add_step(struct saturn_concentrator *c, struct module *module);
void bringup_take_portrait(struct saturn_concentrator *c, struct module *module);
void bringup_take_sid_ack(struct saturn_concentrator *c, struct module *module,
			  const struct saturn_message *ack);
void bringup_take_read(struct saturn_concentrator *c, struct module *module,
		       const struct saturn_message *answer);
void bringup_close_cycle(struct saturn_concentrator *c, struct module *module);

/* image.c */
void image_take_inputs(struct saturn_concentrator *c, struct module *module,
		       const struct saturn_message *answer);
void image_add_outputs(struct saturn_concentrator *c);
void image_close_cycle(struct saturn_concentrator *c, struct module *module);

/* breaks.c */
void breaks_close_cycle(struct saturn_concentrator *c, u8 sync_returned);
void breaks_forget(struct saturn_concentrator *c);

#endif
