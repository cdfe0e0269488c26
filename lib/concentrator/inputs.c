// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The way of an input to the gate, which the active concentrator and a standby share. */
#include "concentrator/internal.h"

/* So long after it became active, one leftover is enough: a split ring may just have healed. */
#define LEFTOVER_CYCLES 4

enum gate_verdict inputs_take(struct saturn_concentrator *c, struct module *module,
			      const struct saturn_record *record,
			      const struct saturn_message *answer)
{
	bool ran = module->channel.runs;
	enum gate_verdict verdict = gate_take_answer(&c->gate, &module->channel, answer,
						     record->time_ns);

	switch (verdict) {
	case GATE_VALID:
		if (!ran)
			report_module(c, module, SATURN_STATE_RUN, SATURN_FAULT_NONE, 0);
		/* fall through */
	case GATE_DOUBTED:
	case GATE_IN_FALLBACK:
	case GATE_READ_ERROR:
		module->missed_syncs = 0;
		module->statut = answer->status;
		break;
	case GATE_OUT_OF_SEQUENCE:
		health_count_sequence_error(c);
		break;
	case GATE_OUT_OF_CYCLE:
		/* For a standby that has missed a SYNC, the frame itself is not at fault. */
		if (c->role == SATURN_ROLE_ACTIVE)
			report_rejected_frame(c);
		break;
	case GATE_CONTESTED:
		discovery_suspect(&c->discovery, module->agent->tid);
		/* fall through */
	case GATE_UNBOUND:
	case GATE_REFUSED:
		report_rejected_frame(c);
		break;
	}
	return verdict;
}

bool inputs_close_cycle(struct saturn_concentrator *c, struct module *module)
{
	if (gate_close_cycle(&c->gate, &module->channel))
		return false;
	if (module->step == SATURN_STEP_RUN ||
	    (c->role != SATURN_ROLE_ACTIVE && module->channel.runs))
		report_lost_input(c, module);
	return sync_is_trusted(c) && module->channel.doubted_cycle != c->clock.cycle;
}

/*
 * A plain answer shows no age, so none is believed while others show that traffic is held up.
 * One faulty module must not cause that, so it takes two.
 */
void inputs_note_leftover(struct saturn_concentrator *c, u32 source)
{
	bool second = c->leftover.cycle == c->clock.cycle && c->leftover.source != source;

	c->leftover = (struct leftover){ c->clock.cycle, source };
	if (c->gate.trust == GATE_TRUSTS_SAFE ||
	    (!second && c->gate.sync_ns > c->active_since_ns + LEFTOVER_CYCLES * c->cycle_ns))
		return;
	gate_lower_trust(&c->gate, GATE_TRUSTS_SAFE);
	for (unsigned int i = 0; i < c->module_count; i++)
		channel_distrust(&c->modules[i].channel);
}

void inputs_distrust_port(struct saturn_concentrator *c, u8 port)
{
	for (unsigned int i = 0; i < c->module_count; i++) {
		const struct node *node = c->modules[i].slot->node;

		if (node && node->heard.port == port)
			channel_distrust(&c->modules[i].channel);
	}
}
