// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A concentrator that is not active is an agent like any other: it answers requests. */
#include "concentrator/internal.h"

#define SAFE_ANSWER_MAX 254

/* CON-PRO-0040 */
static void answer_read(struct saturn_concentrator *c, const struct saturn_record *record,
			const struct saturn_message *request)
{
	bool safe = request->type == SATURN_FRAME_SAFE_REQUEST;
	unsigned int first = request->first_register;
	bool fits = first + request->length <= SATURN_REGISTERS &&
		    (!safe || request->length <= SAFE_ANSWER_MAX);
	u8 registers[SATURN_REGISTERS];
	struct saturn_message answer = {
		.address = SATURN_TID_CONCENTRATORS,
		.type = safe ? SATURN_FRAME_SAFE_RESPONSE : SATURN_FRAME_PLAIN_RESPONSE,
		.source = safe ? c->self->sid : SATURN_TID_CONCENTRATORS,
		.destination = request->source,
		.cyc = request->cyc,
		.seq = request->seq + 1,
		.com = fits ? SATURN_COM_READ_ANSWER : SATURN_COM_READ_ERROR,
		.first_register = first,
		.length = request->length,
		.data = registers + first,
		.status = registers_statut(c) | (record->port ? SATURN_STATUT_PTS : 0),
	};

	registers_fill(c, registers);
	registers[SATURN_REG_STATUT] = answer.status;
	outbox_begin(&c->outbox, &(struct saturn_command){ .op = SATURN_OP_SEND }, U16_MAX);
	outbox_add(&c->outbox, &answer);
	submit_outbox(c);

	if (safe || (fits && SATURN_REG_STATUT - first < request->length)) {
		c->health_change.clear_statut |= c->health.statut;
		c->health.statut = 0;
	}
}

/* Its counters are reset by its own client alone (CON-PRO-1510). */
static void serve(struct saturn_concentrator *c, const struct saturn_record *record,
		  const struct saturn_message *request)
{
	unsigned int conf_at = SATURN_REG_CONF - request->first_register;
	unsigned int grace_at = SATURN_REG_CNF_CYC - request->first_register;

	/* After a stall, nobody waits for the answer any more. */
	if (c->clock.now > record->time_ns + c->cycle_ns)
		return;
	if (request->com == SATURN_COM_READ) {
		answer_read(c, record, request);
		return;
	}
	if (conf_at < request->length)
		registers_set_copy_bits(c, request->data[conf_at] & SATURN_CONF_COPY);
	if (grace_at < request->length) {
		c->follower.grace_cycles = request->data[grace_at];
		c->follower.grace_cycle = c->clock.cycle;
		succession_restart_wait(c);
	}
}

/* CON-PRO-0150, 0160. The invariants of a scan may carry a CYC of 0 (section 4.1). */
static bool accept_safe(struct saturn_concentrator *c, const struct saturn_message *request)
{
	struct responder *responder = &c->responder;

	if (request->destination != c->self->sid || request->source != c->follower.leader_sid)
		return false;
	if (request->type == SATURN_FRAME_INVARIANTS && c->role == SATURN_ROLE_UNVERIFIED &&
	    request->cyc == 0 && current_cyc(c) != 0)
		return true;

	if (responder->seq_cycle != c->clock.cycle)
		responder->seq = saturn_base_seq(current_cyc(c));
	responder->seq_cycle = c->clock.cycle;
	if (request->cyc != current_cyc(c) || request->seq != (u8)(responder->seq + 1)) {
		health_count_sequence_error(c);
		return false;
	}
	responder->seq++;
	return true;
}

/* CON-PRO-0750. A refusal is for good, so one frame from a passing stranger must not cause it. */
static void check_invariants(struct saturn_concentrator *c, const struct saturn_message *frame)
{
	u64 different = 0;

	if (frame->config_crc != c->ring->invariants_crc)
		different |= SATURN_DIFFERENT_CONFIGURATION;
	if (frame->logic_crc != c->ring->logic_crc)
		different |= SATURN_DIFFERENT_LOGIC;

	if (c->follower.in_step)
		self_report_invariants(c, different);
	if (different && c->follower.in_step) {
		succession_change(c, SATURN_ON_INVARIANTS_DIFFER, SATURN_FAULT_INVARIANTS_DIFFER,
				  different);
	} else if (!different && !c->follower.strays) {
		c->follower.leader = LEADER_VOUCHED;
		succession_change(c, SATURN_ON_INVARIANTS_MATCH, SATURN_FAULT_NONE, 0);
	}
}

void responder_take(struct saturn_concentrator *c, const struct saturn_record *record,
		    const struct saturn_message *request)
{
	if (!addresses_us(c, request->address) && request->address != SATURN_TID_ALL)
		return;
	if (request->type == SATURN_FRAME_INVARIANTS && accept_safe(c, request))
		check_invariants(c, request);
	else if (request->type == SATURN_FRAME_PLAIN_REQUEST ||
		 (request->type == SATURN_FRAME_SAFE_REQUEST && accept_safe(c, request)))
		serve(c, record, request);
}
