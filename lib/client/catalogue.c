// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What the ring holds, and the words for it. */
#include "client/client.h"
#include "config/encoding.h"
#include "config/value.h"
#include "status/describe.h"

/* The image carries the daemon's own enumerations. */
#define SAME(public, private) _Static_assert((int)(public) == (int)(private), #public)
SAME(SATURN_AGENT_UNKNOWN, SATURN_STATE_UNKNOWN);
SAME(SATURN_AGENT_ABSENT, SATURN_STATE_ABSENT);
SAME(SATURN_AGENT_CONFIGURING, SATURN_STATE_CONFIGURING);
SAME(SATURN_AGENT_RUN, SATURN_STATE_RUN);
SAME(SATURN_AGENT_FALLBACK, SATURN_STATE_FALLBACK);
SAME(SATURN_AGENT_FAULTY, SATURN_STATE_FAULTY);
SAME(SATURN_AGENT_LISTENING, SATURN_STATE_LISTENING);
SAME(SATURN_AGENT_ACTIVE, SATURN_STATE_ACTIVE);
SAME(SATURN_AGENT_PASSIVE, SATURN_STATE_PASSIVE);
SAME(SATURN_AGENT_PASSTHROUGH, SATURN_STATE_PASSTHROUGH);
SAME(SATURN_TOPOLOGY_UNKNOWN, SATURN_RING_UNKNOWN);
SAME(SATURN_TOPOLOGY_CLOSED, SATURN_RING_CLOSED);
SAME(SATURN_TOPOLOGY_OPEN, SATURN_RING_OPEN);
SAME(SATURN_SIGNAL_BIT, SATURN_ENCODING_BIT);
SAME(SATURN_SIGNAL_SAFEBOOL, SATURN_ENCODING_SAFEBOOL);
SAME(SATURN_SIGNAL_U8, SATURN_ENCODING_U8);
SAME(SATURN_SIGNAL_S8, SATURN_ENCODING_S8);
SAME(SATURN_SIGNAL_U16, SATURN_ENCODING_U16);
SAME(SATURN_SIGNAL_S16, SATURN_ENCODING_S16);
SAME(SATURN_SIGNAL_U32, SATURN_ENCODING_U32);
SAME(SATURN_SIGNAL_S32, SATURN_ENCODING_S32);

static struct saturn_signal_info signal_info(const struct saturn_ring *ring,
					     const struct saturn_signal *signal)
{
	s64 restrictive = 0;

	if (signal->output)
		saturn_signal_get(ring, signal, ring->agents[signal->agent].restrictive,
				  &restrictive);
	return (struct saturn_signal_info){
		.name = signal->name,
		.agent = signal->agent,
		.type = (enum saturn_signal_type)signal->encoding,
		.min = saturn_encodings[signal->encoding].min,
		.max = saturn_encodings[signal->encoding].max,
		.restrictive = restrictive,
		.output = signal->output,
		.logic = signal->logic_line != 0,
	};
}

void catalogue_fill(struct saturn_client *client)
{
	const struct saturn_ring *ring = client->ring;

	client->info = (struct saturn_bus_info){
		.layout = image_layout(ring),
		.agent_count = ring->agent_count,
		.signal_count = ring->signal_count,
		.self = client->image ? client->image->self : 0,
		.cycle_ns = saturn_ring_cycle_ns(ring),
	};
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		client->agents[i] = (struct saturn_agent_info){
			.name = agent->name,
			.input_size = agent->inputs.length,
			.output_size = agent->outputs.length,
			.concentrator = !saturn_agent_is_module(agent),
			.safe = saturn_agent_is_module(agent) && saturn_agent_is_safe(agent),
		};
	}
	for (unsigned int i = 0; i < ring->signal_count; i++)
		client->signals[i] = signal_info(ring, &ring->signals[i]);
}

const struct saturn_bus_info *saturn_get_bus_info(const struct saturn_client *client)
{
	return &client->info;
}

const struct saturn_agent_info *saturn_get_agent_info(const struct saturn_client *client, int agent)
{
	return agent >= 0 && agent < client->info.agent_count ? &client->agents[agent] : NULL;
}

const struct saturn_signal_info *saturn_get_signal_info(const struct saturn_client *client,
							int signal)
{
	return signal >= 0 && signal < client->info.signal_count ? &client->signals[signal] : NULL;
}

int saturn_find_agent(const struct saturn_client *client, const char *name)
{
	int agent = saturn_ring_find_agent(client->ring, name);

	return agent >= 0 ? agent : client_fail(-ENOENT, "the ring has no agent called '%s'", name);
}

int saturn_find_signal(const struct saturn_client *client, const char *name)
{
	int signal = saturn_ring_find_signal(client->ring, name);

	if (signal < 0)
		return client_fail(-ENOENT, "the ring has no signal called '%s'", name);
	return signal;
}

const char *saturn_agent_state_name(enum saturn_agent_state state)
{
	bool known = (unsigned int)state <= SATURN_AGENT_PASSTHROUGH;

	return saturn_state_name(known ? (enum saturn_state)state : SATURN_STATE_UNKNOWN);
}

const char *saturn_topology_name(enum saturn_topology_state state)
{
	bool known = (unsigned int)state <= SATURN_TOPOLOGY_OPEN;

	return saturn_ring_state_name(known ? (enum saturn_ring_state)state : SATURN_RING_UNKNOWN);
}

const char *saturn_signal_type_name(enum saturn_signal_type type)
{
	return (unsigned int)type <= SATURN_SIGNAL_S32 ? saturn_encodings[type].name : "unknown";
}
