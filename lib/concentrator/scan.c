// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * LANSCAN (section 4.1). With every module's repeating off, only the nearest on each side can
 * answer. Each round gives those two a TID, lets them repeat, and asks who has come into view.
 * The scan only draws the map; whether a module is the right one is decided on the whole of it.
 *
 * A module takes time to act on a frame, but filters and repeats the next ones at once. So a round
 * has three steps, and each waits until the one before has taken effect.
 */
#include "concentrator/matching.h"

/* Before giving up on missing modules: enough rounds for noise, enough time for a busy host. */
#define PATIENCE_ROUNDS 3
#define PATIENCE_NS (100 * NSEC_PER_MSEC)
#define MAX_PASSES 4
/* The first attempt only gives the TID, and noise may take others. */
#define LEAST_OPENING_ATTEMPTS 4

/* A survey has no file to tell it how many there are. */
static bool all_found(const struct saturn_concentrator *c)
{
	return !c->surveying && c->map.count >= c->module_count;
}

/* For @bytes of ours, a question and its answer. Each standby holds a frame until it has all of it. */
static u64 exchange_ns(const struct saturn_concentrator *c, size_t bytes)
{
	return saturn_ring_wire_ns(c->ring, bytes + (2 + c->peer_count) * IDENT_BYTES);
}

static struct outbox *begin_frames(struct saturn_concentrator *c)
{
	outbox_begin(&c->outbox, &(struct saturn_command){ .op = SATURN_OP_SEND }, U16_MAX);
	return &c->outbox;
}

/* Frames that the link refuses are as frames that were lost. */
static void send_step(struct saturn_concentrator *c, enum scan_step step, u64 wait_ns)
{
	submit_outbox(c);
	c->scan.step = step;
	c->scan.wait_ns = wait_ns;
	c->scan.deadline_ns = c->now + wait_ns;
}

/* Nobody confirms this order, since nobody is known yet. So it is given @wait_ns to take effect. */
static void stop_repeating(struct saturn_concentrator *c, u8 address, u64 wait_ns)
{
	struct outbox *outbox = begin_frames(c);

	outbox_add_preamble(outbox);
	outbox_add_conf(outbox, address, 0);
	send_step(c, SCAN_STOPPING, wait_ns + saturn_ring_wire_ns(c->ring, outbox->wire_bytes));
}

static void ask(struct saturn_concentrator *c)
{
	struct scan *scan = &c->scan;
	struct outbox *outbox = begin_frames(c);
	/* Everyone answers 90, so it is kept for when a module with a TID may be missing. */
	bool ask_all = !all_found(c) &&
		       (!c->map.count || scan->tids_retained || scan->empty_rounds);

	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		scan->sides[port].answered = false;
	scan->renewals = 0;
	scan->attempts = 0;
	scan->asked_ns = c->now;
	ident_ask(outbox, ask_all ? SATURN_TID_MODULES : SATURN_TID_UNASSIGNED);
	send_step(c, SCAN_ASKING, c->ring->propagation_ns + exchange_ns(c, outbox->wire_bytes));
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
static void open_frontiers(struct saturn_concentrator *c)
{
	struct scan *scan = &c->scan;
	struct outbox *outbox = begin_frames(c);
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
		outbox_add_conf(outbox, node->tid, isolation_copy_bits(c, node));
		outbox_add_plain_read(outbox, node->tid, SATURN_REG_CONF, 1);
	}
	if (!scan->attempts++)
		scan->opening_ns = c->now;
	send_step(c, SCAN_OPENING,
		  saturn_min(wait_ns, c->ring->propagation_ns + exchange_ns(c, 0)) +
			  saturn_ring_wire_ns(c->ring, outbox->wire_bytes));
}

/* A frontier that did not confirm in its own round is told again in each, and not waited for. */
static bool is_opening_done(const struct saturn_concentrator *c)
{
	const struct scan *scan = &c->scan;
	bool patient = scan->attempts < LEAST_OPENING_ATTEMPTS ||
		       c->now < scan->opening_ns + c->ring->propagation_ns;

	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		if (closed_frontier(scan, port) &&
		    (!scan->attempts || (scan->sides[port].answered && patient)))
			return false;
	return true;
}

/* Whether the ring file has another concentrator behind so many modules, in either direction. */
static bool has_peer_behind(const struct saturn_concentrator *c, unsigned int depth)
{
	for (unsigned int i = 0; i < c->peer_count; i++) {
		/* The peers are in ring order, so i of them lie in between. */
		unsigned int between = agent_distance(c, agent_index(c, c->peers[i].agent)) - 1 - i;

		if (depth == between || depth == c->module_count - between)
			return true;
	}
	return false;
}

/*
 * A PC that has just come into view has heard no SYNC, and until it does, it repeats no frame twice.
 * Our questions are all alike, so the next one waits until a SYNC has left.
 */
static u64 until_peers_repeat_ns(const struct saturn_concentrator *c)
{
	const struct scan_side *sides = c->scan.sides;
	u64 sent_ns = c->follower.phase_ns + c->cycle_ns + saturn_age_limit_ns(c->cycle_ns);

	if ((sides[0].answered && has_peer_behind(c, c->map.gap)) ||
	    (sides[1].answered && has_peer_behind(c, c->map.count - c->map.gap)))
		return sent_ns - saturn_min(sent_ns, c->now);
	return 0;
}

/* Modules that come into view may repeat from power-up, and not have heard the first order. */
static void continue_opening(struct saturn_concentrator *c)
{
	if (is_opening_done(c))
		stop_repeating(c, SATURN_TID_UNASSIGNED,
			       saturn_max(c->scan.response_ns * 3 / 2, until_peers_repeat_ns(c)));
	else
		open_frontiers(c);
}

static void start_pass(struct saturn_concentrator *c, u64 last_fingerprint)
{
	c->scan = (struct scan){
		.running = true,
		.pass = c->scan.pass + 1,
		.most_found = c->scan.pass ? saturn_max(c->scan.most_found, c->map.count) : 0,
		.last_fingerprint = last_fingerprint,
		.started_ns = c->scan.started_ns,
		.progress_ns = c->now,
	};
	map_reset(&c->map, c->ring);
	/* Every module acts within a cycle, or it could not answer SYNC. */
	stop_repeating(c, SATURN_TID_MODULES, c->cycle_ns);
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

		if (module->status->iid != map->order[i]->ident.iid)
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
	/* One that has lost the TID of the pass before may have been moved since. */
	bool confirmed = scan_is_confirmed(c) && !c->scan.tids_missing;
	unsigned int signs = !c->scan.order_in_doubt + confirmed +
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
	absence_note_scan(c, ring_closed);
	admit_modules(c);
}

/* Every side that is waited for has answered the question, or its time is up. */
static void close_question(struct saturn_concentrator *c)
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
	continue_opening(c);
}

void scan_advance(struct saturn_concentrator *c)
{
	switch (c->scan.step) {
	case SCAN_STOPPING:
		ask(c);
		break;
	case SCAN_ASKING:
		close_question(c);
		break;
	case SCAN_OPENING:
		continue_opening(c);
		break;
	}
}

/* The longest of the last few, so that one stall of this PC does not slow the whole scan. */
static void note_response_time(struct saturn_concentrator *c)
{
	struct scan *scan = &c->scan;
	u64 taken_ns = c->now - scan->asked_ns;
	/* The answers of other modules came first, on two ports. That time was the wire's. */
	u64 queued_ns = saturn_ring_wire_ns(c->ring, scan->renewals * IDENT_SIZE / SATURN_PORTS);

	taken_ns -= saturn_min(queued_ns, taken_ns * 7 / 8);
	scan->response_ns = saturn_max(taken_ns, scan->response_ns * 7 / 8);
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
		    module->status->iid == node->ident.iid &&
		    module->agent->type == node->ident.type &&
		    !saturn_agent_is_safe(module->agent) && !c->map.by_tid[module->agent->tid])
			map_give_tid(&c->map, node, module->agent->tid);
	}
}

/* The answer that is waited for may be queued behind those of other modules. */
static void renew_wait(struct saturn_concentrator *c)
{
	struct scan *scan = &c->scan;

	if (scan->renewals++ >= 2 * SATURN_MAX_NODES || scan->step == SCAN_STOPPING)
		return;
	scan->opening_ns = c->now;
	scan->deadline_ns = c->now + scan->wait_ns;
}

static void take_newcomer(struct saturn_concentrator *c, const struct saturn_record *record,
			  const struct module_ident *ident)
{
	struct scan *scan = &c->scan;
	struct scan_side *side = &scan->sides[record->port];
	struct scan_side *other = &scan->sides[!record->port];
	bool retained = ident->tid != SATURN_TID_UNASSIGNED;
	struct node *node;

	/* Behind a module that was off or did not repeat, others may have missed the order to stop. */
	if (side->answered || side->lagging || scan->empty_rounds || ident_repeats(ident))
		scan->order_in_doubt = true;
	note_response_time(c);
	if (side->answered) {
		renew_wait(c);
		return;
	}
	node = map_insert(&c->map, c->map.gap, record->port, ident);
	if (!node)
		return;

	/* A neighbour that kept its TID was not moved, so our own cables may have been. */
	if (retained && !side->frontier && scan->pass == 1)
		c->direction_settled = false;
	if (!scan->order_in_doubt)
		give_expected_tid(c, node, record->port);
	scan->tids_retained |= retained;
	scan->tids_missing |= !retained;
	node_heard(node, record, c->cycle);
	node->ports = BIT(record->port);
	side->frontier = node;
	side->answered = true;
	side->open = false;
	side->found_ns = c->now;
	/* A side that was not waited for joins the round late. */
	if (scan->step != SCAN_ASKING) {
		side->lagging = false;
		scan->attempts = 0;
		open_frontiers(c);
	} else if (other->answered || other->lagging || c->map.count == c->module_count) {
		close_question(c);
	}
}

static void take_confirmation(struct saturn_concentrator *c, const struct saturn_message *answer)
{
	struct scan *scan = &c->scan;

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const struct node *node = closed_frontier(scan, port);

		if (!node || answer->source != node->tid ||
		    (answer->data[0] & SATURN_CONF_COPY) != isolation_copy_bits(c, node))
			continue;
		scan->sides[port].open = true;
		/* A TID goes by IID, so the module takes it even if it was moved in the meantime. */
		if (c->now > scan->sides[port].found_ns + PATIENCE_NS + 2 * c->cycle_ns)
			scan->order_in_doubt = true;
	}
	if (scan->step == SCAN_OPENING && is_opening_done(c))
		continue_opening(c);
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
	struct module_ident ident;

	/* Before the first question, all that comes is left over from earlier. */
	if (!c->scan.asked_ns)
		return;
	if (message->type == SATURN_FRAME_PLAIN_REQUEST && message->com == SATURN_COM_READ &&
	    saturn_tid_is_group(message->address))
		take_own_question(c);
	if (message->type != SATURN_FRAME_PLAIN_RESPONSE ||
	    message->address != SATURN_TID_CONCENTRATORS)
		return;

	if (message->com == SATURN_COM_READ_ANSWER && message->first_register == SATURN_REG_CONF &&
	    message->length == 1)
		take_confirmation(c, message);
	else if (!ident_read(&c->ring->wire, message, &ident))
		return;
	else if (map_find(&c->map, ident.iid))
		renew_wait(c);
	else
		take_newcomer(c, record, &ident);
}
