/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The state of each of the concentrator's machines, apart from the modules and discovery. */
#ifndef SATURN_CONCENTRATOR_MACHINES_H
#define SATURN_CONCENTRATOR_MACHINES_H

#include "concentrator/maintenance.h"
#include "concentrator/module.h"

/* succession.c: the timers of the role machine */
struct succession {
	u64 deadline_ns;
	bool listened_again; /* after waking too late to trust the silence */
	bool heard_no_leader; /* the last frame was no concentrator's */
	bool left_scan; /* it was scanning when it last left the active role */
	unsigned int collisions; /* in a row: it yielded soon after it had become active */
	unsigned int waiting_rank; /* after a handover, in place of its own; else 0 */
	u64 step_down_cycle; /* the first for which it will send no SYNC, or 0 */
};

/* Whoever is, or last was, active. */
enum leader {
	LEADER_UNVERIFIED,
	LEADER_VOUCHED, /* it is known to have our invariants */
	LEADER_SELF,
};

/* follower.c: the leader's cycle */
struct follower {
	enum leader leader;
	u32 leader_sid; /* 0 before the first SYNC */
	u64 leader_cycle; /* the first of its SYNCs that was in step with those since */
	bool scanning; /* the leader has opened the ring, so its SYNC may not get here */
	bool ring_ran; /* modules answered SYNC before this one became passive */
	u8 grace_cycles; /* that the leader asked for, in @grace_cycle, to open the ring briefly */
	u64 grace_cycle;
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

/* responder.c: the safe requests that a standby has taken */
struct responder {
	u64 seq_cycle;
	u8 seq;
};

/* peers.c: another concentrator of the ring file */
struct peer {
	const struct saturn_agent *agent;
	enum saturn_state state; /* its role, as far as it is known here */
	struct hearing heard;
	u8 statut; /* as it last sent it */
	u64 answered_ns; /* when it last answered a poll */
	u8 answer_seq[2]; /* by the parity of the cycle */
	unsigned int passthrough_answers; /* in a row */
};

enum takeover_step {
	TAKEOVER_NONE,
	TAKEOVER_REJOINING, /* some modules have yet to show whether they still run */
};

/* takeover.c */
struct takeover {
	enum takeover_step step;
	u64 predecessor_cycle; /* of the last SYNC before it */
};

enum probing_step {
	PROBING_NONE,
	PROBING_ASKING,
	PROBING_ANSWERED, /* it resumes at the deadline, unless it hears another's SYNC first */
};

/* probing.c */
struct probing {
	enum probing_step step;
	u64 heard_ns; /* the last frame, in any role */
	u64 deadline_ns;
	unsigned int rounds;
	u8 tid; /* that was asked last */
};

/* handover.c */
struct handover {
	struct saturn_handover requested; /* until this concentrator steps down */
	struct saturn_handover shown;
};

/* retirement.c */
struct retirement {
	enum saturn_retirement step;
	u64 asked_cycle; /* the last that began before CONFIRMING */
	unsigned int cleared_cycles;
};

/* acyclic.c: the operator's request that is being served */
struct acyclic_request {
	struct saturn_request request;
	int result; /* -EINPROGRESS until it is served */
	u64 give_up_cycle;
	u64 sent_cycle; /* whose outcome is awaited, or 0 */
	bool safe; /* asked in a safe frame */
	size_t done_bytes; /* PROGRAM */
	size_t sent_bytes;
};

/* reprogram.c */
struct reprogramming {
	struct module *module; /* that is kept in fallback, or NULL */
	u64 until_ns;
};

/* isolation.c */
struct isolation {
	struct module *module; /* or NULL */
	unsigned int neighbours[2]; /* the agents before and after it */
	u64 reopening_until_cycle;
};

/* inputs.c: the last answer that was for another concentrator, or an earlier cycle */
struct leftover {
	u64 cycle;
	u32 source;
};

/* breaks.c */
struct breaks {
	struct saturn_topology last; /* as the last cycle showed it */
	struct saturn_topology shown; /* as two cycles in a row did */
};

/* absence.c: for a module that the scan may have overlooked */
struct search {
	unsigned int modules; /* the most that a pass found; 0 without a search */
	u64 until_cycle;
};

/* self_report.c */
struct self_report {
	struct saturn_fault role_fault;
	unsigned int place; /* the concentrator in whose place this PC stands */
	unsigned int other_place_cycles; /* in a row, that spoke against it */
	unsigned int twin_sightings; /* of frames with our SID that we did not send */
	u64 twin_heard_ns;
	bool twin_leads;
};

#endif
