// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Finds whose answer a frame is, and checks what all answers must satisfy (CON-PRO-0160). */
#include "concentrator/internal.h"

static struct module *module_with_mac(struct saturn_concentrator *c, u64 mac)
{
	for (unsigned int i = 0; i < c->module_count; i++)
		if (saturn_agent_is_safe(c->modules[i].agent) && c->modules[i].agent->mac == mac)
			return &c->modules[i];
	return NULL;
}

static bool take_safe(struct saturn_concentrator *c, const struct saturn_record *record,
		      const struct saturn_message *answer)
{
	struct module *module = module_with_sid(c, answer->source);
	struct peer *peer = module ? NULL : peer_with_sid(c, answer->source);

	if (answer->destination != c->self->sid || !(peer || (module && module->slot->node)))
		return false;

	if (answer->cyc != current_cyc(c) ||
	    (peer && answer->seq != peer->answer_seq[c->clock.cycle % 2])) {
		health_count_sequence_error(c);
	} else if (peer) {
		peers_take_answer(c, peer, record, answer);
	} else {
		steps_take_answer(c, module, record, answer);
	}
	return true;
}

static bool take_plain(struct saturn_concentrator *c, const struct saturn_record *record,
		       const struct saturn_message *answer)
{
	const struct node *node = c->discovery.map.by_tid[answer->source];
	struct module *module = node ? module_of(c, node->slot) : NULL;
	bool sync_answer = is_sync_answer(answer);
	bool asked_for = !sync_answer && access_take_answer(c, answer);
	struct module_ident ident;

	if (!sync_answer && ident_read(&c->ring->wire, answer, &ident)) {
		/* A successor asks for none until it has rejoined the ring. */
		if (is_rejoining(c))
			inputs_note_leftover(c, answer->source);
		discovery_take_ident(&c->discovery, record, &ident);
		return true;
	}
	if (asked_for)
		return true;
	/* A safe module's data is taken from safe frames alone. */
	if (!module || saturn_agent_is_safe(module->agent)) {
		discovery_suspect(&c->discovery, answer->source);
		return c->discovery.state == DISCOVERY_WAITING;
	}
	steps_take_answer(c, module, record, answer);
	return true;
}

static bool take_sid_ack(struct saturn_concentrator *c, const struct saturn_record *record,
			 const struct saturn_message *ack)
{
	struct module *module = module_with_mac(c, ack->mac);

	if (!module)
		module = module_with_sid(c, ack->source);
	if (!module || !module->slot->node)
		return false;
	hearing_note(&module->slot->node->heard, record, c->clock.cycle);
	bringup_take_sid_ack(c, module, ack);
	return true;
}

void answers_take(struct saturn_concentrator *c, const struct saturn_record *record,
		  const struct saturn_message *message)
{
	bool for_us = addresses_us(c, message->address);
	bool taken;

	/* A standby answers from user space, so its being late says nothing of the wire. */
	if (message->type == SATURN_FRAME_SAFE_RESPONSE &&
	    (message->destination != c->self->sid ||
	     (message->cyc != current_cyc(c) && !saturn_sid_rank(message->source))))
		inputs_note_leftover(c, message->source);

	switch (message->type) {
	case SATURN_FRAME_SAFE_RESPONSE:
		taken = for_us && take_safe(c, record, message);
		break;
	case SATURN_FRAME_PLAIN_RESPONSE:
		taken = for_us && take_plain(c, record, message);
		break;
	case SATURN_FRAME_SID_ACK:
		taken = for_us && take_sid_ack(c, record, message);
		break;
	default: /* our own requests, back from their trip round the ring */
		return;
	}
	if (!taken)
		report_rejected_frame(c);
}
