// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The process image (CON-PRO-0610): checked inputs in, and every output out in every cycle. */
#include "concentrator/internal.h"

/*
 * An input is valid until the cycle after its own has ended without a newer one. This bound,
 * in fifths of a cycle, holds even if the concentrator stalls and never sees that end.
 */
#define VALID_FIFTHS 11

static bool is_expected(const struct saturn_concentrator *c, const struct module *module,
			const struct saturn_message *answer)
{
	struct saturn_zone zone = saturn_answer_zone(module->agent);

	if (!c->sync_sent)
		return false;
	if (saturn_agent_is_safe(module->agent) && (answer->seq != saturn_base_seq(answer->cyc) ||
						    module->status->input_cycle == c->cycle))
		return false;
	return answer->com == SATURN_COM_SYNC_ERROR ||
	       (answer->first_register == zone.first && answer->length == zone.length);
}

void image_take_inputs(struct saturn_concentrator *c, struct module *module,
		       const struct saturn_message *answer)
{
	struct saturn_agent_status *status = module->status;
	bool starting = module->step == SATURN_STEP_START && c->cycle > module->step_cycle;

	/* Some modules answer SYNC in fallback too. */
	if (module->step != SATURN_STEP_RUN && !starting)
		return;
	if (!is_expected(c, module, answer)) {
		c->status.rejected_frames++;
		return;
	}
	if (answer->com == SATURN_COM_SYNC_ERROR) {
		module_restart(c, module, SATURN_STATE_FAULTY, SATURN_FAULT_REFUSED_READ,
			       answer->first_register);
		return;
	}
	if (answer->status & SATURN_STATUT_REP) {
		if (!starting)
			module_restart(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_FELL_BACK, 0);
		return;
	}

	if (starting) {
		module_enter(module, SATURN_STEP_RUN);
		module_report(c, module, SATURN_STATE_RUN, SATURN_FAULT_NONE, 0);
	}
	memcpy(status->inputs, answer->data, module->agent->inputs.length);
	status->input_cycle = c->cycle;
	status->valid_until_ns = c->sync_ns + c->cycle_ns * VALID_FIFTHS / 5;
	module->missed_syncs = 0;
}

void image_close_cycle(struct saturn_concentrator *c, struct module *module)
{
	bool heard = module->node->heard_cycle == c->cycle;

	if (module->status->input_cycle == c->cycle)
		return;
	module->status->valid_until_ns = 0;
	module->status->lost_inputs++;
	if (!c->sync_sent)
		return;

	/* Section 4.2 gives it CNF_CYC cycles. One that answers reads meanwhile has fallen back. */
	module->missed_syncs++;
	if (heard && module->missed_syncs > SILENT_AFTER_MISSES)
		module_restart(c, module, SATURN_STATE_FALLBACK, SATURN_FAULT_FELL_BACK, 0);
	else if (module->missed_syncs >= module->agent->sync_timeout)
		module_restart(c, module, SATURN_STATE_ABSENT, SATURN_FAULT_SILENT, 0);
}

/* Changed or not (CON-PRO-0650). */
void image_add_outputs(struct saturn_concentrator *c)
{
	outputs_compute(c);
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];

		if (module->step == SATURN_STEP_RUN)
			cycle_set_add(&module->node->asked, c->batch_cycle);
		if (module->step >= SATURN_STEP_RELEASE && module->agent->outputs.length)
			module_add_write(c, module, module->agent->outputs,
					 module->status->outputs);
	}
}
