// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What an output write holds, and whom it may go to (CON-PRO-0650). */
#include "safety/gate.h"

void channel_hold(struct channel *channel, const u8 *values, u64 until_ns)
{
	memcpy(channel->held, values, channel->agent->outputs.length);
	channel->hold_until_ns = until_ns;
}

/*@ requires \valid(zone + (0 .. length - 1));
  @ requires \valid_read(mask + (0 .. length - 1)) && \valid_read(values + (0 .. length - 1));
  @ requires \separated(zone + (0 .. length - 1), mask + (0 .. length - 1));
  @ requires \separated(zone + (0 .. length - 1), values + (0 .. length - 1));
  @ assigns zone[0 .. length - 1];
  @ ensures \forall integer j; 0 <= j < length ==>
  @	is_overlay(zone[j], \old(zone[j]), \old(mask[j]), \old(values[j]));
  @*/
static void overlay(u8 *zone, const u8 *mask, const u8 *values, size_t length)
{
	/*@ loop invariant i <= length;
	  @ loop invariant \forall integer j; 0 <= j < i ==>
	  @	is_overlay(zone[j], \at(zone[j], Pre), \at(mask[j], Pre), \at(values[j], Pre));
	  @ loop invariant \forall integer j; i <= j < length ==> zone[j] == \at(zone[j], Pre);
	  @ loop assigns i, zone[0 .. length - 1];
	  @ loop variant length - i;
	  @*/
	for (size_t i = 0; i < length; i++)
		zone[i] = (zone[i] & ~mask[i]) | (values[i] & mask[i]);
}

/* Both holders of a contested TID take the write, and one of them is the wrong module. */
static bool may_be_driven(const struct gate *gate, const struct channel *channel)
{
	return channel->runs && channel->contested_cycle != gate->cycle;
}

/*@ requires \valid_read(gate) && is_sound(channel) && are_readable(sources, source_count, channel);
  @ assigns channel->outputs[0 .. SATURN_APPLICATION_SIZE - 1];
  @ assigns channel->held[0 .. SATURN_APPLICATION_SIZE - 1];
  @ ensures is_sound(channel);
  @ ensures outputs_are_given{Pre, Post}(gate, channel, sources, source_count, now);
  @ ensures held_gains_nothing{Pre, Post}(channel);
  @*/
static void compute_outputs(const struct gate *gate, struct channel *channel,
			    const struct output_source *sources, size_t source_count, u64 now)
{
	const u8 *restrictive = channel->agent->restrictive;
	size_t length = channel->agent->outputs.length;
	bool driven = may_be_driven(gate, channel);
	bool holding = driven && now < channel->hold_until_ns;

	memcpy(channel->outputs, holding ? channel->held : restrictive, length);
	/*@ loop invariant i <= source_count;
	  @ loop invariant outputs_are_given{Pre, Here}(gate, channel, sources, source_count, now);
	  @ loop invariant held_gains_nothing{Pre, Here}(channel);
	  @ loop assigns i, channel->outputs[0 .. length - 1], channel->held[0 .. length - 1];
	  @ loop variant source_count - i;
	  @*/
	for (size_t i = 0; driven && i < source_count; i++) {
		if (now >= sources[i].until_ns)
			continue;
		/*@ assert is_unchanged{Pre, Here}(sources[i].mask, length); */
		/*@ assert is_unchanged{Pre, Here}(sources[i].values, length); */
		/*@ assert may_give{Pre, Here}(gate, channel, sources, source_count, now, i); */
		overlay(channel->outputs, sources[i].mask, sources[i].values, length);
		/*@ assert outputs_are_given{Pre, Here}(gate, channel, sources, source_count, now); */
		/*@ assert held_gains_nothing{Pre, Here}(channel); */
		/*@ assert is_unchanged{Pre, Here}(restrictive, length); */
		/* What has been driven since the takeover must not return to its value from before. */
		if (holding) {
			overlay(channel->held, sources[i].mask, restrictive, length);
			/*@ assert held_gains_nothing{Pre, Here}(channel); */
		}
	}
}

/*@ requires \valid_read(gate) && is_set_up(channel) && \valid(write);
  @ requires \separated(write, gate) && \separated(write, channel);
  @ requires \separated(write, channel->agent);
  @ assigns *write;
  @ ensures is_write_to{Pre, Post}(gate, channel, write);
  @*/
static void fill_write(const struct gate *gate, const struct channel *channel,
		       struct saturn_message *write)
{
	const struct saturn_agent *agent = channel->agent;
	bool safe = saturn_agent_is_safe(agent);

	memset(write, 0, sizeof(*write));
	write->address = channel->binding.tid;
	write->type = safe ? SATURN_FRAME_SAFE_REQUEST : SATURN_FRAME_PLAIN_REQUEST;
	write->source = safe ? gate->leader_sid : SATURN_TID_CONCENTRATORS;
	write->destination = agent->sid;
	write->com = SATURN_COM_WRITE;
	write->first_register = agent->outputs.first;
	write->length = agent->outputs.length;
	write->data = channel->outputs;
}

bool gate_build_write(const struct gate *gate, struct channel *channel,
		      const struct output_source *sources, size_t source_count, u64 now,
		      struct saturn_message *write)
{
	compute_outputs(gate, channel, sources, source_count, now);
	if (channel->state != CHANNEL_BOUND)
		return false;
	fill_write(gate, channel, write);
	return true;
}
