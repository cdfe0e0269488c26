/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The contracts of the safety gate, lib/safety. Frama-C reads this before each of its files. */
#ifndef SATURN_PROOF_GATE_H
#define SATURN_PROOF_GATE_H

#include "safety/gate.h"

/* What holds of every channel, between any two calls. */

/*@ predicate is_safe(struct saturn_agent *agent) = agent->type >= SATURN_TYPE_CO2;
  @
  @ predicate zones_fit(struct saturn_agent *agent, integer answer_length) =
  @	agent->inputs.length <= answer_length &&
  @	agent->inputs.length <= SATURN_APPLICATION_SIZE &&
  @	agent->outputs.length <= SATURN_APPLICATION_SIZE;
  @
  @ predicate is_set_up(struct channel *channel) =
  @	\valid(channel) && \valid_read(channel->agent) && \separated(channel, channel->agent) &&
  @	zones_fit(channel->agent, channel->answer_zone.length);
  @
  @ predicate is_evidence(struct saturn_agent *agent, integer ground) =
  @	ground == BINDING_INHERITED ||
  @	(is_safe(agent) ? ground == BINDING_BY_MAC :
  @			  ground == BINDING_BY_PLACE || ground == BINDING_BY_OPERATOR);
  @
  @ predicate has_live_binding(struct channel *channel) =
  @	channel->state == CHANNEL_BOUND && channel->binding.tid == channel->agent->tid &&
  @	is_evidence(channel->agent, channel->binding.ground);
  @
  @ predicate is_sound(struct channel *channel) =
  @	is_set_up(channel) &&
  @	(channel->state == CHANNEL_UNBOUND || has_live_binding(channel) ||
  @	 (channel->state == CHANNEL_ASSUMED && channel->binding.tid == channel->agent->tid)) &&
  @	(channel->valid_until_ns != 0 ==> has_live_binding(channel) && channel->runs);
  @
  @ predicate has_no_values(struct channel *channel) =
  @	channel->valid_until_ns == 0 && channel->hold_until_ns == 0 &&
  @	\forall integer j; 0 <= j < channel->agent->outputs.length ==>
  @		channel->outputs[j] == channel->agent->restrictive[j];
  @*/

/* The cycle */

/*@ requires \valid(gate);
  @ assigns *gate;
  @ ensures gate->trust == GATE_TRUSTS_NONE && gate->cycle_ns == cycle_ns;
  @*/
void gate_init(struct gate *gate, u64 cycle_ns, u8 rank);

/*@ requires \valid(gate);
  @ assigns gate->cycle, gate->sync_ns, gate->leader_sid, gate->trust;
  @ ensures gate->cycle == cycle && gate->sync_ns == sync_ns;
  @ ensures gate->leader_sid == leader_sid && gate->trust == trust;
  @*/
void gate_begin_cycle(struct gate *gate, u64 cycle, u64 sync_ns, u32 leader_sid,
		      enum gate_trust trust);

/*@ requires \valid(gate);
  @ assigns gate->trust;
  @ ensures gate->trust == \min(trust, \old(gate->trust));
  @*/
void gate_lower_trust(struct gate *gate, enum gate_trust trust);

/* Bindings */

/*@ requires \valid(channel) && \valid_read(agent) && \separated(channel, agent);
  @ requires zones_fit(agent, answer_zone.length);
  @ assigns *channel;
  @ ensures is_sound(channel) && channel->agent == agent;
  @ ensures channel->state == CHANNEL_UNBOUND && !channel->runs && has_no_values(channel);
  @*/
void channel_init(struct channel *channel, const struct saturn_agent *agent,
		  struct saturn_zone answer_zone);

#define VALUES                                           \
	channel->valid_until_ns, channel->hold_until_ns, \
		channel->outputs[0..(SATURN_APPLICATION_SIZE - 1)]

/*@ requires is_sound(channel) && \valid_read(binding) && \separated(channel, binding);
  @ assigns channel->state, channel->binding, channel->owes_answer, channel->runs, VALUES;
  @ ensures is_sound(channel) && channel->valid_until_ns == 0;
  @ ensures \result ==> has_live_binding(channel) && channel->binding.ground == binding->ground;
  @ ensures \result && is_safe(channel->agent) ==> binding->ground == BINDING_BY_MAC;
  @ ensures !\result ==> channel->state == CHANNEL_UNBOUND && has_no_values(channel);
  @*/
bool channel_bind(struct channel *channel, const struct binding *binding);

/*@ requires is_sound(channel);
  @ assigns channel->state, channel->binding, VALUES;
  @ ensures is_sound(channel) && channel->state == CHANNEL_ASSUMED && has_no_values(channel);
  @*/
void channel_assume(struct channel *channel, u64 iid);

/*@ requires is_set_up(channel);
  @ assigns channel->runs, VALUES;
  @ ensures \old(is_sound(channel)) ==> is_sound(channel);
  @ ensures !channel->runs && has_no_values(channel);
  @*/
void channel_stop(struct channel *channel);

/*@ requires is_sound(channel);
  @ assigns channel->owes_answer, channel->runs, VALUES;
  @ ensures is_sound(channel) && !channel->runs && has_no_values(channel);
  @*/
void channel_note_fallback(struct channel *channel);

/*@ requires is_set_up(channel);
  @ assigns channel->state, channel->binding.ground, channel->runs, VALUES;
  @ ensures is_sound(channel) && channel->state == CHANNEL_UNBOUND;
  @ ensures !channel->runs && has_no_values(channel);
  @*/
void channel_revoke(struct channel *channel);

/* Inputs. The numbers are those of the specification (CON-PRO-0160, 0610, 2200 to 2290). */

/*@ predicate is_addressed_right(struct gate *gate, struct channel *channel,
  @				 struct saturn_message *answer) =
  @	(answer->address == 0xF0 || answer->address == gate->own_address) &&
  @	(is_safe(channel->agent) ?
  @		answer->type == 0x70 && answer->source == channel->agent->sid &&
  @			answer->destination == gate->leader_sid :
  @		answer->type == 0x80 && answer->source == channel->binding.tid);
  @
  @ predicate is_numbered_right(struct gate *gate, struct saturn_message *answer) =
  @	answer->cyc == gate->cycle % 256 && answer->seq == 255 - answer->cyc;
  @
  @ predicate is_on_time(struct gate *gate, integer time_ns) =
  @	gate->trust != GATE_TRUSTS_NONE && time_ns < gate->sync_ns + gate->cycle_ns;
  @
  @ predicate holds_the_inputs(struct channel *channel, struct saturn_message *answer) =
  @	answer->com == SATURN_COM_SYNC_ANSWER &&
  @	answer->first_register == channel->answer_zone.first &&
  @	answer->length == channel->answer_zone.length;
  @
  @ predicate cannot_be_an_old_answer(struct gate *gate, struct channel *channel) =
  @	gate->trust == GATE_TRUSTS_ALL && !channel->owes_answer &&
  @	channel->doubted_cycle != gate->cycle;
  @
  @ predicate passes_every_check(struct gate *gate, struct channel *channel,
  @				 struct saturn_message *answer, integer time_ns) =
  @	channel->state != CHANNEL_UNBOUND && channel->input_cycle != gate->cycle &&
  @	is_addressed_right(gate, channel, answer) && is_on_time(gate, time_ns) &&
  @	holds_the_inputs(channel, answer) && (answer->status & 0x80) == 0 &&
  @	(is_safe(channel->agent) ? is_numbered_right(gate, answer) :
  @				   cannot_be_an_old_answer(gate, channel));
  @*/

/*@ requires \valid_read(gate) && is_sound(channel) && \valid_read(answer);
  @ requires \separated(channel, gate) && \separated(channel, answer);
  @ requires saturn_message_has_data(answer) ==>
  @	\valid_read(answer->data + (0 .. answer->length - 1)) &&
  @	\separated(channel, answer->data + (0 .. answer->length - 1));
  @ assigns channel->state, channel->binding.ground, channel->runs, channel->owes_answer,
  @	channel->doubted_cycle, channel->contested_cycle, channel->input_cycle,
  @	channel->inputs[0 .. SATURN_APPLICATION_SIZE - 1], VALUES;
  @ ensures is_sound(channel);
  @ ensures checked: \result == GATE_VALID ==>
  @	\old(passes_every_check(gate, channel, answer, time_ns));
  @ ensures bound: \result == GATE_VALID ==> has_live_binding(channel);
  @ ensures within_age: \result == GATE_VALID ==> channel->input_cycle == gate->cycle &&
  @	5 * channel->valid_until_ns <= 5 * gate->sync_ns + 11 * gate->cycle_ns;
  @ ensures from_the_frame: \result == GATE_VALID ==>
  @	\forall integer j; 0 <= j < channel->agent->inputs.length ==>
  @		channel->inputs[j] == \old(answer->data[j]);
  @ ensures else_no_longer_valid: \result != GATE_VALID ==>
  @	channel->valid_until_ns == 0 || channel->valid_until_ns == \old(channel->valid_until_ns);
  @ ensures else_no_new_input: \result != GATE_VALID ==>
  @	channel->input_cycle == \old(channel->input_cycle) &&
  @	\forall integer j; 0 <= j < SATURN_APPLICATION_SIZE ==>
  @		channel->inputs[j] == \old(channel->inputs[j]);
  @ ensures else_not_started: \result != GATE_VALID && channel->runs ==> \old(channel->runs);
  @ ensures stays_unbound: \old(channel->state) == CHANNEL_UNBOUND ==>
  @	channel->state == CHANNEL_UNBOUND;
  @ ensures no_new_hold: channel->hold_until_ns <= \old(channel->hold_until_ns);
  @ ensures contested: \result == GATE_CONTESTED ==>
  @	channel->valid_until_ns == 0 && channel->contested_cycle == gate->cycle;
  @ ensures stopped: \result == GATE_READ_ERROR || \result == GATE_IN_FALLBACK ==>
  @	!channel->runs && has_no_values(channel);
  @*/
enum gate_verdict gate_take_answer(const struct gate *gate, struct channel *channel,
				   const struct saturn_message *answer, u64 time_ns);

/*@ requires is_sound(channel);
  @ assigns channel->valid_until_ns;
  @ ensures is_sound(channel);
  @ ensures is_safe(channel->agent) ? channel->valid_until_ns == \old(channel->valid_until_ns) :
  @				    channel->valid_until_ns == 0;
  @*/
void channel_distrust(struct channel *channel);

/*@ requires \valid_read(gate) && is_sound(channel) && \separated(channel, gate);
  @ assigns channel->valid_until_ns, channel->owes_answer;
  @ ensures is_sound(channel) && (\result <==> channel->input_cycle == gate->cycle);
  @ ensures channel->valid_until_ns == (\result ? \old(channel->valid_until_ns) : 0);
  @ ensures !\result && gate->trust != GATE_TRUSTS_NONE && channel->doubted_cycle != gate->cycle ==>
  @	channel->owes_answer;
  @*/
bool gate_close_cycle(const struct gate *gate, struct channel *channel);

/* Outputs, bit by bit */

/*@ logic integer bit(integer byte, u8 b) = (byte & (1 << b)) != 0 ? 1 : 0;
  @
  @ predicate is_overlay(integer result, integer below, integer mask, integer values) =
  @	\forall u8 b; b < 8 ==> bit(result, b) == (bit(mask, b) == 1 ? bit(values, b) : bit(below, b));
  @
  @ predicate is_readable(u8 *zone, struct channel *channel) =
  @	\valid_read(zone + (0 .. channel->agent->outputs.length - 1)) &&
  @	\separated(channel, zone + (0 .. channel->agent->outputs.length - 1));
  @
  @ predicate are_readable(struct output_source *sources, integer count, struct channel *channel) =
  @	\valid_read(sources + (0 .. count - 1)) && \separated(channel, sources + (0 .. count - 1)) &&
  @	\forall integer s; 0 <= s < count ==>
  @		is_readable(sources[s].mask, channel) && is_readable(sources[s].values, channel);
  @
  @ predicate is_given(struct gate *gate, struct channel *channel, struct output_source *sources,
  @		       integer count, integer now, integer j, u8 b, integer value) =
  @	value == bit(channel->agent->restrictive[j], b) ||
  @	(channel->runs && channel->contested_cycle != gate->cycle &&
  @	 ((now < channel->hold_until_ns && value == bit(channel->held[j], b)) ||
  @	  \exists integer s; 0 <= s < count && now < sources[s].until_ns &&
  @		bit(sources[s].mask[j], b) == 1 && value == bit(sources[s].values[j], b)));
  @
  @ predicate outputs_are_given{Before, After}(struct gate *gate, struct channel *channel,
  @					       struct output_source *sources, integer count,
  @					       integer now) =
  @	\forall integer j, u8 b; 0 <= j < \at(channel->agent->outputs.length, Before) && b < 8 ==>
  @		is_given{Before}(gate, channel, sources, count, now, j, b,
  @				 bit(\at(channel->outputs[j], After), b));
  @
  @ predicate is_unchanged{Before, After}(u8 *zone, integer length) =
  @	\forall integer j; 0 <= j < length ==> \at(zone[j], After) == \at(zone[j], Before);
  @
  @ predicate may_give{Before, After}(struct gate *gate, struct channel *channel,
  @				      struct output_source *sources, integer count, integer now,
  @				      integer s) =
  @	\forall integer j, u8 b; 0 <= j < \at(channel->agent->outputs.length, Before) && b < 8 &&
  @		bit(\at(sources[s].mask[j], After), b) == 1 ==>
  @		is_given{Before}(gate, channel, sources, count, now, j, b,
  @				 bit(\at(sources[s].values[j], After), b));
  @
  @ predicate is_write_to{Before, After}(struct gate *gate, struct channel *channel,
  @					 struct saturn_message *write) =
  @	\let agent = \at(channel->agent, Before);
  @	\at(write->address == \at(channel->binding.tid, Before) &&
  @	    (\at(is_safe(agent), Before) ?
  @		write->type == 0x07 && write->destination == \at(agent->sid, Before) &&
  @			write->source == \at(gate->leader_sid, Before) :
  @		write->type == 0x08) &&
  @	    write->com == SATURN_COM_WRITE && write->data == &channel->outputs[0] &&
  @	    write->first_register == \at(agent->outputs.first, Before) &&
  @	    write->length == \at(agent->outputs.length, Before), After);
  @
  @ predicate held_gains_nothing{Before, After}(struct channel *channel) =
  @	\forall integer j, u8 b; 0 <= j < \at(channel->agent->outputs.length, Before) && b < 8 ==>
  @		bit(\at(channel->held[j], After), b) == bit(\at(channel->held[j], Before), b) ||
  @		bit(\at(channel->held[j], After), b) ==
  @			bit(\at(channel->agent->restrictive[j], Before), b);
  @*/

/*@ requires is_sound(channel) && is_readable(values, channel);
  @ assigns channel->hold_until_ns, channel->held[0 .. SATURN_APPLICATION_SIZE - 1];
  @ ensures is_sound(channel) && channel->hold_until_ns == until_ns;
  @ ensures \forall integer j; 0 <= j < channel->agent->outputs.length ==>
  @	channel->held[j] == \old(values[j]);
  @*/
void channel_hold(struct channel *channel, const u8 *values, u64 until_ns);

/*@ requires \valid_read(gate) && is_sound(channel) && are_readable(sources, source_count, channel);
  @ requires \valid(write) && \separated(write, gate) && \separated(write, channel);
  @ requires \separated(write, channel->agent) && \separated(gate, channel);
  @ assigns *write, channel->outputs[0 .. SATURN_APPLICATION_SIZE - 1],
  @	channel->held[0 .. SATURN_APPLICATION_SIZE - 1];
  @ ensures is_sound(channel);
  @ ensures bound: \result ==> \old(has_live_binding(channel));
  @ ensures to_its_module: \result ==> is_write_to{Pre, Post}(gate, channel, write);
  @ ensures restrictive_unless_given:
  @	outputs_are_given{Pre, Post}(gate, channel, sources, source_count, now);
  @ ensures held_gains_nothing{Pre, Post}(channel);
  @*/
bool gate_build_write(const struct gate *gate, struct channel *channel,
		      const struct output_source *sources, size_t source_count, u64 now,
		      struct saturn_message *write);

#endif
