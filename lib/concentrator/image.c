// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The process image (CON-PRO-0610): checked inputs in, and every output out in every cycle. */
#include "concentrator/internal.h"

/*
 * An input is valid until the cycle after its own has ended without a newer one. This bound,
 * in fifths of a cycle, holds even if the concentrator stalls and never sees that end.
 */
#define VALID_FIFTHS 11
#define LEFTOVER_CYCLES 4

/* Two plain modules with one TID cannot be told apart, so neither is believed, nor driven. */
static void take_second_answer(struct saturn_concentrator *c, struct module *module,
			       const struct saturn_message *answer)
{
	c->recovery.suspect_tid = module->agent->tid;
	if (answer->com == SATURN_COM_SYNC_ERROR ||
	    memcmp(module->status->inputs, answer->data, module->agent->inputs.length) != 0) {
		module->status->valid_until_ns = 0;
		module->contested_cycle = c->cycle;
	}
}

/*
 * A plain answer shows no age, so none is believed while others show that traffic is held up.
 * One faulty module must not cause that, so it takes two, except just after a split ring has healed.
 */
void image_note_leftover(struct saturn_concentrator *c, u32 source)
{
	bool second = c->late.cycle == c->cycle && c->late.source != source;

	c->late.cycle = c->cycle;
	c->late.source = source;
	if (c->leftover_cycle == c->cycle ||
	    (!second && c->sync_ns > c->active_since_ns + LEFTOVER_CYCLES * c->cycle_ns))
		return;
	c->leftover_cycle = c->cycle;
	for (unsigned int i = 0; i < c->module_count; i++)
		if (!saturn_agent_is_safe(c->modules[i].agent))
			c->modules[i].status->valid_until_ns = 0;
}

void image_distrust_port(struct saturn_concentrator *c, u8 port)
{
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];

		if (!saturn_agent_is_safe(module->agent) && module->node &&
		    module->node->heard_port == port)
			module->status->valid_until_ns = 0;
	}
}

bool image_check_answer(struct saturn_concentrator *c, struct module *module,
			const struct saturn_message *answer)
{
	struct saturn_zone zone = saturn_answer_zone(module->agent);
	bool safe = saturn_agent_is_safe(module->agent);
	bool second = module->status->input_cycle == c->cycle;
	bool fits = answer->com == SATURN_COM_SYNC_ERROR ||
		    (answer->first_register == zone.first && answer->length == zone.length);

	if (safe && answer->seq != saturn_base_seq(answer->cyc)) {
		health_count_sequence_error(c);
		return false;
	}
	if (c->sync_sent && fits && !second && (safe || c->leftover_cycle != c->cycle)) {
		module->status->statut = answer->status;
		return true;
	}
	if (fits && second && !safe)
		take_second_answer(c, module, answer);
	c->status.rejected_frames++;
	return false;
}

void image_store_inputs(struct saturn_concentrator *c, struct module *module,
			const struct saturn_message *answer)
{
	struct saturn_agent_status *status = module->status;

	/*
	 * A plain answer has no CYC. If the module still owes the answer to an earlier SYNC, this may
	 * be that one. So its inputs are valid again only from the next cycle on.
	 */
	if (!saturn_agent_is_safe(module->agent) &&
	    (module->missed_syncs || module->doubted_cycle == c->cycle)) {
		module->doubted_cycle = c->cycle;
		module->missed_syncs = 0;
		return;
	}
	memcpy(status->inputs, answer->data, module->agent->inputs.length);
	status->input_cycle = c->cycle;
	status->valid_until_ns = c->sync_ns + c->cycle_ns * VALID_FIFTHS / 5;
	module->missed_syncs = 0;
	module_report(c, module, SATURN_STATE_RUN, SATURN_FAULT_NONE, 0);
}

void image_take_inputs(struct saturn_concentrator *c, struct module *module,
		       const struct saturn_message *answer)
{
	bool starting = module->step == SATURN_STEP_START && c->cycle > module->step_cycle;

	/* Some modules answer SYNC in fallback too. */
	if (module->step != SATURN_STEP_RUN && module->step != SATURN_STEP_RESUME && !starting)
		return;
	if (!image_check_answer(c, module, answer))
		return;

	if (answer->com == SATURN_COM_SYNC_ERROR) {
		module_restart(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_REFUSED_READ,
			       answer->first_register);
	} else if (!(answer->status & SATURN_STATUT_REP)) {
		if (module->step != SATURN_STEP_RUN)
			module_enter(module, SATURN_STEP_RUN);
		image_store_inputs(c, module, answer);
	} else if (!starting) {
		module_restart(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_FELL_BACK, 0);
	}
}

void image_close_cycle(struct saturn_concentrator *c, struct module *module)
{
	bool heard = module->node->heard_cycle == c->cycle;

	if (module->status->input_cycle == c->cycle)
		return;
	module->status->valid_until_ns = 0;
	module->status->lost_inputs++;
	if (!c->sync_sent || module->doubted_cycle == c->cycle)
		return;

	/* Section 4.2 gives it CNF_CYC cycles. One that answers reads meanwhile has fallen back. */
	module->missed_syncs++;
	if (heard && module->missed_syncs > SILENT_AFTER_MISSES)
		module_restart(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_FELL_BACK, 0);
	else if (module->missed_syncs >= module->agent->sync_timeout)
		module_restart(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_SILENT, 0);
}

static bool is_driven(const struct saturn_concentrator *c, const struct module *module)
{
	if (!module->agent->outputs.length)
		return false;
	if (module->step == SATURN_STEP_RUN || module->step == SATURN_STEP_RESUME)
		return !c->succession.rejoining || takeover_may_drive(c, module);
	return module->step == SATURN_STEP_RELEASE || module->step == SATURN_STEP_START ||
	       module->step == SATURN_STEP_STOP;
}

/* Changed or not (CON-PRO-0650). */
void image_add_outputs(struct saturn_concentrator *c)
{
	outputs_compute(c);
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];
		const struct saturn_agent *agent = module->agent;

		if (module->step == SATURN_STEP_RUN || module->step == SATURN_STEP_RESUME)
			cycle_set_add(&module->node->asked, c->batch_cycle);
		if (is_clearing_outputs(c) ||
		    (module->contested_cycle && module->contested_cycle == c->cycle))
			memcpy(module->status->outputs, agent->restrictive, agent->outputs.length);
		if (is_driven(c, module))
			module_add_write(c, module, agent->outputs, module->status->outputs);
	}
}
