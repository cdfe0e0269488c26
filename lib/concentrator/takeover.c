// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Taking over a ring that runs (section 2.3.9). There is no time for a scan, so the map is assumed
 * from the ring file. Safe modules are told the new SID, and each module shows by its answer to
 * SYNC that it still runs. Whatever does not is left to recovery.
 */
#include "concentrator/internal.h"

static void assume_module(struct saturn_concentrator *c, unsigned int place)
{
	struct module *module = &c->modules[place];
	const struct saturn_agent *agent = module->agent;
	struct module_ident ident = {
		.mac = agent->mac,
		.iid = module->status->iid,
		.sid = agent->sid,
		.type = agent->type,
		.tid = agent->tid,
		.conf = SATURN_CONF_COPY,
	};

	module->node = map_assume(&c->map, &ident);
	module->node->module = module;
	module->node->place = place;
	module->node->measured = c->direction_settled && c->direction_doubt != DIRECTION_FROM_SYNC;
}

void takeover_assume_map(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];
		unsigned int missed_syncs = module->missed_syncs;

		module_unbind(module);
		module->missed_syncs = missed_syncs;
		module->seq_cycle = 0;
		module->objection = (struct saturn_fault){ 0 };
	}
	c->search = (struct search){ 0 };
	c->recovery = (struct recovery){ 0 };
	map_reset(&c->map, c->ring);
	for (unsigned int i = 0; i < c->module_count; i++)
		assume_module(c, c->reversed ? i : c->module_count - 1 - i);
}

/*
 * Only the latest write may be held, or an output would go back to an older value. And what a
 * recent successor wrote may have been held itself, and must not be held again.
 */
static bool may_hold(const struct saturn_concentrator *c, const struct module *module)
{
	u64 hold_ns = module->agent->output_hold_ns;
	u64 hold_cycles = hold_ns / c->cycle_ns + 2;

	return hold_ns && module->status->state == SATURN_STATE_RUN && !c->follower.behind &&
	       module->written_cycle >= c->follower.writes_over_cycle &&
	       module->written_cycle > c->follower.leader_cycle + hold_cycles;
}

static void start_module(struct saturn_concentrator *c, struct module *module)
{
	const struct saturn_agent *agent = module->agent;
	bool mirrored = module->written_cycle && module->written_cycle + SATURN_LEASE_CYCLES >=
							 c->succession.predecessor_cycle;

	if (mirrored && may_hold(c, module))
		module->hold_until_ns = c->active_since_ns + agent->output_hold_ns;
	module->last_write_cycle = mirrored ? module->written_cycle :
					      c->succession.predecessor_cycle -
						      saturn_min(c->succession.predecessor_cycle,
								 SATURN_LEASE_CYCLES);
	module->written_cycle = 0;
	module->offered_iid = 0;
	module->step_cycle = 0;

	if (saturn_type_is_sil4(agent->type) && c->self->type != SATURN_TYPE_CO4)
		module_restart(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_NEEDS_CO4, 0);
	else if (saturn_agent_is_safe(agent))
		module_enter(module, SATURN_STEP_REJOIN);
	else
		module_enter(module, SATURN_STEP_RESUME);
}

void takeover_start(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];

		memcpy(module->held, module->status->outputs, module->agent->outputs.length);
	}
	takeover_assume_map(c);
	for (unsigned int i = 0; i < c->module_count; i++)
		start_module(c, &c->modules[i]);
	c->last_topology = (struct saturn_topology){ .state = SATURN_RING_UNKNOWN };
	c->succession.rejoining = true;
}

static bool awaits_assignment(const struct module *module)
{
	return module->step == SATURN_STEP_REJOIN && !module->awaiting;
}

static void add_assignment(struct saturn_concentrator *c, struct module *module)
{
	module_add_sid_assignment(c, module);
	if (c->outbox.overflowed)
		return;
	module->awaiting = true;
	module->step_cycle = c->batch_cycle;
	cycle_set_add(&module->node->asked, c->batch_cycle);
}

/* One turn in each cycle, so that every acknowledgement is in before the next batch is built. */
void takeover_add_assignments(struct saturn_concentrator *c)
{
	unsigned int turn = SATURN_MAX_MODULES;

	for (unsigned int i = 0; i < c->safe_count; i++)
		if (awaits_assignment(c->by_sid[i]))
			turn = saturn_min(turn, c->by_sid[i]->sid_turn);
	for (unsigned int i = 0; i < c->safe_count; i++)
		if (awaits_assignment(c->by_sid[i]) && c->by_sid[i]->sid_turn == turn)
			add_assignment(c, c->by_sid[i]);
}

/*
 * A plain module's TID proves nothing before it answers. And where the right outputs are not yet
 * known, for want of inputs, the old ones stand for as long as OutputTimeout= is sure to allow.
 */
bool takeover_may_drive(const struct saturn_concentrator *c, const struct module *module)
{
	bool computed = module->logic_driven ||
			outputs_are_claimed(c, agent_index(c, module->agent));
	bool known = !computed && module->status->state == SATURN_STATE_RUN;

	if (module->step != SATURN_STEP_RUN && !saturn_agent_is_safe(module->agent))
		return false;
	return known || is_clearing_outputs(c) ||
	       c->batch_cycle >= module->last_write_cycle + module->agent->output_timeout;
}

void takeover_close_module(struct saturn_concentrator *c, struct module *module)
{
	if (module->step == SATURN_STEP_RESUME) {
		if (c->sync_sent && c->cycle > module->step_cycle &&
		    ++module->missed_syncs >= SILENT_AFTER_MISSES)
			module_restart(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_SILENT, 0);
	} else if (module->awaiting && module->step_cycle <= c->cycle) {
		module->awaiting = false;
		/* CON-PRO-1250 */
		if (c->batch_sent && module->step_cycle == c->cycle)
			module_restart(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_NO_SID_ACK, 0);
	}
}

void takeover_advance(struct saturn_concentrator *c)
{
	bool any_runs = false;

	for (unsigned int i = 0; i < c->module_count; i++) {
		if (module_is_rejoining(&c->modules[i]))
			return;
		any_runs |= c->modules[i].step == SATURN_STEP_RUN;
	}
	c->succession.rejoining = false;
	/* With nothing to disturb, a scan is the faster way. */
	if (!any_runs)
		scan_start(c);
}

bool takeover_adopt(struct saturn_concentrator *c, struct node *node,
		    const struct module_ident *ident)
{
	struct module *module = node->module;
	bool same;

	if (!module || ident->type != module->agent->type)
		return false;
	/* A plain module is configured only where it belongs, and cannot be moved and stay so. */
	if (saturn_agent_is_safe(module->agent))
		same = ident->mac == module->agent->mac;
	else
		same = (ident->iid == module->status->iid && ident->cycle_ms == c->ring->cycle_ms &&
			ident->answer_size == saturn_answer_zone(module->agent).length) ||
		       (module->step == SATURN_STEP_RUN && ident_runs(ident));
	if (!same)
		return false;

	module_note_iid(c, module, ident->iid);
	node->ident = *ident;
	node->assumed = false;
	node->retell = true;
	return true;
}
