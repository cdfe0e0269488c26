// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What an output write holds, and whom it may go to (CON-PRO-0650). */
#include "safety/gate.h"

void channel_hold(struct channel *channel, const u8 *values, u64 until_ns)
{
	memcpy(channel->held, values, channel->agent->outputs.length);
	channel->hold_until_ns = until_ns;
}

static void overlay(u8 *zone, const u8 *mask, const u8 *values, size_t length)
{
	for (size_t i = 0; i < length; i++)
		zone[i] = (zone[i] & ~mask[i]) | (values[i] & mask[i]);
}

/* Both holders of a contested TID take the write, and one of them is the wrong module. */
static bool may_be_driven(const struct gate *gate, const struct channel *channel)
{
	return channel->runs && channel->contested_cycle != gate->cycle;
}

static void compute_outputs(const struct gate *gate, struct channel *channel,
			    const struct output_source *sources, size_t source_count, u64 now)
{
	const u8 *restrictive = channel->agent->restrictive;
	size_t length = channel->agent->outputs.length;
	bool driven = may_be_driven(gate, channel);
	bool holding = driven && now < channel->hold_until_ns;

	memcpy(channel->outputs, holding ? channel->held : restrictive, length);
	for (size_t i = 0; driven && i < source_count; i++) {
		if (now >= sources[i].until_ns)
			continue;
		overlay(channel->outputs, sources[i].mask, sources[i].values, length);
		/* What has been driven since the takeover must not return to its value from before. */
		if (holding)
			overlay(channel->held, sources[i].mask, restrictive, length);
	}
}

bool gate_build_write(const struct gate *gate, struct channel *channel,
		      const struct output_source *sources, size_t source_count, u64 now,
		      struct saturn_message *write)
{
	const struct saturn_agent *agent = channel->agent;
	bool safe = saturn_agent_is_safe(agent);

	compute_outputs(gate, channel, sources, source_count, now);
	if (channel->state != CHANNEL_BOUND)
		return false;

	*write = (struct saturn_message){
		.address = channel->binding.tid,
		.type = safe ? SATURN_FRAME_SAFE_REQUEST : SATURN_FRAME_PLAIN_REQUEST,
		.source = safe ? gate->leader_sid : SATURN_TID_CONCENTRATORS,
		.destination = agent->sid,
		.com = SATURN_COM_WRITE,
		.first_register = agent->outputs.first,
		.length = agent->outputs.length,
		.data = channel->outputs,
	};
	return true;
}
