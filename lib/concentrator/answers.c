// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Finds whose answer a frame is, and checks what all answers must satisfy (CON-PRO-0160). */
#include <stdlib.h>

#include "concentrator/internal.h"

static int compare_sid(const void *sid, const void *entry)
{
	const struct module *const *module = entry;

	return (int)*(const u32 *)sid - (int)(*module)->agent->sid;
}

/* Sorts by insertion, since qsort() may allocate. */
void answers_init(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->module_count; i++) {
		struct module *module = &c->modules[i];
		unsigned int at = c->safe_count;

		if (!saturn_agent_is_safe(module->agent))
			continue;
		for (; at && c->by_sid[at - 1]->agent->sid > module->agent->sid; at--)
			c->by_sid[at] = c->by_sid[at - 1];
		c->by_sid[at] = module;
		c->safe_count++;
	}
}

struct module *module_with_sid(struct saturn_concentrator *c, u32 sid)
{
	struct module **found = bsearch(&sid, c->by_sid, c->safe_count, sizeof(struct module *),
					compare_sid);

	return found ? *found : NULL;
}

static struct module *module_with_mac(struct saturn_concentrator *c, u64 mac)
{
	for (unsigned int i = 0; i < c->safe_count; i++)
		if (c->by_sid[i]->agent->mac == mac)
			return c->by_sid[i];
	return NULL;
}

static void take_checked(struct saturn_concentrator *c, struct module *module,
			 const struct saturn_message *answer)
{
	if (is_sync_answer(answer))
		image_take_inputs(c, module, answer);
	else if (!access_take_answer(c, answer))
		bringup_take_read(c, module, answer);
}

static bool take_safe(struct saturn_concentrator *c, const struct saturn_record *record,
		      const struct saturn_message *answer)
{
	struct module *module = module_with_sid(c, answer->source);
	struct peer *peer = module ? NULL : peer_with_sid(c, answer->source);

	if (answer->destination != c->self->sid || !(peer || (module && module->node)))
		return false;

	if (answer->cyc != current_cyc(c) ||
	    (peer && answer->seq != peer->answer_seq[c->cycle % 2])) {
		health_count_sequence_error(c);
	} else if (peer) {
		peers_take_answer(c, peer, record, answer);
	} else {
		node_heard(module->node, record, c->cycle);
		take_checked(c, module, answer);
	}
	return true;
}

static bool take_plain(struct saturn_concentrator *c, const struct saturn_record *record,
		       const struct saturn_message *answer)
{
	struct node *node = c->map.by_tid[answer->source];
	bool asked_for = !is_sync_answer(answer) && access_take_answer(c, answer);
	struct module_ident ident;

	if (ident_read(&c->ring->wire, answer, &ident)) {
		/* A successor asks for none until it has rejoined the ring. */
		if (c->succession.rejoining)
			image_note_leftover(c, answer->source);
		recovery_take_ident(c, record, &ident);
		return true;
	}
	if (asked_for)
		return true;
	/* A safe module's data is taken from safe frames alone. */
	if (!node || !node->module || saturn_agent_is_safe(node->module->agent)) {
		c->recovery.suspect_tid = answer->source;
		return false;
	}
	node_heard(node, record, c->cycle);
	take_checked(c, node->module, answer);
	return true;
}

static bool take_sid_ack(struct saturn_concentrator *c, const struct saturn_record *record,
			 const struct saturn_message *ack)
{
	struct module *module = module_with_mac(c, ack->mac);

	if (!module)
		module = module_with_sid(c, ack->source);
	if (!module || !module->node)
		return false;
	node_heard(module->node, record, c->cycle);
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
		image_note_leftover(c, message->source);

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
		c->status.rejected_frames++;
}
