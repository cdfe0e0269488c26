// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A module's state machine on the active concentrator: what each event does in each step.
 * bringup.c has the steps towards RUN, takeover.c has REJOIN and RESUME, and reprogram.c has STOP.
 */
#include "concentrator/internal.h"

static void take_ident(struct saturn_concentrator *c, struct module *module)
{
	const struct node *node = module->slot->node;

	if (module_is_held(module))
		reprogram_take_ident(c, module);
	if (module->step == SATURN_STEP_RUN && !ident_runs(&node->ident))
		module_restart(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_FELL_BACK, 0);
	/* Another module with this TID would be started too, and take these outputs. */
	if (module->step == SATURN_STEP_IDENTIFY && map_is_sole_holder(&c->discovery.map, node))
		bringup_identify(c, module);
}

void steps_take_finding(struct saturn_concentrator *c, struct module *module,
			const struct finding *finding)
{
	if (finding->kind == FINDING_IDENTIFIED) {
		take_ident(c, module);
		return;
	}
	module->safe.sec_acknowledged = false;
	if (finding->kind == FINDING_ASSIGNED) {
		module_restart(c, module, SATURN_STATE_CONFIGURING, SATURN_FAULT_NONE, 0);
		return;
	}
	channel_revoke(&module->channel);
	module_enter(module, SATURN_STEP_NONE);
	if (finding->fault != SATURN_FAULT_NONE)
		report_module(c, module, SATURN_STATE_ABSENT, finding->fault, 0);
}

static void take_sync_answer(struct saturn_concentrator *c, struct module *module,
			     const struct saturn_record *record,
			     const struct saturn_message *answer)
{
	bool starting = module->step == SATURN_STEP_START &&
			c->clock.cycle > module->progress.step_cycle;

	/* Some modules answer SYNC in fallback too. */
	if (!module_should_answer_sync(module) && !starting)
		return;
	switch (inputs_take(c, module, record, answer)) {
	case GATE_VALID:
	case GATE_DOUBTED:
		if (module->step != SATURN_STEP_RUN)
			module_enter(module, SATURN_STEP_RUN);
		break;
	case GATE_READ_ERROR:
		module_restart(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_REFUSED_READ,
			       answer->first_register);
		break;
	case GATE_IN_FALLBACK:
		if (!starting)
			module_restart(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_FELL_BACK, 0);
		break;
	default:
		break;
	}
}

void steps_take_answer(struct saturn_concentrator *c, struct module *module,
		       const struct saturn_record *record, const struct saturn_message *answer)
{
	hearing_note(&module->slot->node->heard, record, c->clock.cycle);
	if (is_sync_answer(answer))
		take_sync_answer(c, module, record, answer);
	else if (!access_take_answer(c, answer))
		bringup_take_read(c, module, answer);
}

static bool takes_outputs(const struct saturn_concentrator *c, const struct module *module)
{
	switch (module->step) {
	case SATURN_STEP_RUN:
	case SATURN_STEP_RESUME:
		return !is_rejoining(c) || !takeover_leaves_outputs(c, module);
	case SATURN_STEP_RELEASE:
	case SATURN_STEP_START:
	case SATURN_STEP_STOP:
		return true;
	default:
		return false;
	}
}

/* In every cycle, changed or not (CON-PRO-0650). */
void steps_add_outputs(struct saturn_concentrator *c, struct module *module)
{
	struct saturn_message write;
	size_t source_count = 0;

	if (module_should_answer_sync(module))
		node_expect_answer(module->slot->node, c->clock.batch_cycle);
	if (!module->agent->outputs.length)
		return;
	if (is_clearing_outputs(c))
		channel_hold(&module->channel, module->agent->restrictive, 0);
	else
		source_count = outputs_gather_sources(c, agent_index(c, module->agent));
	if (gate_build_write(&c->gate, &module->channel, c->outputs.sources, source_count,
			     c->clock.now, &write) &&
	    takes_outputs(c, module))
		module_add_request(c, module, &write);
}

void steps_take_turn(struct saturn_concentrator *c, struct module *module, struct node *node)
{
	enum node_turn turn = discovery_begin_turn(&c->discovery, node);

	if (turn == TURN_PASS ||
	    (module && module_answers_every_sync(module) && node->kind == NODE_SEEN))
		return;
	if (module && module_is_coming_up(module) && turn == TURN_FREE) {
		bringup_add_step(c, module);
		return;
	}
	if (module && module->step == SATURN_STEP_STOP)
		reprogram_add_stop(c, module);
	/* Whoever does not answer SYNC is asked whether it is there (CON-PRO-1040). */
	discovery_ask_node(&c->discovery, node);
}

/* Section 4.2 gives it CNF_CYC cycles. One that answers reads meanwhile has fallen back. */
static void close_running(struct saturn_concentrator *c, struct module *module)
{
	if (!inputs_close_cycle(c, module))
		return;
	module->missed_syncs++;
	if (module->slot->node->heard.cycle == c->clock.cycle &&
	    module->missed_syncs > SILENT_AFTER_MISSES)
		module_restart(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_FELL_BACK, 0);
	else if (module->missed_syncs >= module->agent->sync_timeout)
		module_restart(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_SILENT, 0);
}

void steps_close_cycle(struct saturn_concentrator *c, struct module *module)
{
	switch (module->step) {
	case SATURN_STEP_NONE:
		break;
	case SATURN_STEP_RUN:
		close_running(c, module);
		break;
	case SATURN_STEP_REJOIN:
	case SATURN_STEP_RESUME:
		takeover_close_module(c, module);
		break;
	default:
		bringup_close_cycle(c, module);
		break;
	}
}
