// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What makes an input valid (CON-PRO-0160, 0610), on the active concentrator and on a standby. */
#include "safety/gate.h"

/* A safe module's data is taken from safe frames alone. */
/*@ requires \valid_read(gate) && is_set_up(channel) && \valid_read(answer);
  @ assigns \nothing;
  @ ensures \result ==> is_addressed_right(gate, channel, answer);
  @*/
static bool is_from_module(const struct gate *gate, const struct channel *channel,
			   const struct saturn_message *answer)
{
	if (answer->address != SATURN_TID_CONCENTRATORS && answer->address != gate->own_address)
		return false;
	if (!saturn_agent_is_safe(channel->agent))
		return answer->type == SATURN_FRAME_PLAIN_RESPONSE &&
		       answer->source == channel->binding.tid;
	return answer->type == SATURN_FRAME_SAFE_RESPONSE &&
	       answer->source == channel->agent->sid && answer->destination == gate->leader_sid;
}

/*@ requires \valid_read(gate) && \valid_read(answer);
  @ assigns \nothing;
  @ ensures \result ==> is_numbered_right(gate, answer);
  @*/
static bool is_in_sequence(const struct gate *gate, const struct saturn_message *answer)
{
	return answer->cyc == gate->cycle % 256 && answer->seq == saturn_base_seq(answer->cyc);
}

/*@ requires \valid_read(gate);
  @ assigns \nothing;
  @ ensures \result ==> is_on_time(gate, time_ns);
  @*/
static bool is_in_cycle(const struct gate *gate, u64 time_ns)
{
	return gate->trust != GATE_TRUSTS_NONE && time_ns < gate->sync_ns + gate->cycle_ns;
}

/*@ requires \valid_read(channel) && \valid_read(answer);
  @ assigns \nothing;
  @ ensures \result ==> holds_the_inputs(channel, answer);
  @*/
static bool has_right_zone(const struct channel *channel, const struct saturn_message *answer)
{
	return answer->com == SATURN_COM_SYNC_ANSWER &&
	       answer->first_register == channel->answer_zone.first &&
	       answer->length == channel->answer_zone.length;
}

/* Returns GATE_VALID if no check of the frame speaks against it. */
/*@ requires \valid_read(gate) && is_set_up(channel) && \valid_read(answer);
  @ assigns \nothing;
  @ ensures \result == GATE_VALID ==> passes_every_check(gate, channel, answer, time_ns);
  @ ensures \result == GATE_DOUBTED ==> channel->state != CHANNEL_UNBOUND;
  @*/
static enum gate_verdict check_frame(const struct gate *gate, const struct channel *channel,
				     const struct saturn_message *answer, u64 time_ns)
{
	bool safe = saturn_agent_is_safe(channel->agent);

	if (channel->state == CHANNEL_UNBOUND)
		return GATE_UNBOUND;
	if (!is_from_module(gate, channel, answer))
		return GATE_REFUSED;
	if (safe && !is_in_sequence(gate, answer))
		return GATE_OUT_OF_SEQUENCE;
	if (!is_in_cycle(gate, time_ns))
		return GATE_OUT_OF_CYCLE;
	/* A plain answer with another zone, or a second one, shows another module with this TID. */
	if (answer->com != SATURN_COM_SYNC_ERROR && !has_right_zone(channel, answer))
		return safe ? GATE_REFUSED : GATE_CONTESTED;
	if (channel->input_cycle == gate->cycle)
		return safe ? GATE_REFUSED : GATE_CONTESTED;
	if (!safe && gate->trust != GATE_TRUSTS_ALL)
		return GATE_REFUSED;
	if (answer->com == SATURN_COM_SYNC_ERROR)
		return GATE_READ_ERROR;
	if (answer->status & SATURN_STATUT_REP)
		return GATE_IN_FALLBACK;
	/* A plain answer has no CYC, so one that was owed cannot be told from a new one. */
	if (!safe && (channel->owes_answer || channel->doubted_cycle == gate->cycle))
		return GATE_DOUBTED;
	return GATE_VALID;
}

static void note_running(struct channel *channel)
{
	if (channel->state == CHANNEL_ASSUMED)
		channel->binding.ground = BINDING_INHERITED;
	channel->state = CHANNEL_BOUND;
	channel->owes_answer = false;
}

enum gate_verdict gate_take_answer(const struct gate *gate, struct channel *channel,
				   const struct saturn_message *answer, u64 time_ns)
{
	enum gate_verdict verdict = check_frame(gate, channel, answer, time_ns);

	if (verdict == GATE_VALID) {
		note_running(channel);
		memcpy(channel->inputs, answer->data, channel->agent->inputs.length);
		channel->runs = true;
		channel->input_cycle = gate->cycle;
		channel->valid_until_ns = gate->sync_ns + gate->cycle_ns * GATE_VALID_FIFTHS / 5;
	} else if (verdict == GATE_DOUBTED) {
		note_running(channel);
		channel->doubted_cycle = gate->cycle;
	} else if (verdict == GATE_CONTESTED) {
		/* Two plain modules with one TID cannot be told apart, so neither is believed. */
		channel->valid_until_ns = 0;
		channel->contested_cycle = gate->cycle;
	} else if (verdict == GATE_READ_ERROR || verdict == GATE_IN_FALLBACK) {
		channel_note_fallback(channel);
	}
	return verdict;
}

void channel_distrust(struct channel *channel)
{
	if (!saturn_agent_is_safe(channel->agent))
		channel->valid_until_ns = 0;
}

bool gate_close_cycle(const struct gate *gate, struct channel *channel)
{
	if (channel->input_cycle == gate->cycle)
		return true;
	channel->valid_until_ns = 0;
	if (gate->trust != GATE_TRUSTS_NONE && channel->doubted_cycle != gate->cycle)
		channel->owes_answer = true;
	return false;
}
