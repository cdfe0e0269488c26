// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * LANSCAN (section 4.1). With every module's repeating off, only the nearest on each side can
 * answer. Each round gives those two a TID, lets them repeat, and asks who has come into view.
 * The scan only draws the map; whether a module is the right one is decided on the whole of it.
 */
#include "concentrator/matching.h"

/* Before giving up on missing modules: enough rounds for noise, enough time for a busy host. */
#define PATIENCE_ROUNDS 3
#define PATIENCE_NS (100 * NSEC_PER_MSEC)
#define MAX_PASSES 4

/* A survey has no file to tell it how many there are. */
static bool all_found(const struct saturn_concentrator *c)
{
	return !c->surveying && c->map.count >= c->module_count;
}

static void wait_for_answers(struct saturn_concentrator *c, size_t queued_bytes)
{
	/* Each standby on the way holds the question, and then the answer, until it has all of it. */
	size_t bytes = queued_bytes + (2 + c->peer_count) * PORTRAIT_BYTES;

	c->scan.deadline_ns = c->now + c->ring->propagation_ns +
			      saturn_ring_wire_ns(c->ring, bytes);
}

static void send_round(struct saturn_concentrator *c, bool first)
{
	struct scan *scan = &c->scan;
	struct outbox *outbox = &c->outbox;
	/* Everyone answers 90, so it is kept for when someone may be deaf to 8F. */
	bool ask_all = first || (!all_found(c) && (scan->tids_retained || scan->empty_rounds));

	scan->renewals = 0;
	outbox_begin(outbox, &(struct saturn_command){ .op = SATURN_OP_SEND }, U16_MAX);
	/* Both TIDs first: one of the two may still hold the TID that the other is getting. */
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const struct node *frontier = scan->sides[port].frontier;

		scan->sides[port].answered = false;
		if (frontier)
			outbox_add_tid(outbox, frontier->portrait.iid, frontier->tid);
	}
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const struct node *frontier = scan->sides[port].frontier;

		if (frontier)
			outbox_add_conf(outbox, frontier->tid, isolation_copy_bits(c, frontier));
	}

	/* Modules that come into view may repeat from power-up, and not have heard the first order. */
	outbox_add_preamble(outbox);
	outbox_add_conf(outbox, first ? SATURN_TID_MODULES : SATURN_TID_UNASSIGNED, 0);
	portrait_ask(outbox, ask_all ? SATURN_TID_MODULES : SATURN_TID_UNASSIGNED);

	/* A round that the link refuses is as one that was lost. */
	submit_outbox(c);
	wait_for_answers(c, outbox->wire_bytes);
}

static void start_pass(struct saturn_concentrator *c, u64 last_fingerprint)
{
	c->scan = (struct scan){
		.running = true,
		.pass = c->scan.pass + 1,
		.last_fingerprint = last_fingerprint,
		.started_ns = c->scan.started_ns,
		.progress_ns = c->now,
	};
	map_reset(&c->map, c->ring);
	send_round(c, true);
}

void scan_start(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		module_unbind(&c->modules[i]);
	/* What a standby guessed of its cables could never be put right on such a ring. */
	if (saturn_ring_hides_direction(c->ring, c->status.self))
		c->direction_settled = false;
	c->recovery = (struct recovery){ 0 };
	c->scan = (struct scan){ .started_ns = c->now };
	start_pass(c, 0);
	/* Answers to a batch that is under way may come from further off, and pass for the nearest. */
	c->scan.order_in_doubt = c->batch_cycle > c->cycle;
}

/* Whether every IID that was found is the expected one, counting from its own port. */
static bool as_expected(const struct saturn_concentrator *c, bool reversed)
{
	const struct map *map = &c->map;

	if (map->count > c->module_count)
		return false;
	for (unsigned int i = 0; i < map->count; i++) {
		unsigned int place = (int)i < map->gap ? i : i + c->module_count - map->count;
		const struct module *module =
			&c->modules[reversed ? place : c->module_count - 1 - place];

		if (module->status->iid != map->order[i]->portrait.iid)
			return false;
	}
	return true;
}

static u64 fingerprint(const struct map *map)
{
	u64 iids[SATURN_MAX_NODES];

	for (unsigned int i = 0; i < map->count; i++)
		iids[i] = map->order[i]->portrait.iid;
	return saturn_history_hash((const u8 *)iids, map->count * sizeof(*iids));
}

bool scan_is_confirmed(const struct saturn_concentrator *c)
{
	return fingerprint(&c->map) == c->scan.last_fingerprint;
}

/*
 * Modules that start, or that missed the order to stop, can turn up out of order. So a map needs two
 * of three signs: an orderly pass, all as expected, and a pass before it that drew the same.
 */
static bool is_believed(const struct saturn_concentrator *c)
{
	unsigned int signs = !c->scan.order_in_doubt + scan_is_confirmed(c) +
			     (c->map.count == c->module_count &&
			      (as_expected(c, false) || as_expected(c, true)));

	return signs >= 2;
}

static bool needs_another_pass(const struct saturn_concentrator *c)
{
	return c->scan.pass < MAX_PASSES && !is_believed(c);
}

static void finish(struct saturn_concentrator *c, bool ring_closed)
{
	struct saturn_event event = {
		.kind = SATURN_EVENT_SCANNED,
		.found_on = { c->map.gap, c->map.count - c->map.gap },
		.duration_ns = c->now - c->scan.started_ns,
	};
	bool believed = is_believed(c);

	if (needs_another_pass(c)) {
		start_pass(c, fingerprint(&c->map));
		return;
	}

	c->scan.running = false;
	if (c->surveying)
		return;
	c->scan.ended_cycle = c->cycle;
	c->sync_sent = false; /* this cycle began with the ring half open, and proves nothing */
	c->batch_sent = false;
	/* If all were found from one side, the ring may be closed one way only. */
	if (ring_closed && event.found_on[0] && event.found_on[1])
		c->map.gap = NOWHERE;
	for (unsigned int i = 0; i < c->map.count; i++) {
		c->map.order[i]->opening = false;
		c->map.order[i]->measured = believed;
	}
	/* A ring with nothing on it is scanned again and again; once is enough to say so. */
	if (c->map.count || c->status.topology.state == SATURN_RING_UNKNOWN)
		emit(c, &event);
	if (c->map.count)
		breaks_forget(c);
	admit_modules(c);
}

/* The round is over: every side that is waited for has answered, or its time is up. */
void scan_advance(struct saturn_concentrator *c)
{
	struct scan *scan = &c->scan;

	if (scan->sides[0].answered || scan->sides[1].answered) {
		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			scan->sides[port].lagging = !scan->sides[port].answered;
		scan->empty_rounds = 0;
		scan->progress_ns = c->now;
		scan->came_round = false;
	} else if (++scan->empty_rounds >= PATIENCE_ROUNDS &&
		   (all_found(c) || c->now >= scan->progress_ns + PATIENCE_NS)) {
		finish(c, scan->came_round);
		return;
	}
	send_round(c, false);
}

/* Most modules are where they should be, which saves a second assignment. */
static void give_expected_tid(struct saturn_concentrator *c, struct node *node, u8 port)
{
	unsigned int nearer = (port == 0 ? (unsigned int)c->map.gap : c->map.count - c->map.gap) -
			      1;

	for (int reversed = 0; reversed <= 1 && nearer < c->module_count; reversed++) {
		bool forward = port != reversed;
		const struct module *module =
			&c->modules[forward ? nearer : c->module_count - 1 - nearer];

		if ((c->direction_settled ?
			     reversed == c->reversed :
			     !reversed || !saturn_ring_hides_direction(c->ring, c->status.self)) &&
		    module->status->iid == node->portrait.iid &&
		    module->agent->type == node->portrait.type &&
		    !saturn_agent_is_safe(module->agent) && !c->map.by_tid[module->agent->tid])
			map_give_tid(&c->map, node, module->agent->tid);
	}
}

static void take_newcomer(struct saturn_concentrator *c, const struct saturn_record *record,
			  const struct portrait *portrait)
{
	struct scan *scan = &c->scan;
	struct scan_side *side = &scan->sides[record->port];
	struct scan_side *other = &scan->sides[!record->port];
	bool retained = portrait->tid != SATURN_TID_UNASSIGNED;
	struct node *node;

	/* Behind a module that was off or did not repeat, others may have missed the order to stop. */
	if (side->answered || side->lagging || scan->empty_rounds || portrait_repeats(portrait))
		scan->order_in_doubt = true;
	if (side->answered)
		return;
	node = map_insert(&c->map, c->map.gap, record->port, portrait);
	if (!node)
		return;

	/* A neighbour that kept its TID was not moved, so our own cables may have been. */
	if (retained && !side->frontier && scan->pass == 1)
		c->direction_settled = false;
	if (!scan->order_in_doubt)
		give_expected_tid(c, node, record->port);
	scan->tids_retained |= retained;
	node_heard(node, record, c->cycle);
	node->ports = BIT(record->port);
	side->frontier = node;
	side->answered = true;
	if (other->answered || other->lagging || c->map.count == c->module_count)
		scan_advance(c);
}

/* Our own question is back, so the ring is closed (section 4.1, the final check). */
static void take_own_question(struct saturn_concentrator *c)
{
	struct scan *scan = &c->scan;

	scan->came_round = true;
	/* Another pass must wait for silence, or it would take this one's last answers for its own. */
	if (all_found(c) && !scan->sides[0].answered && !scan->sides[1].answered &&
	    !needs_another_pass(c))
		finish(c, true);
}

void scan_take(struct saturn_concentrator *c, const struct saturn_record *record,
	       const struct saturn_message *message)
{
	struct portrait portrait;

	if (message->type == SATURN_FRAME_PLAIN_REQUEST && message->com == SATURN_COM_READ &&
	    saturn_tid_is_group(message->address)) {
		take_own_question(c);
	} else if (message->address == SATURN_TID_CONCENTRATORS &&
		   portrait_read(&c->ring->wire, message, &portrait)) {
		if (!map_find(&c->map, portrait.iid))
			take_newcomer(c, record, &portrait);
		else if (c->scan.renewals++ < 2 * SATURN_MAX_NODES)
			wait_for_answers(c, 0); /* the newcomer's answer is queued behind theirs */
	}
}
