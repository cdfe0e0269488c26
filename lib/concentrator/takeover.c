// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Taking over a ring that runs (section 2.3.9). There is no time for a scan, so the map is assumed
 * from the ring file. Safe modules are told the new SID, and each module shows by its answer to
 * SYNC that it still runs. Whatever does not is left to discovery.
 */
#include "concentrator/internal.h"

/*
 * Only the latest write may be held, or an output would go back to an older value. And what a
 * recent successor wrote may have been held itself, and must not be held again.
 */
static bool may_hold(const struct saturn_concentrator *c, const struct module *module)
{
	u64 hold_ns = module->agent->output_hold_ns;
	u64 hold_cycles = hold_ns / c->cycle_ns + 2;

	return hold_ns && module->channel.runs && !c->follower.behind &&
	       module->overheard.written_cycle >= c->follower.writes_over_cycle &&
	       module->overheard.written_cycle > c->follower.leader_cycle + hold_cycles;
}

static void start_module(struct saturn_concentrator *c, struct module *module)
{
	const struct saturn_agent *agent = module->agent;
	bool mirrored = module->overheard.written_cycle &&
			module->overheard.written_cycle + SATURN_LEASE_CYCLES >=
				c->takeover.predecessor_cycle;

	if (mirrored && may_hold(c, module))
		channel_hold(&module->channel, module->overheard.outputs,
			     c->active_since_ns + agent->output_hold_ns);
	module->last_write_cycle = mirrored ? module->overheard.written_cycle :
					      c->takeover.predecessor_cycle -
						      saturn_min(c->takeover.predecessor_cycle,
								 SATURN_LEASE_CYCLES);
	module->overheard.written_cycle = 0;
	module->overheard.offered_iid = 0;
	module->progress.step_cycle = 0;

	if (saturn_type_is_sil4(agent->type) && c->self->type != SATURN_TYPE_CO4)
		module_restart(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_NEEDS_CO4, 0);
	else if (saturn_agent_is_safe(agent))
		module_enter(module, SATURN_STEP_REJOIN);
	else
		module_enter(module, SATURN_STEP_RESUME);
}

void takeover_start(struct saturn_concentrator *c)
{
	modules_assume(c);
	for (unsigned int i = 0; i < c->module_count; i++)
		start_module(c, &c->modules[i]);
	c->breaks.last = (struct saturn_topology){ .state = SATURN_RING_UNKNOWN };
	c->takeover.step = TAKEOVER_REJOINING;
}

static bool awaits_assignment(const struct module *module)
{
	return module->step == SATURN_STEP_REJOIN && !module->progress.awaiting;
}

static void add_assignment(struct saturn_concentrator *c, struct module *module)
{
	module_add_sid_assignment(c, module);
	if (c->outbox.overflowed)
		return;
	module->progress.awaiting = true;
	module->progress.step_cycle = c->clock.batch_cycle;
	node_expect_answer(module->slot->node, c->clock.batch_cycle);
}

/* One turn in each cycle, so that every acknowledgement is in before the next batch is built. */
void takeover_add_assignments(struct saturn_concentrator *c)
{
	unsigned int turn = SATURN_MAX_MODULES;

	for (unsigned int i = 0; i < c->module_count; i++)
		if (awaits_assignment(&c->modules[i]))
			turn = saturn_min(turn, c->modules[i].sid_turn);
	for (unsigned int i = 0; i < c->module_count; i++)
		if (awaits_assignment(&c->modules[i]) && c->modules[i].sid_turn == turn)
			add_assignment(c, &c->modules[i]);
}

/*
 * Where the right outputs are not yet known, for want of inputs, the old ones stand for as long as
 * OutputTimeout= is sure to allow.
 */
bool takeover_leaves_outputs(const struct saturn_concentrator *c, const struct module *module)
{
	bool known = module->channel.runs &&
		     !outputs_are_computed(c, agent_index(c, module->agent));

	return !known && !is_clearing_outputs(c) &&
	       c->clock.batch_cycle < module->last_write_cycle + module->agent->output_timeout;
}

void takeover_close_module(struct saturn_concentrator *c, struct module *module)
{
	if (module->step == SATURN_STEP_RESUME) {
		if (inputs_close_cycle(c, module) && c->clock.cycle > module->progress.step_cycle &&
		    ++module->missed_syncs >= SILENT_AFTER_MISSES)
			module_restart(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_SILENT, 0);
	} else if (module->progress.awaiting && module->progress.step_cycle <= c->clock.cycle) {
		module->progress.awaiting = false;
		/* CON-PRO-1250 */
		if (c->clock.batch_sent && module->progress.step_cycle == c->clock.cycle)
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
	c->takeover.step = TAKEOVER_NONE;
	/* With nothing to disturb, a scan is the faster way. */
	if (!any_runs)
		discovery_scan(&c->discovery);
}
