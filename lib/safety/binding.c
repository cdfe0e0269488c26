// SPDX-License-Identifier: GPL-2.0 OR MIT
/* When a module's binding begins and ends. */
#include "safety/gate.h"

void channel_init(struct channel *channel, const struct saturn_agent *agent,
		  struct saturn_zone answer_zone)
{
	*channel = (struct channel){ .agent = agent, .answer_zone = answer_zone };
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

bool channel_bind(struct channel *channel, const struct binding *binding)
{
	if (!is_enough(channel->agent, binding)) {
		channel_revoke(channel);
		return false;
	}
	channel->state = CHANNEL_BOUND;
	channel->binding = *binding;
	channel->owes_answer = false;
	channel->valid_until_ns = 0;
	return true;
}

void channel_assume(struct channel *channel, u64 iid)
{
	channel->state = CHANNEL_ASSUMED;
	channel->binding = (struct binding){ BINDING_NONE, iid, channel->agent->tid };
	forget_values(channel);
}
