/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The concentrator's state, and what its parts ask of each other. */
#ifndef SATURN_CONCENTRATOR_INTERNAL_H
#define SATURN_CONCENTRATOR_INTERNAL_H

#include "concentrator/concentrator.h"
#include "concentrator/map.h"
#include "concentrator/role.h"
#include "traffic/load.h"

/* A module of the ring file. */
struct module {
	const struct saturn_agent *agent;
	struct saturn_agent_status *status;
	struct node *node; /* NULL until one is accepted as this module */
	struct saturn_fault objection; /* why the last matching accepted none */

	enum saturn_step step;
	unsigned int setup_index;
	unsigned int attempts;
	bool awaiting; /* the answer to this step, asked for in @step_cycle */
	u64 step_cycle;
	u8 answer_seq;
	u32 sec;
	bool sec_acknowledged;

	u64 seq_cycle;
	u8 seq; /* of the last safe request of @seq_cycle */
	unsigned int missed_syncs; /* unanswered, in a row */
	u64 doubted_cycle; /* the last whose answer may have been to an earlier SYNC */

	unsigned int sid_turn;
	bool logic_driven;
	u64 offered_iid; /* that the active concentrator was last heard to give this TID */
	u64 written_cycle; /* in which the active concentrator was last heard to drive it, or 0 */
	u64 last_write_cycle; /* by the predecessor; the earliest possible, if it was not heard */
	u64 contested_cycle; /* the last in which another module answered under its TID, or 0 */
	u64 hold_until_ns;
	u8 held[SATURN_APPLICATION_SIZE]; /* what the last active concentrator wrote */
};

/* Another concentrator of the ring file. */
struct peer {
	const struct saturn_agent *agent;
	struct node node; /* on no map: only how it is heard */
	u8 answer_seq[2]; /* by the parity of the cycle */
	unsigned int passthrough_answers; /* in a row */
};

/* The cycle of whichever concentrator is, or last was, active. */
struct follower {
	u32 leader_sid;
	u64 leader_cycle; /* the first of its SYNCs that was in step with those since */
	bool own_phase; /* the leader was this one */
	bool vouched; /* the leader is known to have our invariants */
	bool scanning; /* the leader has opened the ring, so its SYNC may not get here */
	bool ring_ran; /* modules answered SYNC before this one became passive */
	u8 grace_cycles; /* that the leader asked for, in @grace_cycle, to open the ring briefly */
	u64 grace_cycle;
	u64 phase_ns; /* when the SYNC of c->cycle was due */
	u64 valid_ns; /* the timestamp of the last SYNC that was in its window */
	u64 last_sync_cycle; /* in or out of its window */
	u8 last_cyc;
	bool in_step; /* the last two SYNCs were one sender's, with consecutive CYCs */
	unsigned int strays; /* in a row */
	bool behind; /* the last SYNC was old when it was read, so later ones may be lost */
	u64 batch_cycle; /* the last in which a request of the leader was heard */
	u64 writes_over_cycle; /* the last in which the leader is known to have sent all its writes */
	int direction_votes; /* of this cycle; positive if port 2 faces the next agent */

	bool has_report; /* about the cycle that the next SYNC frame ends */
	struct saturn_sync_report report;
};

struct succession {
	u64 deadline_ns;
	bool listened_again; /* after waking too late to trust the silence */
	bool heard_no_leader; /* the last frame was no concentrator's */
	unsigned int waiting_rank; /* after a handover, in place of its own; else 0 */
	u64 step_down_cycle; /* the first for which it will send no SYNC, or 0 */
	enum saturn_retirement retirement;
	u64 retirement_cycle; /* the last that began before CONFIRMING */
	unsigned int cleared_cycles;

	bool left_scan; /* it was scanning when it last left the active role */
	unsigned int collisions; /* in a row: it yielded soon after it had become active */
	bool rejoining;
	u64 predecessor_cycle; /* of the last SYNC before the takeover */
};

struct self_report {
	struct saturn_fault role_fault;
	unsigned int place; /* the concentrator in whose place this PC stands */
	unsigned int other_place_cycles; /* in a row, that spoke against it */
	unsigned int twin_sightings; /* of frames with our SID that we did not send */
	u64 twin_heard_ns;
	bool twin_leads;
};

/* For a module that the scan may have overlooked. */
struct search {
	unsigned int modules; /* the most that a pass found; 0 without a search */
	u64 until_cycle;
};

/* What a concentrator that is not active shows to the one that is. */
struct responder {
	u8 conf;
	u64 seq_cycle;
	u8 seq;
};

/* The operator's request that is being served. */
struct errand {
	struct saturn_request request;
	int result; /* -EINPROGRESS until it is served */
	u64 give_up_cycle;
	u64 sent_cycle; /* whose outcome is awaited, or 0 */
	bool safe; /* asked in a safe frame */
	size_t done_bytes; /* PROGRAM */
	size_t sent_bytes;

	struct module *held; /* in fallback, for reprogramming */
	u64 held_until_ns;
};

struct isolation {
	struct module *module; /* or NULL */
	unsigned int neighbours[2]; /* the agents before and after it */
	u64 reopening_until_cycle;
};

struct scan_side {
	struct node *frontier;
	u64 found_ns; /* when the frontier answered */
	bool open; /* the frontier has confirmed that it has its TID and repeats */
	bool answered; /* in this round */
	bool lagging; /* did not answer the last round, so it is not waited for */
};

enum scan_step {
	SCAN_STOPPING, /* unknown modules were told to stop repeating */
	SCAN_ASKING, /* the nearest of them were asked who they are */
	SCAN_OPENING, /* those were given a TID, and told to repeat */
};

struct scan {
	bool running;
	enum scan_step step;
	unsigned int pass; /* from 1 */
	unsigned int most_found; /* by an earlier pass */
	u64 last_fingerprint; /* of the map that the pass before drew */
	bool order_in_doubt;
	bool tids_retained; /* some modules have a TID already, and do not listen to 8F */
	bool tids_missing; /* some had none */
	bool came_round; /* a question of ours, since the last newcomer */
	unsigned int empty_rounds;
	unsigned int renewals; /* of this round's deadline */
	unsigned int attempts; /* to open this round's frontiers */
	u64 opening_ns; /* when those began */
	u64 asked_ns; /* the last question, or 0 */
	u64 response_ns; /* from a question to a newcomer's answer */
	u64 wait_ns; /* of this step */
	u64 started_ns;
	u64 progress_ns;
	u64 ended_cycle;
	u64 deadline_ns;
	struct scan_side sides[SATURN_PORTS];
};

/* A module that answers, and has no place on the map yet. */
struct stranger {
	bool present;
	bool again; /* it was placed before, and did not take its TID */
	bool told_to_stop;
	struct module_ident ident;
	u8 port;
	u64 heard_cycle;
	u64 stopped_cycle; /* since when it has not been repeating, or 0 */
};

/* A node whose place is being measured again. */
struct recheck {
	struct node *node;
	bool ring_closed;
	u64 stopped_cycle;
	u64 reopened_cycle;
};

/* Asking every TID that no answering node holds, before a plain module is judged by its place. */
struct census {
	bool running;
	bool asked[U8_MAX + 1]; /* by TID */
	u64 last_cycle; /* in which it asks */
	unsigned int empty_places; /* the most that were to be dropped at once */
};

struct recovery {
	struct recheck recheck;
	struct census census;
	struct stranger strangers[SATURN_PORTS];
	struct cycle_set polled;
	u64 busy_cycle; /* the last that brought something new */
	bool matching_due;
	u8 last_returned; /* of the SYNC before */
	u64 disturbed_cycle; /* the last in which a module was stopping or starting to repeat */
	unsigned int next_module;
	u8 next_tid;
	u8 supervised_tid;
	u8 suspect_tid; /* answers came from it that no module accounts for; or 0 */
};

enum direction_doubt {
	DIRECTION_SURE,
	DIRECTION_FROM_OPEN_RING, /* past a one-way break, answers come by the wrong port */
	DIRECTION_FROM_SYNC,
};

struct saturn_concentrator {
	const struct saturn_ring *ring;
	const struct saturn_agent *self;
	struct saturn_host host;
	struct saturn_status status;
	u64 now;

	enum saturn_role role;
	u64 active_since_ns;
	struct succession succession;
	struct saturn_handover requested_handover; /* until this concentrator steps down */
	struct self_report self_report;
	struct follower follower;
	struct responder responder;
	struct saturn_health_change health_change; /* for the link, at the next SYNC */

	u64 cycle_ns;
	u64 lead_ns;
	size_t cycle_bytes;
	size_t spare_bytes; /* of each cycle, for all that is not cyclic */
	size_t write_bytes;
	bool tight;
	u64 cycle; /* the one that runs; cycles count from 1 */
	u64 batch_cycle; /* the one whose batch is being built */
	u64 sync_ns;
	bool sync_sent; /* or heard in its window */
	bool batch_sent;
	u64 leftover_cycle; /* the last in which old traffic was still arriving */
	struct {
		u64 cycle;
		u32 source;
	} late; /* the last such answer */
	u64 stale_quiet_until_ns; /* no event tells of old frames before this */
	unsigned int next_job;
	u32 next_sec;
	struct outbox outbox;

	/* In ring order, starting after this concentrator. */
	unsigned int module_count;
	struct module modules[SATURN_MAX_MODULES];
	struct module *by_sid[SATURN_MAX_MODULES]; /* the safe ones, sorted */
	unsigned int safe_count;
	struct module *by_tid[U8_MAX + 1];
	struct module *by_agent[SATURN_MAX_AGENTS];
	unsigned int peer_count;
	struct peer peers[SATURN_MAX_RANK];

	struct map map;
	bool reversed; /* port 1, not port 2, faces the next agent of the file */
	bool direction_settled;
	enum direction_doubt direction_doubt;
	bool surveying; /* it stops when the scan has drawn the map */
	struct scan scan;
	bool scanned_for_stranger; /* the last scan began because a module showed on an empty map */
	struct recovery recovery;
	struct search search;
	struct saturn_topology last_topology;

	struct saturn_outputs outputs;
	struct errand errand;
	struct isolation isolation;
};

static inline unsigned int agent_index(const struct saturn_concentrator *c,
				       const struct saturn_agent *agent)
{
	return agent - c->ring->agents;
}

/* How many cables lie between this concentrator and @agent, in the direction of the file. */
static inline unsigned int agent_distance(const struct saturn_concentrator *c, unsigned int agent)
{
	return (agent + c->ring->agent_count - c->status.self) % c->ring->agent_count;
}

/* The port that faces the next agent of the file. */
static inline u8 forward_port(const struct saturn_concentrator *c)
{
	return c->reversed ? 0 : 1;
}

static inline u8 current_cyc(const struct saturn_concentrator *c)
{
	return c->cycle & 0xFF;
}

/* Whether a frame to @address is meant for this concentrator. */
static inline bool addresses_us(const struct saturn_concentrator *c, u8 address)
{
	return address == SATURN_TID_CONCENTRATORS ||
	       address == SATURN_TID_CONCENTRATORS + c->self->rank;
}

static inline bool is_sync_answer(const struct saturn_message *answer)
{
	return answer->com == SATURN_COM_SYNC_ANSWER || answer->com == SATURN_COM_SYNC_ERROR;
}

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

static inline bool is_clearing_outputs(const struct saturn_concentrator *c)
{
	return c->succession.retirement == SATURN_RETIREMENT_CLEARING;
}

static inline bool strangers_about(const struct recovery *recovery)
{
	return recovery->strangers[0].present || recovery->strangers[1].present;
}

/* concentrator.c */
void report_state(struct saturn_concentrator *c, unsigned int agent, enum saturn_state state,
		  enum saturn_fault_kind fault, u64 detail);

/* health.c */
void health_count_sequence_error(struct saturn_concentrator *c);
void health_count_format_error(struct saturn_concentrator *c);
void health_submit(struct saturn_concentrator *c);
void health_close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report);

/* succession.c */
void succession_init(struct saturn_concentrator *c);
/* @fault is the reason to show, if the role changes. */
void succession_change(struct saturn_concentrator *c, enum saturn_role_event event,
		       enum saturn_fault_kind fault, u64 detail);
void succession_restart_wait(struct saturn_concentrator *c);
void succession_hear_frame(struct saturn_concentrator *c, bool from_concentrator);
void succession_time_out(struct saturn_concentrator *c);

/* handover.c */
void handover_request(struct saturn_concentrator *c, unsigned int successor, const char *asker);
/* Leaves the active role, and tells of the handover if one was requested. */
void handover_step_down(struct saturn_concentrator *c);
/* @predecessor has answered as a standby, straight after it was active. */
void handover_witness(struct saturn_concentrator *c, const struct saturn_agent *predecessor);
/* @leader sends SYNC. It is NULL if nobody does, or none of the ring file. */
void handover_follow_leader(struct saturn_concentrator *c, const struct saturn_agent *leader);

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

/* retirement.c */
/* Called before each batch is built. */
void retirement_doubt_clearing(struct saturn_concentrator *c);
void retirement_advance(struct saturn_concentrator *c);
void retirement_follow_role(struct saturn_concentrator *c);

/* follower.c */
void follower_lead(struct saturn_concentrator *c, u64 due_ns);
void follower_take_sync(struct saturn_concentrator *c, const struct saturn_record *record,
			const struct saturn_message *sync);
void follower_take(struct saturn_concentrator *c, const struct saturn_record *record,
		   const struct saturn_message *message);

/* mirror.c */
void mirror_start(struct saturn_concentrator *c);
void mirror_forget(struct saturn_concentrator *c);
/* Frames were dropped, so the writes that were last heard may not be the latest. */
void mirror_forget_outputs(struct saturn_concentrator *c);
void mirror_take(struct saturn_concentrator *c, const struct saturn_record *record,
		 const struct saturn_message *message);
void mirror_close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report);

/* responder.c */
void responder_reset(struct saturn_concentrator *c);
void responder_fill_registers(const struct saturn_concentrator *c, u8 registers[SATURN_REGISTERS]);
void responder_take(struct saturn_concentrator *c, const struct saturn_record *record,
		    const struct saturn_message *request);

/* peers.c */
struct peer *peer_with_sid(struct saturn_concentrator *c, u32 sid);
enum saturn_state peer_state(const struct saturn_concentrator *c, const struct peer *peer);
/* Shows the one whose SID is @sid as active, and no other. That may be this concentrator. */
void peers_show_leader(struct saturn_concentrator *c, u32 sid);
void peers_forget(struct saturn_concentrator *c);
void peers_add_polls(struct saturn_concentrator *c);
/* Asks the standbys to bear with a silence of this concentrator's own making. */
void peers_add_grace(struct saturn_concentrator *c);
/* Each standby is polled in one cycle out of this many. */
unsigned int peers_poll_period(const struct saturn_concentrator *c);
/* Within how many cycles a standby that is there has been found and verified. */
unsigned int peers_verification_cycles(const struct saturn_concentrator *c);
void peers_take_answer(struct saturn_concentrator *c, struct peer *peer,
		       const struct saturn_record *record, const struct saturn_message *answer);
void peers_close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report);

/* takeover.c */
void takeover_assume_map(struct saturn_concentrator *c);
void takeover_start(struct saturn_concentrator *c);
void takeover_add_assignments(struct saturn_concentrator *c);
bool takeover_may_drive(const struct saturn_concentrator *c, const struct module *module);
void takeover_close_module(struct saturn_concentrator *c, struct module *module);
/* Ends the rejoining, if every module has shown whether it runs. */
void takeover_advance(struct saturn_concentrator *c);
/* Returns whether @ident is that of the module which @node was assumed to be. */
bool takeover_adopt(struct saturn_concentrator *c, struct node *node,
		    const struct module_ident *ident);

/* cycle.c */
int cycle_start(struct saturn_concentrator *c, u64 first_cycle, u64 first_sync_ns);
void cycle_stop(struct saturn_concentrator *c);
void cycle_begin(struct saturn_concentrator *c, const struct saturn_sync_report *report,
		 u64 sync_ns);
void cycle_queue_batch(struct saturn_concentrator *c, u64 cycle);

/* answers.c */
void answers_init(struct saturn_concentrator *c);
struct module *module_with_sid(struct saturn_concentrator *c, u32 sid);
void answers_take(struct saturn_concentrator *c, const struct saturn_record *record,
		  const struct saturn_message *message);

/* scan.c */
void scan_start(struct saturn_concentrator *c);
void scan_take(struct saturn_concentrator *c, const struct saturn_record *record,
	       const struct saturn_message *message);
void scan_advance(struct saturn_concentrator *c);
/* Whether the pass before drew the same map. */
bool scan_is_confirmed(const struct saturn_concentrator *c);

/* recovery.c */
void recovery_take_ident(struct saturn_concentrator *c, const struct saturn_record *record,
			 const struct module_ident *ident);
bool recovery_is_held_up_by(const struct saturn_concentrator *c, const struct node *node);
void recovery_add_requests(struct saturn_concentrator *c);
/* The CONF that @node should have now. */
u8 recovery_conf(const struct saturn_concentrator *c, const struct node *node);
void recovery_vacate(struct saturn_concentrator *c, struct node *node,
		     enum saturn_fault_kind fault);
void recovery_close_cycle(struct saturn_concentrator *c, u8 sync_returned);

/* supervision.c */
bool supervision_is_due(const struct saturn_concentrator *c);
void supervision_add_polls(struct saturn_concentrator *c);

/* census.c */
bool census_is_needed(const struct saturn_concentrator *c, bool dropping_places);
/*
 * Starts one, if none runs, and on an open ring may give nodes new spare TIDs. @empty_places are
 * those that would be dropped on its word.
 */
bool census_is_complete(struct saturn_concentrator *c, unsigned int empty_places, bool ring_closed);
void census_add_requests(struct saturn_concentrator *c);

/* recheck.c */
void recheck_allow_more(struct saturn_concentrator *c);
void recheck_start(struct saturn_concentrator *c, bool ring_closed);
void recheck_add_requests(struct saturn_concentrator *c);
/* Whether the measurement that is under way needs an answer from @node. */
bool recheck_awaits(const struct saturn_concentrator *c, const struct node *node);

/* admission.c */
void admit_modules(struct saturn_concentrator *c);
void admit_module(struct saturn_concentrator *c, struct module *module, struct node *node);

/* absence.c */
void absence_note_scan(struct saturn_concentrator *c, bool ring_closed);
/* Whether a module that the scan has overlooked may be what holds the ring open. */
bool absence_is_searching(const struct saturn_concentrator *c);
/* Shows why @module has no node. */
void absence_report(struct saturn_concentrator *c, struct module *module);
void absence_close_cycle(struct saturn_concentrator *c);

/* module.c */
void module_report(struct saturn_concentrator *c, struct module *module, enum saturn_state state,
		   enum saturn_fault_kind fault, u64 detail);
void module_enter(struct module *module, enum saturn_step step);
void module_restart(struct saturn_concentrator *c, struct module *module, enum saturn_state state,
		    enum saturn_fault_kind fault, u64 detail);
void module_unbind(struct module *module);
void module_note_iid(struct saturn_concentrator *c, struct module *module, u64 iid);
void module_add_sid_assignment(struct saturn_concentrator *c, struct module *module);
void module_add_write(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone,
		      const u8 *data);
void module_add_read(struct saturn_concentrator *c, struct module *module, struct saturn_zone zone);

/* bringup.c */
void bringup_add_step(struct saturn_concentrator *c, struct module *module);
void bringup_take_ident(struct saturn_concentrator *c, struct module *module);
void bringup_take_sid_ack(struct saturn_concentrator *c, struct module *module,
			  const struct saturn_message *ack);
void bringup_take_read(struct saturn_concentrator *c, struct module *module,
		       const struct saturn_message *answer);
void bringup_close_cycle(struct saturn_concentrator *c, struct module *module);

/* image.c */
/* Returns false, after counting why, for an answer to SYNC that must not be used. */
bool image_check_answer(struct saturn_concentrator *c, struct module *module,
			const struct saturn_message *answer);
void image_store_inputs(struct saturn_concentrator *c, struct module *module,
			const struct saturn_message *answer);
void image_take_inputs(struct saturn_concentrator *c, struct module *module,
		       const struct saturn_message *answer);
void image_add_outputs(struct saturn_concentrator *c);
/* A frame has come that answers another concentrator, or an earlier cycle. @source: SID or TID. */
void image_note_leftover(struct saturn_concentrator *c, u32 source);
/* The plain inputs that have come on @port may be from an earlier cycle. */
void image_distrust_port(struct saturn_concentrator *c, u8 port);
void image_close_cycle(struct saturn_concentrator *c, struct module *module);

/* breaks.c */
void breaks_close_cycle(struct saturn_concentrator *c, u8 sync_returned);
void breaks_forget(struct saturn_concentrator *c);

/* errand.c */
void errand_finish(struct saturn_concentrator *c, int result);
bool errand_is_pending(const struct saturn_concentrator *c, enum saturn_request_kind kind);
/* Renews the time that the request may take. */
void errand_progress(struct saturn_concentrator *c);
void errand_begin_cycle(struct saturn_concentrator *c);

/* access.c */
/* Returns the outcome of c->errand, which may be -EINPROGRESS. So does reprogram_start(). */
int access_start(struct saturn_concentrator *c);
void access_add_requests(struct saturn_concentrator *c);
/* Returns whether @answer is the one that the operator waits for. */
bool access_take_answer(struct saturn_concentrator *c, const struct saturn_message *answer);

/* reprogram.c */
int reprogram_start(struct saturn_concentrator *c);
void reprogram_add_stop(struct saturn_concentrator *c, struct module *module);
void reprogram_take_ident(struct saturn_concentrator *c, struct module *module);
void reprogram_add_frames(struct saturn_concentrator *c, size_t load_limit);
void reprogram_begin_cycle(struct saturn_concentrator *c);

/* isolation.c */
/* The copy bits that @node should have. */
u8 isolation_copy_bits(const struct saturn_concentrator *c, const struct node *node);
bool isolation_shuts_port(const struct saturn_concentrator *c, u8 port);
void isolation_add_requests(struct saturn_concentrator *c);

#endif
