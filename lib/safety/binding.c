// SPDX-License-Identifier: GPL-2.0 OR MIT
/* When a module's binding begins and ends. */
#include "safety/gate.h"

void channel_init(struct channel *channel, const struct saturn_agent *agent,
		  struct saturn_zone answer_zone)
{
	memset(channel, 0, sizeof(*channel));
	channel->agent = agent;
	channel->answer_zone.first = answer_zone.first;
	channel->answer_zone.length = answer_zone.length;
	channel_revoke(channel);
}

static void forget_values(struct channel *channel)
{
	channel->valid_until_ns = 0;
	channel->hold_until_ns = 0;
	memcpy(channel->outputs, channel->agent->restrictive, channel->agent->outputs.length);
}

void channel_stop(struct channel *channel)
{
	channel->runs = false;
	forget_values(channel);
}

void channel_note_fallback(struct channel *channel)
{
	channel->owes_answer = false;
	channel_stop(channel);
}

void channel_revoke(struct channel *channel)
{
	channel->state = CHANNEL_UNBOUND;
	channel->binding.ground = BINDING_NONE;
	channel_stop(channel);
}

/* A safe module is known by its MAC alone. */
static bool is_enough(const struct saturn_agent *agent, const struct binding *binding)
{
	if (binding->tid != agent->tid)
		return false;
	if (saturn_agent_is_safe(agent))
		return binding->ground == BINDING_BY_MAC;
	return binding->ground == BINDING_BY_PLACE || binding->ground == BINDING_BY_OPERATOR ||
	       binding->ground == BINDING_INHERITED;
}

/* Field by field, as the prover loses its way in a copy of a whole struct. */
static void set_binding(struct channel *channel, enum binding_ground ground, u64 iid, u8 tid)
{
	channel->binding.ground = ground;
	channel->binding.iid = iid;
	channel->binding.tid = tid;
}

bool channel_bind(struct channel *channel, const struct binding *binding)
{
	if (!is_enough(channel->agent, binding)) {
		channel_revoke(channel);
		return false;
	}
	channel->state = CHANNEL_BOUND;
	set_binding(channel, binding->ground, binding->iid, binding->tid);
	channel->owes_answer = false;
	channel->valid_until_ns = 0;
	return true;
}

void channel_assume(struct channel *channel, u64 iid)
{
	channel->state = CHANNEL_ASSUMED;
	set_binding(channel, BINDING_NONE, iid, channel->agent->tid);
	forget_values(channel);
}
