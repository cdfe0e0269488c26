/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Discovery: one state machine that finds out which module is where on the ring.
 *
 * It keeps a map of the nodes that answer, and assigns them to slots, which are the modules of the
 * ring file. It reports that evidence to its listener. It never touches inputs or outputs.
 * The listener may read these structs, but only discovery writes them.
 */
#ifndef SATURN_DISCOVERY_DISCOVERY_H
#define SATURN_DISCOVERY_DISCOVERY_H

#include "config/binding.h"
#include "discovery/map.h"
#include "discovery/states.h"
#include "traffic/clock.h"

/* What the concentrator has done with a module. */
enum slot_activity {
	SLOT_IDLE,
	SLOT_STARTING, /* it was told to leave fallback */
	SLOT_RUNNING,
};

/* A module of the ring file. */
struct slot {
	const struct saturn_agent *agent;
	u64 iid; /* not the ring file's after a replacement; 0 if another slot took it over */
	struct node *node; /* NULL until one is assigned */
	enum binding_ground ground; /* of that assignment */
	struct saturn_fault objection; /* why the last matching assigned none */
	enum slot_activity activity;
};

enum finding_kind {
	FINDING_ASSIGNED, /* @slot has a new node */
	FINDING_IDENTIFIED, /* the node of @slot has sent its ident, under its own TID */
	FINDING_WITHDRAWN, /* @slot has lost its node. @fault says why, if that is known */
	FINDING_MATCHED, /* every slot has been judged */
	FINDING_SCANNED, /* the scan has drawn the map. Matching follows */
};

struct finding {
	enum finding_kind kind;
	const struct slot *slot;
	enum saturn_fault_kind fault;
};

struct discovery_listener {
	void (*found)(void *context, const struct finding *finding);
	void (*event)(void *context, const struct saturn_event *event);
	/* Sends what the outbox holds at once, outside any batch. */
	void (*send)(void *context);
	void *context;
};

/* What shows which way round the ring is cabled, from the weakest sign to the strongest. */
enum direction_proof {
	DIRECTION_UNKNOWN,
	DIRECTION_FROM_SYNC,
	DIRECTION_FROM_OPEN_RING, /* past a one-way break, answers come by the wrong port */
	DIRECTION_SURE,
};

struct direction {
	enum direction_proof proof;
	bool reversed; /* port 1, not port 2, faces the next agent of the file */
};

struct discovery {
	const struct saturn_ring *ring;
	unsigned int self;
	const struct cycle_clock *clock;
	struct outbox *outbox;
	struct discovery_listener listener;
	u64 cycle_ns;
	size_t spare_bytes;
	unsigned int supervision_period;
	unsigned int standby_count;

	enum discovery_state state;
	struct scan scan;
	struct tid_sweep sweep;
	struct measurement measurement;
	struct unplaced_node unplaced[SATURN_PORTS];
	struct ring_watch watch;

	struct map map;
	struct direction direction;
	enum saturn_ring_state ring_state;
	const struct slot *isolated;
	const struct slot *beside_isolated[2]; /* NULL where a concentrator stands */

	unsigned int slot_count;
	struct slot slots[SATURN_MAX_MODULES]; /* in ring order, starting after this concentrator */
	struct slot *by_tid[U8_MAX + 1]; /* the TIDs of the ring file */
};

/* The pointers must outlive it. */
void discovery_init(struct discovery *d, const struct saturn_ring *ring, unsigned int self,
		    const struct cycle_clock *clock, struct outbox *outbox,
		    const struct discovery_listener *listener);

/* The two ways to begin. */

/* Withdraws every assignment first. */
void discovery_scan(struct discovery *d);
/*
 * For a standby or a takeover: takes the map from the ring file. It reports nothing, and an
 * assignment has no ground until its node is identified.
 */
void discovery_assume_map(struct discovery *d);

/* While it scans, discovery takes every frame, and has deadlines of its own. */

static inline bool discovery_is_scanning(const struct discovery *d)
{
	return d->state == DISCOVERY_SCANNING;
}

void discovery_take_scan_frame(struct discovery *d, const struct saturn_record *record,
			       const struct saturn_message *message);
void discovery_pass_deadline(struct discovery *d);
/* Whether the last two passes of the scan drew the same map. */
bool scan_is_confirmed(const struct discovery *d);

/* Otherwise it works in the cycle. */

void discovery_take_ident(struct discovery *d, const struct saturn_record *record,
			  const struct module_ident *ident);
/* Answers came from @tid that no assigned module accounts for. */
void discovery_suspect(struct discovery *d, u8 tid);
/* @all_run says that every module answers SYNC. */
void discovery_add_requests(struct discovery *d, bool all_run);
void discovery_add_supervision(struct discovery *d);
/* @sync_returned has a bit for each port on which the cycle's SYNC came back. */
void discovery_close_cycle(struct discovery *d, u8 sync_returned);
/* Whether no module answers. For @patience_cycles after a scan, it is too early to say. */
bool discovery_is_deserted(const struct discovery *d, unsigned int patience_cycles);
/* Scans again when all modules have gone, and when the first comes back. */
void discovery_scan_if_due(struct discovery *d, unsigned int patience_cycles);

/* Each node has turns in the spare time of the cycle. */

enum node_turn {
	TURN_PASS,
	TURN_TO_ASK, /* whether it is there: discovery needs its answer, and nothing else may go */
	TURN_FREE,
};

enum node_turn discovery_begin_turn(struct discovery *d, struct node *node);
void discovery_ask_node(struct discovery *d, struct node *node);

/* What the concentrator knows. */

void slot_set_activity(struct slot *slot, enum slot_activity activity);
/* @slot now has @iid, and no other has. */
void discovery_recall_iid(struct discovery *d, struct slot *slot, u64 iid);
/* Likewise, with an event if that is news. */
void discovery_note_iid(struct discovery *d, struct slot *slot, u64 iid);
void discovery_note_ring(struct discovery *d, enum saturn_ring_state state);
/* A standby's view of its cables. It replaces one that is no better proved. */
void discovery_note_direction(struct discovery *d, struct direction direction);

/* What an operator says. */

/* Names the node with *@iid as @slot. saturn_concentrator_replace() has the errors. */
int discovery_name_node(struct discovery *d, struct slot *slot, u64 *iid);
/* The neighbours of @slot stop repeating. NULL ends that. */
void discovery_isolate(struct discovery *d, struct slot *slot);

/* What follows from its state. */

/* The CONF that @node should have. */
u8 discovery_conf(const struct discovery *d, const struct node *node);
/* Its copy bits, unless its place is being measured. */
u8 discovery_copy_bits(const struct discovery *d, const struct node *node);
/* Whether a measurement has held the ring open during the cycle that runs. */
bool discovery_has_opened_ring(const struct discovery *d);
/* Whether the module with @iid has answered, and is about to be judged. */
bool discovery_is_judging(const struct discovery *d, u64 iid);

#endif
