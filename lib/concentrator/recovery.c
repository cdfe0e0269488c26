// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Finding modules while the ring runs (section 4.3).
 *
 * A module that answers and is not on the map is told to stop repeating. That opens the ring at
 * that very place, so the port on which each of the others then answers says where it is.
 */
#include "concentrator/internal.h"

/* A TID, CONF, TCYC and an ident, and a third more for the other work of the cycle. */
#define OPENING_BYTES 132
#define TURN_CYCLES 4 /* to give a module its TID, and make it repeat */
#define BREAK_POLL_CYCLES 16
#define LONG_SILENCE_MISSES 16 /* more than noise accounts for */

void recovery_vacate(struct saturn_concentrator *c, struct node *node, enum saturn_fault_kind fault)
{
	struct module *module = node->module;

	if (module) {
		module_unbind(module);
		module_report(c, module, SATURN_STATE_ABSENT, fault, 0);
	}
	map_vacate(&c->map, node);
}

static struct stranger *stranger_for(struct recovery *recovery, u64 iid)
{
	struct stranger *free_entry = NULL;

	for (size_t i = 0; i < ARRAY_SIZE(recovery->strangers); i++) {
		struct stranger *stranger = &recovery->strangers[i];

		if (!stranger->present)
			free_entry = stranger;
		else if (stranger->ident.iid == iid)
			return stranger;
	}
	if (free_entry)
		*free_entry = (struct stranger){ .present = true };
	return free_entry;
}

static void report_duplicate(struct saturn_concentrator *c, const struct module_ident *ident)
{
	const struct node *holder = c->map.by_tid[ident->tid];
	struct saturn_event event = {
		.kind = SATURN_EVENT_DUPLICATE_TID,
		.found = { ident->iid, ident->type },
	};

	if (!holder || !holder->module || holder->opening || node_is_silent(holder))
		return;
	event.agent = agent_index(c, holder->module->agent);
	emit(c, &event);
}

static void take_stranger(struct saturn_concentrator *c, const struct saturn_record *record,
			  const struct module_ident *ident, struct node *former)
{
	struct stranger *stranger = stranger_for(&c->recovery, ident->iid);

	/* One that keeps coming back must not hold up the matching of the others. */
	if (stranger && !stranger->heard_cycle) {
		stranger->again = former && former->unmatched;
		report_duplicate(c, ident);
	}
	if (!stranger || !stranger->again)
		c->recovery.busy_cycle = c->cycle;
	/* It has lost power, so it may have been moved. */
	if (former)
		recovery_vacate(c, former, SATURN_FAULT_RESTARTED);
	if (!stranger)
		return;

	stranger->ident = *ident;
	stranger->port = record->port;
	stranger->heard_cycle = c->cycle;
	if (ident_repeats(ident))
		stranger->stopped_cycle = 0;
	else if (!stranger->stopped_cycle)
		stranger->stopped_cycle = c->cycle;
}

/* One that is no module of ours must not run, and one that is must repeat. */
static bool needs_opening(const struct saturn_concentrator *c, const struct node *node)
{
	u8 conf = node->ident.conf;

	if (node == c->recovery.recheck.node)
		return false;
	return (conf & SATURN_CONF_COPY) != isolation_copy_bits(c, node) ||
	       (!node->module && (conf & SATURN_CONF_ENR));
}

void recovery_take_ident(struct saturn_concentrator *c, const struct saturn_record *record,
			 const struct module_ident *ident)
{
	struct node *node = map_find(&c->map, ident->iid);
	struct node *holder = c->map.by_tid[ident->tid];

	if (!node && holder && holder->assumed) {
		if (takeover_adopt(c, holder, ident))
			node = holder;
		else
			recovery_vacate(c, holder, SATURN_FAULT_NOT_FOUND);
	}

	if (node && node->tid == ident->tid) {
		bool changed = node->ident.type != ident->type || node->ident.mac != ident->mac;

		node_heard(node, record, c->cycle);
		node->ident = *ident;
		node->ident_cycle = c->cycle;
		node->former_tid = 0;
		node->opening = needs_opening(c, node);
		c->recovery.matching_due |= changed;
		if (node->module && changed)
			module_unbind(node->module);
		if (node->module)
			bringup_take_ident(c, node->module);
	} else if (node && node->former_tid == ident->tid && node->opening) {
		node_heard(node, record, c->cycle);
	} else if (!node || !node_is_opening(node)) {
		take_stranger(c, record, ident, node);
	} else if (c->cycle > node->left_alone_until) {
		/* A PC on its far side is giving it another TID. The better rank must get there first. */
		node->left_alone_until = c->cycle + (c->self->rank - 1ULL) * TURN_CYCLES;
	}
}

/* The position on the map just beyond the last node that answers on @port. */
static unsigned int frontier_of(const struct map *map, u8 port)
{
	unsigned int frontier = port == 0 ? 0 : map->count;

	for (unsigned int i = 0; i < map->count; i++) {
		if (node_is_silent(map->order[i]) || map->order[i]->heard_port != port)
			continue;
		if (port == 1)
			return i;
		frontier = i + 1;
	}
	return frontier;
}

/* One that was never accepted is in no hurry to be replaced, and may be silent from noise. */
static bool has_left(const struct node *node)
{
	return node->vacant ||
	       node->misses >= (node->module ? SILENT_AFTER_MISSES : LONG_SILENCE_MISSES);
}

static void place(struct saturn_concentrator *c, const struct stranger *stranger)
{
	struct map *map = &c->map;
	u8 port = stranger->port;
	int at = frontier_of(map, port);
	int beyond = port == 0 ? at : at - 1;
	struct node *node;

	if (map->gap != NOWHERE && (port == 0 ? at > map->gap : at < map->gap))
		map->gap = NOWHERE;

	if (at != map->gap && beyond >= 0 && beyond < (int)map->count &&
	    has_left(map->order[beyond])) {
		node = map->order[beyond];
		recovery_vacate(c, node, SATURN_FAULT_SILENT);
		map_refill(map, node, &stranger->ident);
	} else {
		node = map_insert(map, at, port, &stranger->ident);
		if (!node)
			return;
	}
	node->heard_cycle = stranger->heard_cycle;
	node->heard_port = port;
	node->heard_index = U16_MAX;
	node->placed_again = stranger->again;
	node->measured = map_is_split_at(map, node) &&
			 !c->recovery.strangers[stranger == c->recovery.strangers].present;
	c->recovery.matching_due = true;
	if (!stranger->again)
		c->recovery.busy_cycle = c->cycle;
}

/* One that has already failed to take its TID may never do so, and is not waited for. */
static bool someone_is_to_repeat_again(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++) {
		const struct node *node = map->order[i];

		if (node_is_opening(node) && !node->placed_again && !ident_repeats(&node->ident))
			return true;
	}
	return false;
}

/* Opening the ring in two places would cut off the modules between them. */
static bool must_wait(const struct saturn_concentrator *c, const struct stranger *stranger)
{
	const struct stranger *other = &c->recovery.strangers[stranger == c->recovery.strangers];

	if (!ident_repeats(&stranger->ident) || stranger->told_to_stop)
		return false;
	return (other->present && (other->told_to_stop || other->stopped_cycle)) ||
	       someone_is_to_repeat_again(&c->map);
}

static void stop_stranger(struct saturn_concentrator *c, struct stranger *stranger)
{
	u8 tid = stranger->ident.tid;

	/* Stopping it by a TID that another module has would stop that one too. */
	if (c->map.by_tid[tid] || !saturn_tid_is_module(tid)) {
		tid = map_spare_tid(&c->map);
		if (!tid)
			return;
		outbox_add_tid(&c->outbox, stranger->ident.iid, tid);
	}
	if (!must_wait(c, stranger)) {
		stranger->told_to_stop = true;
		if (c->status.topology.state != SATURN_RING_CLOSED)
			peers_add_grace(c);
		outbox_add_conf(&c->outbox, tid, 0);
	}
	ident_ask(&c->outbox, tid);
}

static void follow_stranger(struct saturn_concentrator *c, struct stranger *stranger)
{
	c->recovery.disturbed_cycle = c->batch_cycle;
	/* After a takeover, it may since have turned up as the module that the map assumed. */
	if (stranger->heard_cycle + SILENT_AFTER_MISSES < c->cycle ||
	    map_find(&c->map, stranger->ident.iid)) {
		stranger->present = false;
	} else if (stranger->stopped_cycle && stranger->heard_cycle > stranger->stopped_cycle &&
		   map_sides_known(&c->map, stranger->stopped_cycle)) {
		place(c, stranger);
		stranger->present = false;
	} else if (stranger->ident.tid != SATURN_TID_UNASSIGNED) {
		stop_stranger(c, stranger);
	}
}

/* A stranger stays stopped until each node has shown its side, and may cut off a standby meanwhile. */
bool recovery_is_held_up_by(const struct saturn_concentrator *c, const struct node *node)
{
	for (size_t i = 0; i < ARRAY_SIZE(c->recovery.strangers); i++) {
		const struct stranger *stranger = &c->recovery.strangers[i];

		if (stranger->present && stranger->stopped_cycle &&
		    node_side_is_unknown(node, stranger->stopped_cycle) &&
		    c->cycle > stranger->stopped_cycle + SILENT_AFTER_MISSES)
			return true;
	}
	return false;
}

static bool must_answer_sync(const struct module *module)
{
	return !saturn_agent_is_safe(module->agent) &&
	       (module->step == SATURN_STEP_START || module->step == SATURN_STEP_RUN);
}

u8 recovery_conf(const struct saturn_concentrator *c, const struct node *node)
{
	u8 conf = node == c->recovery.recheck.node ? 0 : isolation_copy_bits(c, node);

	if (node->module && must_answer_sync(node->module))
		conf |= SATURN_CONF_ENR;
	return conf;
}

/*
 * For one TCYC, 255 ms from power-up, a module waits for the second copy of a frame. Until it knows
 * the true cycle, it may take each of our questions for the second copy of an earlier one.
 */
static void add_cycle_time(struct saturn_concentrator *c, const struct node *node)
{
	u8 cycle_ms = c->ring->cycle_ms;

	if (!node->module && !saturn_type_is_safe(node->ident.type))
		outbox_add_plain_write(&c->outbox, node->tid, SATURN_REG_TCYC, 1, &cycle_ms);
}

static void add_opening(struct saturn_concentrator *c, struct node *node)
{
	if (node->former_tid && node_may_have_moved(node, c->cycle)) {
		ident_ask(&c->outbox, node->former_tid);
	} else {
		if (!node->assumed && !node_may_have_moved(node, c->cycle))
			outbox_add_tid(&c->outbox, node->ident.iid, node->tid);
		outbox_add_conf(&c->outbox, node->tid, recovery_conf(c, node));
		add_cycle_time(c, node);
	}
	ident_ask(&c->outbox, node->tid);
	if (!c->outbox.overflowed)
		cycle_set_add(&node->asked, c->batch_cycle);
}

static void add_openings(struct saturn_concentrator *c)
{
	size_t openings_left = saturn_max(c->spare_bytes / OPENING_BYTES, 1);

	for (unsigned int i = 0; i < c->map.count && openings_left; i++) {
		struct node *node = c->map.order[i];

		if (!node->opening || c->cycle < node->left_alone_until)
			continue;
		/* The neighbour of a babbling module hears us, though we may not hear it. */
		if (isolation_copy_bits(c, node) && node_is_silent(node))
			continue;
		add_opening(c, node);
		openings_left--;
		c->recovery.disturbed_cycle = c->batch_cycle;
	}
}

static bool all_is_well(const struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		if (c->modules[i].step != SATURN_STEP_RUN || c->modules[i].missed_syncs)
			return false;
	return c->status.topology.state == SATURN_RING_CLOSED && !c->recovery.matching_due &&
	       !c->recovery.recheck.node && !strangers_about(&c->recovery);
}

/* A module may have kept a TID from before the scan: the ring file's, most likely, or any. */
static void ask_unused_tids(struct saturn_concentrator *c)
{
	struct recovery *recovery = &c->recovery;

	for (unsigned int turn = 0; turn < c->module_count; turn++) {
		u8 tid = c->modules[recovery->next_module++ % c->module_count].agent->tid;

		if (!c->map.by_tid[tid]) {
			ident_ask(&c->outbox, tid);
			break;
		}
	}
	for (unsigned int turn = 0; turn <= U8_MAX; turn++) {
		u8 tid = ++recovery->next_tid;

		if (saturn_tid_is_module(tid) && !c->map.by_tid[tid]) {
			ident_ask(&c->outbox, tid);
			break;
		}
	}
}

/* A module that runs may have been told by another PC not to repeat. That looks like a break. */
static void ask_beside_break(struct saturn_concentrator *c)
{
	u8 port = c->batch_cycle / BREAK_POLL_CYCLES % SATURN_PORTS;
	unsigned int at = frontier_of(&c->map, port) - (port == 0);

	if (at < c->map.count)
		ident_ask(&c->outbox, c->map.order[at]->tid);
}

void recovery_add_requests(struct saturn_concentrator *c)
{
	struct recovery *recovery = &c->recovery;
	bool at_rest;

	for (size_t i = 0; i < ARRAY_SIZE(recovery->strangers); i++)
		if (recovery->strangers[i].present)
			follow_stranger(c, &recovery->strangers[i]);
	recheck_add_requests(c);
	add_openings(c);
	at_rest = all_is_well(c);
	if (at_rest && !supervision_is_due(c))
		return;

	outbox_add_preamble(&c->outbox);
	outbox_add_conf(&c->outbox, SATURN_TID_UNASSIGNED, 0);
	ident_ask(&c->outbox, SATURN_TID_UNASSIGNED);
	if (!c->outbox.overflowed)
		cycle_set_add(&recovery->polled, c->batch_cycle);
	if (recovery->census.running)
		census_add_requests(c);
	else if (at_rest || recovery->recheck.node)
		return;
	else if (c->status.topology.state == SATURN_RING_OPEN &&
		 c->batch_cycle % BREAK_POLL_CYCLES == 0)
		ask_beside_break(c);
	else
		ask_unused_tids(c);
}

/*
 * A module that is off repeats nothing, so an empty place that frames pass is no place at all. Were
 * it counted, a newcomer beside it would be taken for the wrong module.
 */
static bool is_no_place(const struct map *map, unsigned int at, bool ring_closed)
{
	return (map->order[at]->vacant || map->order[at]->misses >= LONG_SILENCE_MISSES) &&
	       (ring_closed || map_is_bridged(map, at));
}

static unsigned int places_to_drop(const struct map *map, bool ring_closed)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < map->count; i++)
		count += is_no_place(map, i, ring_closed);
	return count;
}

static void drop_bridged_places(struct saturn_concentrator *c, bool ring_closed)
{
	for (unsigned int i = c->map.count; i--;) {
		if (is_no_place(&c->map, i, ring_closed)) {
			recovery_vacate(c, c->map.order[i], SATURN_FAULT_SILENT);
			map_remove(&c->map, i);
		}
	}
}

/* Matching waits until a poll has found no one new: half a map could put a module in a wrong place. */
static bool is_quiet(const struct saturn_concentrator *c)
{
	const struct recovery *recovery = &c->recovery;

	for (unsigned int i = 0; i < c->map.count; i++)
		if (node_is_opening(c->map.order[i]))
			return false;
	return c->batch_sent && cycle_set_has(&recovery->polled, c->cycle) &&
	       recovery->busy_cycle != c->cycle && !recovery->recheck.node;
}

/* A verdict against a node holds only while it is there. */
static bool verdicts_are_outdated(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (!map->order[i]->module &&
		    map->order[i]->judged == node_is_silent(map->order[i]))
			return true;
	return false;
}

/* @settled says that @sync_returned shows the ring as it is, and not as recovery has made it. */
static bool match(struct saturn_concentrator *c, u8 sync_returned, bool settled)
{
	unsigned int empty_places = places_to_drop(&c->map, sync_returned);
	bool closed_both_ways = sync_returned == (BIT(0) | BIT(1));

	if (census_is_needed(c, empty_places) &&
	    !(census_is_complete(c, empty_places, closed_both_ways) && settled))
		return false;
	drop_bridged_places(c, sync_returned);
	if (settled && !sync_returned)
		c->map.gap = frontier_of(&c->map, 0);
	admit_modules(c);
	return true;
}

void recovery_close_cycle(struct saturn_concentrator *c, u8 sync_returned)
{
	struct recovery *recovery = &c->recovery;
	bool settled = sync_returned == recovery->last_returned &&
		       c->cycle > recovery->disturbed_cycle + 1;
	bool one_way = sync_returned == BIT(0) || sync_returned == BIT(1);

	if (sync_returned != recovery->last_returned)
		recheck_allow_more(c);
	recovery->last_returned = sync_returned;
	if (!c->batch_sent || recovery->busy_cycle == c->cycle)
		recovery->census = (struct census){ 0 };
	if (!is_quiet(c))
		return;

	recovery->matching_due |= verdicts_are_outdated(&c->map) ||
				  places_to_drop(&c->map, sync_returned);
	if (sync_returned) {
		recovery->matching_due |= c->map.gap != NOWHERE;
		c->map.gap = NOWHERE;
	}
	if (recovery->matching_due && !match(c, sync_returned, settled))
		return;
	recovery->matching_due = false;
	recovery->census = (struct census){ 0 };
	if (settled && !one_way)
		recheck_start(c, sync_returned);
}
