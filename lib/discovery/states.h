/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The states of discovery, and what each must remember. machine.c has the transitions. */
#ifndef SATURN_DISCOVERY_STATES_H
#define SATURN_DISCOVERY_STATES_H

#include "discovery/map.h"

enum discovery_state {
	DISCOVERY_WATCHING, /* the verdicts on the map stand, and it polls for changes */
	DISCOVERY_SCANNING, /* LANSCAN draws a new map */
	DISCOVERY_WAITING, /* the scan found nobody, and it asks whether anyone is there now */
	DISCOVERY_MATCHING, /* the map has changed, and is judged once the ring is quiet */
	DISCOVERY_SWEEPING, /* before that, every TID is asked, since modules are missing */
	DISCOVERY_MEASURING, /* one node does not repeat, so that the others show their sides */
};

enum scan_step {
	SCAN_STOPPING, /* unknown modules were told to stop repeating */
	SCAN_ASKING, /* the nearest of them were asked who they are */
	SCAN_OPENING, /* those were given a TID, and told to repeat */
	SCAN_DONE,
};

struct scan_side {
	struct node *frontier;
	u64 found_ns; /* when the frontier answered */
	bool open; /* the frontier has confirmed that it has its TID and repeats */
	bool answered; /* in this round */
	bool lagging; /* did not answer the last round, so it is not waited for */
};

struct scan {
	enum scan_step step;
	unsigned int pass; /* from 1 */
	unsigned int most_found; /* by an earlier pass */
	u64 last_fingerprint; /* of the map that the pass before drew */
	bool order_in_doubt;
	bool tids_retained; /* some modules have a TID already, and ignore 8F */
	bool tids_missing; /* some had none */
	bool came_round; /* a question of ours, since the last new node: the ring is closed */
	unsigned int empty_rounds;
	unsigned int renewals; /* of this round's deadline */
	unsigned int attempts; /* to open this round's frontiers */
	u64 opening_ns; /* when those began */
	u64 asked_ns; /* the last question, or 0 */
	u64 response_ns; /* from a question to a new node's answer */
	u64 wait_ns; /* of this step */
	u64 started_ns;
	u64 progress_ns;
	u64 ended_cycle;
	u64 deadline_ns;
	struct scan_side sides[SATURN_PORTS];
};

struct tid_sweep {
	bool asked[U8_MAX + 1]; /* by TID */
	u64 last_cycle; /* in which it asks */
	unsigned int empty_places; /* the most that were to be dropped at once */
};

struct measurement {
	struct node *node; /* NULL in every other state */
	bool ring_closed;
	u64 stopped_cycle;
	u64 reopened_cycle;
};

enum unplaced_state {
	UNPLACED_NONE,
	UNPLACED_HEARD,
	UNPLACED_TOLD_TO_STOP,
};

/* A module that answers, and has no place on the map yet. One can turn up in any state. */
struct unplaced_node {
	enum unplaced_state state;
	bool again; /* it was placed before, and did not take its TID */
	struct module_ident ident;
	u8 port;
	u64 heard_cycle;
	u64 stopped_cycle; /* since when it has not been repeating, or 0 */
};

/* What the polls of each cycle have shown, and whom they ask next. */
struct ring_watch {
	struct cycle_set polled; /* for modules without a TID */
	u64 news_cycle; /* the last that brought a new node */
	u64 disturbed_cycle; /* the last in which a node was told to stop or start repeating */
	u8 sync_returned; /* in the last cycle that was closed */
	bool scanned_for_newcomer; /* the last scan began because a module showed on an empty map */
	unsigned int next_slot;
	u8 next_tid;
	u8 supervised_tid;
	u8 suspect_tid; /* or 0 */
};

#endif
