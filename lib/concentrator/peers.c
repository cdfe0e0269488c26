// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The other concentrators: the active one polls and verifies them, and all hear their answers. */
#include "concentrator/internal.h"

/* A standby answers from user space, so it is given more patience than a module. */
#define ABSENT_AFTER_POLLS 4
#define VERIFIED_WITHIN_POLLS 8

struct peer *peer_with_sid(struct saturn_concentrator *c, u32 sid)
{
	for (unsigned int i = 0; i < c->peer_count; i++)
		if (c->peers[i].agent->sid == sid)
			return &c->peers[i];
	return NULL;
}

static void show(struct saturn_concentrator *c, struct peer *peer, enum saturn_state state)
{
	enum saturn_fault_kind fault = SATURN_FAULT_NONE;

	if (state != SATURN_STATE_PASSTHROUGH)
		peer->passthrough_answers = 0;
	else if (peer->passthrough_answers < VERIFIED_WITHIN_POLLS)
		peer->passthrough_answers++;
	else
		fault = SATURN_FAULT_STAYS_PASSTHROUGH;
	if (state == SATURN_STATE_UNKNOWN)
		fault = SATURN_FAULT_WAS_ACTIVE;
	if (state != SATURN_STATE_PASSIVE && state != SATURN_STATE_PASSTHROUGH)
		peer->heard = (struct hearing){ 0 };
	peer->state = state;
	report_state(c, agent_index(c, peer->agent), state, fault, 0);
}

void peers_show_leader(struct saturn_concentrator *c, u32 sid)
{
	const struct saturn_agent *leader = sid == c->self->sid ? c->self : NULL;

	for (unsigned int i = 0; i < c->peer_count; i++) {
		struct peer *peer = &c->peers[i];

		if (peer->agent->sid == sid) {
			leader = peer->agent;
			show(c, peer, SATURN_STATE_ACTIVE);
		} else if (peer->state == SATURN_STATE_ACTIVE) {
			show(c, peer, SATURN_STATE_UNKNOWN);
		}
	}
	handover_follow_leader(c, leader);
}

void peers_forget(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->peer_count; i++)
		show(c, &c->peers[i], SATURN_STATE_ABSENT);
	handover_follow_leader(c, NULL);
}

static void add_poll(struct saturn_concentrator *c, struct peer *peer)
{
	struct saturn_message request = {
		.address = SATURN_TID_CONCENTRATORS,
		.type = SATURN_FRAME_INVARIANTS,
		.source = c->self->sid,
		.destination = peer->agent->sid,
		.cyc = c->clock.batch_cycle & 0xFF,
		.seq = saturn_base_seq(c->clock.batch_cycle & 0xFF) + 1,
		.config_crc = c->ring->invariants_crc,
		.logic_crc = c->ring->logic_crc,
		.first_register = SATURN_REG_STATUT,
		.length = 1,
	};

	if (peer->state == SATURN_STATE_PASSTHROUGH) {
		outbox_add(&c->outbox, &request);
		request.seq++;
	}
	request.type = SATURN_FRAME_SAFE_REQUEST;
	request.com = SATURN_COM_READ;
	outbox_add(&c->outbox, &request);
	peer->answer_seq[c->clock.batch_cycle % 2] = request.seq + 1;
}

void peers_add_polls(struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->peer_count; i++)
		if ((c->clock.batch_cycle + i) % c->poll_period == 0)
			add_poll(c, &c->peers[i]);
}

unsigned int peers_verification_cycles(const struct saturn_concentrator *c)
{
	return ABSENT_AFTER_POLLS * c->poll_period + 1;
}

void peers_take_answer(struct saturn_concentrator *c, struct peer *peer,
		       const struct saturn_record *record, const struct saturn_message *answer)
{
	bool passthrough = answer->status & SATURN_STATUT_REP;

	if (peer->state == SATURN_STATE_UNKNOWN && !passthrough)
		handover_witness(c, peer->agent);
	peer->answered_ns = record->time_ns;
	hearing_note(&peer->heard, record, c->clock.cycle);
	peer->statut = answer->status;
	show(c, peer, passthrough ? SATURN_STATE_PASSTHROUGH : SATURN_STATE_PASSIVE);
}

void peers_close_cycle(struct saturn_concentrator *c, const struct saturn_sync_report *report)
{
	for (unsigned int i = 0; i < c->peer_count; i++) {
		struct peer *peer = &c->peers[i];

		if (peer->heard.cycle == c->clock.cycle)
			peer->heard.ports = hearing_ports(&peer->heard, report);
		else if (peer->state != SATURN_STATE_ACTIVE &&
			 ++peer->heard.misses >= ABSENT_AFTER_POLLS * c->poll_period)
			show(c, peer, SATURN_STATE_ABSENT);
	}
}
