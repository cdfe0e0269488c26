// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * LANSCAN (section 4.1). With every module's repeating off, only the nearest on each side can
 * answer. Each round gives those two a TID, lets them repeat, and asks who has come into view.
 * The scan only draws the map; whether a module is the right one is decided on the whole of it.
 *
 * A module takes time to act on a frame, but filters and repeats the next ones at once. So a round
 * has three steps, and each waits until the one before has taken effect.
 */
#include "discovery/internal.h"

/* Before giving up on missing modules: enough rounds for noise, enough time for a busy host. */
#define PATIENCE_ROUNDS 3
#define PATIENCE_NS (100 * NSEC_PER_MSEC)
#define MAX_PASSES 4
/* The first attempt only gives the TID, and noise may take others. */
#define LEAST_OPENING_ATTEMPTS 4

/* A survey has no file to tell it how many there are. */
static bool all_found(const struct discovery *d)
{
	return d->slot_count && d->map.count >= d->slot_count;
}

/* For @bytes of ours, a question and its answer. Each standby holds a frame until it has all of it. */
static u64 exchange_ns(const struct discovery *d, size_t bytes)
{
	return saturn_ring_wire_ns(d->ring, bytes + (2 + d->standby_count) * IDENT_BYTES);
}

static struct outbox *begin_frames(struct discovery *d)
{
	outbox_begin(d->outbox, &(struct saturn_command){ .op = SATURN_OP_SEND }, U16_MAX);
	return d->outbox;
}

/* Frames that the link refuses are as frames that were lost. */
static void send_step(struct discovery *d, enum scan_step step, u64 wait_ns)
{
	d->listener.send(d->listener.context);
	d->scan.step = step;
	d->scan.wait_ns = wait_ns;
	d->scan.deadline_ns = d->clock->now + wait_ns;
}

/* Nobody confirms this order, since nobody is known yet. So it is given @wait_ns to take effect. */
static void stop_repeating(struct discovery *d, u8 address, u64 wait_ns)
{
	struct outbox *outbox = begin_frames(d);

	outbox_add_preamble(outbox);
	outbox_add_conf(outbox, address, 0);
	send_step(d, SCAN_STOPPING, wait_ns + saturn_ring_wire_ns(d->ring, outbox->wire_bytes));
}

static void ask(struct discovery *d)
{
	struct scan *scan = &d->scan;
	struct outbox *outbox = begin_frames(d);
	/* Everyone answers 90, so it is kept for when a module with a TID may be missing. */
	bool ask_all = !all_found(d) &&
		       (!d->map.count || scan->tids_retained || scan->empty_rounds);

	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		scan->sides[port].answered = false;
	scan->renewals = 0;
	scan->attempts = 0;
	scan->asked_ns = d->clock->now;
	ident_ask(outbox, ask_all ? SATURN_TID_MODULES : SATURN_TID_UNASSIGNED);
	send_step(d, SCAN_ASKING, d->ring->propagation_ns + exchange_ns(d, outbox->wire_bytes));
}

/* The last node on that side, if it has not yet confirmed that it has its TID and repeats. */
static const struct node *closed_frontier(const struct scan *scan, unsigned int port)
{
	return scan->sides[port].open ? NULL : scan->sides[port].frontier;
}

/*
 * A module ignores CONF until it has taken its TID, so the first attempt only gives that. The waits
 * are ample: once one side is open, an order for the other may reach a module with an old TID.
 */
static void open_frontiers(struct discovery *d)
{
	struct scan *scan = &d->scan;
	struct outbox *outbox = begin_frames(d);
	u64 wait_ns = scan->response_ns * 3 / 2 << saturn_min(scan->attempts, 16);

	/* Both TIDs first: one of the two may still hold the TID that the other is getting. */
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const struct node *node = closed_frontier(scan, port);

		if (node)
			outbox_add_tid(outbox, node->ident.iid, node->tid);
	}
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const struct node *node = closed_frontier(scan, port);

		if (!node || (!scan->attempts && scan->sides[port].answered))
			continue;
		outbox_add_conf(outbox, node->tid, discovery_copy_bits(d, node));
		outbox_add_plain_read(outbox, node->tid, SATURN_REG_CONF, 1);
	}
	if (!scan->attempts++)
		scan->opening_ns = d->clock->now;
	send_step(d, SCAN_OPENING,
		  saturn_min(wait_ns, d->ring->propagation_ns + exchange_ns(d, 0)) +
			  saturn_ring_wire_ns(d->ring, outbox->wire_bytes));
}

/* A frontier that did not confirm in its own round is told again in each, and not waited for. */
static bool is_opening_done(const struct discovery *d)
{
	const struct scan *scan = &d->scan;
	bool patient = scan->attempts < LEAST_OPENING_ATTEMPTS ||
		       d->clock->now < scan->opening_ns + d->ring->propagation_ns;

	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		if (closed_frontier(scan, port) &&
		    (!scan->attempts || (scan->sides[port].answered && patient)))
			return false;
	return true;
}

/* Whether the ring file has another concentrator behind so many modules, in either direction. */
static bool has_peer_behind(const struct discovery *d, unsigned int depth)
{
	const struct saturn_ring *ring = d->ring;
	unsigned int between = 0;

	for (unsigned int step = 1; step < ring->agent_count; step++) {
		if (saturn_agent_is_module(&ring->agents[(d->self + step) % ring->agent_count]))
			between++;
		else if (depth == between || depth == d->slot_count - between)
			return true;
	}
	return false;
}

/*
 * A PC that has just come into view has heard no SYNC, and until it does, it repeats no frame twice.
 * Our questions are all alike, so the next one waits until a SYNC has left.
 */
static u64 until_peers_repeat_ns(const struct discovery *d)
{
	const struct scan_side *sides = d->scan.sides;
	u64 sent_ns = d->clock->phase_ns + d->cycle_ns + saturn_age_limit_ns(d->cycle_ns);

	if ((sides[0].answered && has_peer_behind(d, d->map.gap)) ||
	    (sides[1].answered && has_peer_behind(d, d->map.count - d->map.gap)))
		return sent_ns - saturn_min(sent_ns, d->clock->now);
	return 0;
}

/* Modules that come into view may repeat from power-up, and not have heard the first order. */
static void continue_opening(struct discovery *d)
{
	if (is_opening_done(d))
		stop_repeating(d, SATURN_TID_UNASSIGNED,
			       saturn_max(d->scan.response_ns * 3 / 2, until_peers_repeat_ns(d)));
	else
		open_frontiers(d);
}

static void start_pass(struct discovery *d, u64 last_fingerprint)
{
	d->scan = (struct scan){
		.pass = d->scan.pass + 1,
		.most_found = d->scan.pass ? saturn_max(d->scan.most_found, d->map.count) : 0,
		.last_fingerprint = last_fingerprint,
		.started_ns = d->scan.started_ns,
		.progress_ns = d->clock->now,
	};
	map_reset(&d->map, d->ring);
	/* Every module acts within a cycle, or it could not answer SYNC. */
	stop_repeating(d, SATURN_TID_MODULES, d->cycle_ns);
}

void scan_start(struct discovery *d)
{
	/* What a standby guessed of its cables could never be put right on such a ring. */
	if (saturn_ring_hides_direction(d->ring, d->self))
		d->direction.proof = DIRECTION_UNKNOWN;
	d->scan = (struct scan){ .started_ns = d->clock->now };
	start_pass(d, 0);
	/* Answers to a batch that is under way may come from further off, and pass for the nearest. */
	d->scan.order_in_doubt = d->clock->batch_cycle > d->clock->cycle;
}

/* Whether every IID that was found is the expected one, counting from its own port. */
static bool as_expected(const struct discovery *d, bool reversed)
{
	const struct map *map = &d->map;

	if (map->count > d->slot_count)
		return false;
	for (unsigned int i = 0; i < map->count; i++) {
		unsigned int place = (int)i < map->gap ? i : i + d->slot_count - map->count;
		const struct slot *slot = &d->slots[reversed ? place : d->slot_count - 1 - place];

		if (slot->iid != map->order[i]->ident.iid)
			return false;
	}
	return true;
}

static u64 fingerprint(const struct map *map)
{
	u64 iids[SATURN_MAX_NODES];

	for (unsigned int i = 0; i < map->count; i++)
		iids[i] = map->order[i]->ident.iid;
	return saturn_history_hash((const u8 *)iids, map->count * sizeof(*iids));
}

bool scan_is_confirmed(const struct discovery *d)
{
	return fingerprint(&d->map) == d->scan.last_fingerprint;
}

/*
 * Modules that start, or that missed the order to stop, can turn up out of order. So a map needs two
 * of three signs: an orderly pass, all as expected, and a pass before it that drew the same.
 */
static bool is_believed(const struct discovery *d)
{
	/* One that has lost the TID of the pass before may have been moved since. */
	bool confirmed = scan_is_confirmed(d) && !d->scan.tids_missing;
	unsigned int signs = !d->scan.order_in_doubt + confirmed +
			     (d->map.count == d->slot_count &&
			      (as_expected(d, false) || as_expected(d, true)));

	return signs >= 2;
}

static bool needs_another_pass(const struct discovery *d)
{
	return d->scan.pass < MAX_PASSES && !is_believed(d);
}

static void report_scan(struct discovery *d)
{
	struct saturn_event event = {
		.kind = SATURN_EVENT_SCANNED,
		.found_on = { d->map.gap, d->map.count - d->map.gap },
		.duration_ns = d->clock->now - d->scan.started_ns,
	};

	/* Once is enough to say that a ring is empty. */
	if (d->map.count || d->ring_state == SATURN_RING_UNKNOWN)
		report_event(d, event);
}

static void finish(struct discovery *d)
{
	struct map *map = &d->map;
	bool believed = is_believed(d);

	if (needs_another_pass(d)) {
		start_pass(d, fingerprint(map));
		return;
	}
	d->scan.step = SCAN_DONE;
	d->scan.ended_cycle = d->clock->cycle;
	if (!d->slot_count)
		return;

	report_scan(d);
	/* If all were found from one side, the ring may be closed one way only. */
	if (d->scan.came_round && map->gap && map->gap != (int)map->count)
		map->gap = NOWHERE;
	for (unsigned int i = 0; i < map->count; i++) {
		map->order[i]->address = ADDRESS_CONFIRMED;
		map->order[i]->order = believed ? ORDER_MEASURED : ORDER_UNMEASURED;
	}
}

/* Every side that is waited for has answered the question, or its time is up. */
static void close_question(struct discovery *d)
{
	struct scan *scan = &d->scan;

	if (scan->sides[0].answered || scan->sides[1].answered) {
		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			scan->sides[port].lagging = !scan->sides[port].answered;
		scan->empty_rounds = 0;
		scan->progress_ns = d->clock->now;
		scan->came_round = false;
	} else if (++scan->empty_rounds >= PATIENCE_ROUNDS &&
		   (all_found(d) || d->clock->now >= scan->progress_ns + PATIENCE_NS)) {
		finish(d);
		return;
	}
	continue_opening(d);
}

void scan_advance(struct discovery *d)
{
	switch (d->scan.step) {
	case SCAN_STOPPING:
		ask(d);
		break;
	case SCAN_ASKING:
		close_question(d);
		break;
	case SCAN_OPENING:
		continue_opening(d);
		break;
	case SCAN_DONE:
		break;
	}
}

/* The longest of the last few, so that one stall of this PC does not slow the whole scan. */
static void note_response_time(struct discovery *d)
{
	struct scan *scan = &d->scan;
	u64 taken_ns = d->clock->now - scan->asked_ns;
	/* The answers of other modules came first, on two ports. That time was the wire's. */
	u64 queued_ns = saturn_ring_wire_ns(d->ring, scan->renewals * IDENT_SIZE / SATURN_PORTS);

	taken_ns -= saturn_min(queued_ns, taken_ns * 7 / 8);
	scan->response_ns = saturn_max(taken_ns, scan->response_ns * 7 / 8);
}

/* Most modules are where they should be, which saves a second assignment. */
static void give_expected_tid(struct discovery *d, struct node *node, u8 port)
{
	unsigned int nearer = (port == 0 ? (unsigned int)d->map.gap : d->map.count - d->map.gap) -
			      1;

	for (int reversed = 0; reversed <= 1 && nearer < d->slot_count; reversed++) {
		bool forward = port != reversed;
		const struct slot *slot = &d->slots[forward ? nearer : d->slot_count - 1 - nearer];

		if ((d->direction.proof ?
			     reversed == d->direction.reversed :
			     !reversed || !saturn_ring_hides_direction(d->ring, d->self)) &&
		    slot->iid == node->ident.iid && slot->agent->type == node->ident.type &&
		    !saturn_agent_is_safe(slot->agent) && !d->map.by_tid[slot->agent->tid])
			map_give_tid(&d->map, node, slot->agent->tid);
	}
}

/* The answer that is waited for may be queued behind those of other modules. */
static void renew_wait(struct discovery *d)
{
	struct scan *scan = &d->scan;

	if (scan->renewals++ >= 2 * SATURN_MAX_NODES || scan->step == SCAN_STOPPING)
		return;
	scan->opening_ns = d->clock->now;
	scan->deadline_ns = d->clock->now + scan->wait_ns;
}

static void take_new_node(struct discovery *d, const struct saturn_record *record,
			  const struct module_ident *ident)
{
	struct scan *scan = &d->scan;
	struct scan_side *side = &scan->sides[record->port];
	struct scan_side *other = &scan->sides[!record->port];
	bool retained = ident->tid != SATURN_TID_UNASSIGNED;
	struct node *node;

	/* Behind a module that was off or did not repeat, others may have missed the order to stop. */
	if (side->answered || side->lagging || scan->empty_rounds || ident_repeats(ident))
		scan->order_in_doubt = true;
	note_response_time(d);
	if (side->answered) {
		renew_wait(d);
		return;
	}
	node = map_insert(&d->map, d->map.gap, record->port, ident);
	if (!node)
		return;

	/* A neighbour that kept its TID was not moved, so our own cables may have been. */
	if (retained && !side->frontier && scan->pass == 1)
		d->direction.proof = DIRECTION_UNKNOWN;
	if (!scan->order_in_doubt)
		give_expected_tid(d, node, record->port);
	scan->tids_retained |= retained;
	scan->tids_missing |= !retained;
	hearing_note(&node->heard, record, d->clock->cycle);
	node->heard.ports = BIT(record->port);
	side->frontier = node;
	side->answered = true;
	side->open = false;
	side->found_ns = d->clock->now;
	/* A side that was not waited for joins the round late. */
	if (scan->step != SCAN_ASKING) {
		side->lagging = false;
		scan->attempts = 0;
		open_frontiers(d);
	} else if (other->answered || other->lagging || d->map.count == d->slot_count) {
		close_question(d);
	}
}

static void take_confirmation(struct discovery *d, const struct saturn_message *answer)
{
	struct scan *scan = &d->scan;

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const struct node *node = closed_frontier(scan, port);

		if (!node || answer->source != node->tid ||
		    (answer->data[0] & SATURN_CONF_COPY) != discovery_copy_bits(d, node))
			continue;
		scan->sides[port].open = true;
		/* A TID goes by IID, so the module takes it even if it was moved in the meantime. */
		if (d->clock->now > scan->sides[port].found_ns + PATIENCE_NS + 2 * d->cycle_ns)
			scan->order_in_doubt = true;
	}
	if (scan->step == SCAN_OPENING && is_opening_done(d))
		continue_opening(d);
}

/* Our own question is back, so the ring is closed (section 4.1, the final check). */
static void take_own_question(struct discovery *d)
{
	struct scan *scan = &d->scan;

	scan->came_round = true;
	/* Another pass must wait for silence, or it would take this one's last answers for its own. */
	if (all_found(d) && !scan->sides[0].answered && !scan->sides[1].answered &&
	    !needs_another_pass(d))
		finish(d);
}

void scan_take(struct discovery *d, const struct saturn_record *record,
	       const struct saturn_message *message)
{
	struct module_ident ident;

	/* Before the first question, all that comes is left over from earlier. */
	if (!d->scan.asked_ns)
		return;
	if (message->type == SATURN_FRAME_PLAIN_REQUEST && message->com == SATURN_COM_READ &&
	    saturn_tid_is_group(message->address) && !probe_is_request(message))
		take_own_question(d);
	if (message->type != SATURN_FRAME_PLAIN_RESPONSE ||
	    message->address != SATURN_TID_CONCENTRATORS)
		return;

	if (message->com == SATURN_COM_READ_ANSWER && message->first_register == SATURN_REG_CONF &&
	    message->length == 1)
		take_confirmation(d, message);
	else if (!ident_read(&d->ring->wire, message, &ident))
		return;
	else if (map_find(&d->map, ident.iid))
		renew_wait(d);
	else
		take_new_node(d, record, &ident);
}
