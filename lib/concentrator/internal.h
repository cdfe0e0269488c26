/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a concentrator is made of, and what its parts ask of each other. */
#ifndef SATURN_CONCENTRATOR_INTERNAL_H
#define SATURN_CONCENTRATOR_INTERNAL_H

#include "concentrator/concentrator.h"
#include "concentrator/machines.h"
#include "concentrator/role.h"
#include "traffic/load.h"

#define SID_TABLE_SIZE (2 * SATURN_MAX_MODULES)
#define STARTUP_WAIT_NS NSEC_PER_SEC /* times the rank (CON-PRO-1220) */

struct saturn_concentrator {
	const struct saturn_ring *ring;
	const struct saturn_agent *self;
	unsigned int self_index;
	struct saturn_host host;
	u64 cycle_ns;
	u64 lead_ns;
	size_t cycle_bytes;
	size_t spare_bytes; /* of each cycle, for all that is not cyclic */
	size_t write_bytes;
	unsigned int poll_period; /* each standby is polled in one cycle out of this many */

	struct cycle_clock clock;
	struct gate gate;
	struct discovery discovery;
	struct saturn_outputs outputs;
	struct outbox outbox;

	enum saturn_role role;
	u64 active_since_ns;
	struct succession succession;
	struct follower follower;
	struct responder responder;
	u8 copy_bits; /* its own, while it is not active */
	struct saturn_health health;
	struct saturn_health_change health_change; /* for the link, at the next SYNC */

	struct takeover takeover;
	struct probing probing;
	struct handover handover;
	struct retirement retirement;
	struct acyclic_request acyclic;
	struct reprogramming reprogramming;
	struct isolation isolation;
	struct leftover leftover;
	struct breaks breaks;
	unsigned int next_turn; /* on the map */
	u32 next_sec;

	/* In the order of discovery's slots. */
	unsigned int module_count;
	struct module modules[SATURN_MAX_MODULES];
	struct module
		*by_sid[SID_TABLE_SIZE]; /* a hash table of the safe ones, at most half full */
	struct module *by_agent[SATURN_MAX_AGENTS];
	unsigned int peer_count;
	struct peer peers[SATURN_MAX_RANK];

	/* Only reports use these. No decision reads them. */
	struct saturn_status *status;
	struct self_report self_report;
	struct search search;
	u64 stale_quiet_until_ns; /* no event tells of old frames before this */
};

static inline unsigned int agent_index(const struct saturn_concentrator *c,
				       const struct saturn_agent *agent)
{
	return agent - c->ring->agents;
}

/* How many cables lie between this concentrator and @agent, in the direction of the file. */
static inline unsigned int agent_distance(const struct saturn_concentrator *c, unsigned int agent)
{
	return (agent + c->ring->agent_count - c->self_index) % c->ring->agent_count;
}

/* NULL for NULL. */
static inline struct module *module_of(struct saturn_concentrator *c, const struct slot *slot)
{
	return slot ? &c->modules[slot - c->discovery.slots] : NULL;
}

/* The port that faces the next agent of the file. */
static inline u8 forward_port(const struct saturn_concentrator *c)
{
	return c->discovery.direction.reversed ? 0 : 1;
}

static inline u8 current_cyc(const struct saturn_concentrator *c)
{
	return c->clock.cycle & 0xFF;
}

/* Whether this cycle's SYNC was sent, or heard in its window. */
static inline bool sync_is_trusted(const struct saturn_concentrator *c)
{
	return c->gate.trust != GATE_TRUSTS_NONE;
}

static inline bool is_scanning(const struct saturn_concentrator *c)
{
	return discovery_is_scanning(&c->discovery);
}

static inline bool is_rejoining(const struct saturn_concentrator *c)
{
	return c->takeover.step == TAKEOVER_REJOINING;
}

static inline bool is_probing(const struct saturn_concentrator *c)
{
	return c->probing.step != PROBING_NONE;
}

static inline bool is_clearing_outputs(const struct saturn_concentrator *c)
{
	return c->retirement.step == SATURN_RETIREMENT_CLEARING;
}

/* The last SYNC was this concentrator's. */
static inline bool leads_in_own_phase(const struct saturn_concentrator *c)
{
	return c->follower.leader == LEADER_SELF;
}

static inline bool leader_is_vouched(const struct saturn_concentrator *c)
{
	return c->follower.leader == LEADER_VOUCHED;
}

/* Whether a frame to @address is meant for this concentrator. */
static inline bool addresses_us(const struct saturn_concentrator *c, u8 address)
{
	return address == SATURN_TID_CONCENTRATORS || address == c->gate.own_address;
}

static inline bool is_sync_answer(const struct saturn_message *answer)
{
	return answer->com == SATURN_COM_SYNC_ANSWER || answer->com == SATURN_COM_SYNC_ERROR;
}

static inline void emit(struct saturn_concentrator *c, const struct saturn_event *event)
{
	c->host.event(c->host.context, event);
}

static inline int submit_outbox(struct saturn_concentrator *c)
{
	return c->host.submit(c->host.context, c->outbox.bytes, c->outbox.length);
}

static inline bool acyclic_is_pending(const struct saturn_concentrator *c,
				      enum saturn_request_kind kind)
{
	return c->acyclic.result == -EINPROGRESS && c->acyclic.request.kind == kind;
}

static inline void acyclic_finish(struct saturn_concentrator *c, int result)
{
	if (c->acyclic.result == -EINPROGRESS)
		c->acyclic.result = result;
}

/* Each file calls only those that are listed before it. */

/* report.c */
void report_state(struct saturn_concentrator *c, unsigned int agent, enum saturn_state state,
		  enum saturn_fault_kind fault, u64 detail);
void report_module(struct saturn_concentrator *c, const struct module *module,
		   enum saturn_state state, enum saturn_fault_kind fault, u64 detail);
/* A module that was shown as silent has answered. */
void report_return(struct saturn_concentrator *c, const struct module *module);
void report_lost_input(struct saturn_concentrator *c, const struct module *module);
void report_rejected_frame(struct saturn_concentrator *c);
void report_sync(struct saturn_concentrator *c);

/* health.c */
void health_count_sequence_error(struct saturn_concentrator *c);
void health_count_format_error(struct saturn_concentrator *c);
void health_submit(struct saturn_concentrator *c);
void health_close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report);

/* registers.c */
u8 registers_statut(const struct saturn_concentrator *c);
void registers_fill(const struct saturn_concentrator *c, u8 registers[SATURN_REGISTERS]);
void registers_set_copy_bits(struct saturn_concentrator *c, u8 bits);
void registers_reset(struct saturn_concentrator *c);

/* module.c */
void modules_init(struct saturn_concentrator *c);
struct module *module_with_sid(struct saturn_concentrator *c, u32 sid);
/* At a change of role: every module is expected where the ring file has it. */
void modules_assume(struct saturn_concentrator *c);
void module_enter(struct module *module, enum saturn_step step);
/* Likewise, but its attempts so far still count. */
void module_retry_in(struct module *module, enum saturn_step step);
/* Binds it to its node. Returns false if the gate does not take @ground for this module. */
bool module_bind(struct module *module, enum binding_ground ground);
void module_restart(struct saturn_concentrator *c, struct module *module, enum saturn_state state,
		    enum saturn_fault_kind fault, u64 detail);
void module_add_sid_assignment(struct saturn_concentrator *c, struct module *module);
/* Numbers @request, if it is a safe one, and adds it to the batch. */
void module_add_request(struct saturn_concentrator *c, struct module *module,
			struct saturn_message *request);
/* For registers other than its outputs. */
void module_add_write(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone,
		      const u8 *data);
void module_add_read(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone);

/* handover.c */
/* Shows the handover, if one was requested. */
void handover_announce(struct saturn_concentrator *c);
/* @predecessor has answered as a standby, straight after it was active. */
void handover_witness(struct saturn_concentrator *c, const struct saturn_agent *predecessor);
/* @leader sends SYNC. It is NULL if nobody does, or none of the ring file. */
void handover_follow_leader(struct saturn_concentrator *c, const struct saturn_agent *leader);

/* peers.c */
struct peer *peer_with_sid(struct saturn_concentrator *c, u32 sid);
/* Shows the one whose SID is @sid as active, and no other. That may be this concentrator. */
void peers_show_leader(struct saturn_concentrator *c, u32 sid);
void peers_forget(struct saturn_concentrator *c);
void peers_add_polls(struct saturn_concentrator *c);
/* Within how many cycles a standby that is there has been found and verified. */
unsigned int peers_verification_cycles(const struct saturn_concentrator *c);
void peers_take_answer(struct saturn_concentrator *c, struct peer *peer,
		       const struct saturn_record *record, const struct saturn_message *answer);
void peers_close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report);

/* retirement.c */
void retirement_begin(struct saturn_concentrator *c);
void retirement_doubt_clearing(struct saturn_concentrator *c);
/* Called before each batch is built. */
void retirement_advance(struct saturn_concentrator *c);
void retirement_follow_role(struct saturn_concentrator *c);
void retirement_hear_successor(struct saturn_concentrator *c);

/* self_report.c */
void self_report_role(struct saturn_concentrator *c, enum saturn_state state,
		      enum saturn_fault_kind fault, u64 detail);
/* Keeps the reason for a refusal up to date. @different is 0 if no leader has other invariants. */
void self_report_invariants(struct saturn_concentrator *c, u64 different);
void self_report_place(struct saturn_concentrator *c, unsigned int place);
/* Takes each frame that a concentrator hears while it is not active. */
void self_report_hear(struct saturn_concentrator *c, const struct saturn_message *message);

/* place.c */
void place_judge_by_map(struct saturn_concentrator *c);
/* For a standby, at the end of a cycle. */
void place_judge_by_ports(struct saturn_concentrator *c);

/* absence.c */
void absence_note_scan(struct saturn_concentrator *c);
/* Whether a module that the scan has overlooked may be what holds the ring open. */
bool absence_is_searching(const struct saturn_concentrator *c);
/* Shows why @module has no node. */
void absence_report(struct saturn_concentrator *c, const struct module *module);
void absence_close_cycle(struct saturn_concentrator *c);

/* breaks.c */
void breaks_close_cycle(struct saturn_concentrator *c, u8 sync_returned);
void breaks_forget(struct saturn_concentrator *c);

/* inputs.c */
/* Passes an answer to SYNC through the gate, and counts and reports what came of it. */
enum gate_verdict inputs_take(struct saturn_concentrator *c, struct module *module,
			      const struct saturn_record *record,
			      const struct saturn_message *answer);
/* Returns whether the module has left this cycle's SYNC unanswered. */
bool inputs_close_cycle(struct saturn_concentrator *c, struct module *module);
/* A frame has come that answers another concentrator, or an earlier cycle. @source: SID or TID. */
void inputs_note_leftover(struct saturn_concentrator *c, u32 source);
/* The plain inputs that have come on @port may be from an earlier cycle. */
void inputs_distrust_port(struct saturn_concentrator *c, u8 port);

/* access.c */
/* Returns the outcome of c->acyclic, which may be -EINPROGRESS. So does reprogram_start(). */
int access_start(struct saturn_concentrator *c);
void access_add_requests(struct saturn_concentrator *c);
/* Returns whether @answer is the one that the operator waits for. */
bool access_take_answer(struct saturn_concentrator *c, const struct saturn_message *answer);

/* reprogram.c */
int reprogram_start(struct saturn_concentrator *c);
void reprogram_add_stop(struct saturn_concentrator *c, struct module *module);
void reprogram_take_ident(struct saturn_concentrator *c, struct module *module);
void reprogram_add_frames(struct saturn_concentrator *c, size_t load_limit);
/* Returns whether more frames are known to have left. */
bool reprogram_begin_cycle(struct saturn_concentrator *c);

/* acyclic.c */
void acyclic_begin_cycle(struct saturn_concentrator *c);

/* isolation.c */
/* While a module is isolated. */
bool isolation_shuts_port(const struct saturn_concentrator *c, u8 port);
void isolation_add_requests(struct saturn_concentrator *c);

/* bringup.c */
void bringup_identify(struct saturn_concentrator *c, struct module *module);
void bringup_add_step(struct saturn_concentrator *c, struct module *module);
void bringup_take_sid_ack(struct saturn_concentrator *c, struct module *module,
			  const struct saturn_message *ack);
void bringup_take_read(struct saturn_concentrator *c, struct module *module,
		       const struct saturn_message *answer);
void bringup_close_cycle(struct saturn_concentrator *c, struct module *module);

/* takeover.c */
void takeover_start(struct saturn_concentrator *c);
void takeover_add_assignments(struct saturn_concentrator *c);
/* Whether the predecessor's last write to @module should stand for another cycle. */
bool takeover_leaves_outputs(const struct saturn_concentrator *c, const struct module *module);
void takeover_close_module(struct saturn_concentrator *c, struct module *module);
/* Ends the rejoining, if every module has shown whether it runs. */
void takeover_advance(struct saturn_concentrator *c);

/* steps.c: each event of a module, on the active concentrator */
void steps_take_finding(struct saturn_concentrator *c, struct module *module,
			const struct finding *finding);
void steps_take_answer(struct saturn_concentrator *c, struct module *module,
		       const struct saturn_record *record, const struct saturn_message *answer);
void steps_add_outputs(struct saturn_concentrator *c, struct module *module);
/* @module is NULL if @node has none. */
void steps_take_turn(struct saturn_concentrator *c, struct module *module, struct node *node);
void steps_close_cycle(struct saturn_concentrator *c, struct module *module);

/* findings.c */
struct discovery_listener findings_listener(struct saturn_concentrator *c);

/* answers.c */
void answers_take(struct saturn_concentrator *c, const struct saturn_record *record,
		  const struct saturn_message *message);

/* mirror.c */
void mirror_start(struct saturn_concentrator *c);
void mirror_forget(struct saturn_concentrator *c);
/* Frames were dropped, so the writes that were last heard may not be the latest. */
void mirror_forget_outputs(struct saturn_concentrator *c);
void mirror_take(struct saturn_concentrator *c, const struct saturn_record *record,
		 const struct saturn_message *message);
void mirror_close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report);

/* probing.c */
/* For a ring on which no module answers. */
bool probing_is_due(const struct saturn_concentrator *c);
void probing_start(struct saturn_concentrator *c);
void probing_hear_frame(struct saturn_concentrator *c);
/* Returns whether it is time to send SYNC again. */
bool probing_pass_deadline(struct saturn_concentrator *c);
void probing_end(struct saturn_concentrator *c);

/* cycle.c */
int cycle_start(struct saturn_concentrator *c, u64 first_cycle, u64 first_sync_ns);
/* Starts SYNC in a new phase, as soon as a batch can be ready for it. */
int cycle_start_afresh(struct saturn_concentrator *c);
void cycle_stop(struct saturn_concentrator *c);
/* The SYNC of the cycle that runs was ours, and due at @due_ns. */
void cycle_lead(struct saturn_concentrator *c, u64 due_ns);
void cycle_begin(struct saturn_concentrator *c, const struct saturn_sync_report *report,
		 u64 sync_ns);
void cycle_queue_batch(struct saturn_concentrator *c, u64 cycle);
u64 cycle_deadline(const struct saturn_concentrator *c);
void cycle_pass_deadline(struct saturn_concentrator *c);

/* succession.c */
void succession_init(struct saturn_concentrator *c);
/* @fault is the reason to show, if the role changes. */
void succession_change(struct saturn_concentrator *c, enum saturn_role_event event,
		       enum saturn_fault_kind fault, u64 detail);
void succession_restart_wait(struct saturn_concentrator *c);
void succession_hear_frame(struct saturn_concentrator *c, bool from_concentrator);
void succession_time_out(struct saturn_concentrator *c);

/* responder.c */
void responder_take(struct saturn_concentrator *c, const struct saturn_record *record,
		    const struct saturn_message *request);

/* follower.c */
void follower_take_sync(struct saturn_concentrator *c, const struct saturn_record *record,
			const struct saturn_message *sync);
void follower_take(struct saturn_concentrator *c, const struct saturn_record *record,
		   const struct saturn_message *message);

#endif
