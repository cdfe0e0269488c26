// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "concentrator/load.h"

/* The poll for new modules, and the requests of one step towards RUN apart from Setup= data. */
#define HOUSEKEEPING_BYTES 128

static size_t write_bytes(const struct saturn_agent *module)
{
	size_t length = module->outputs.length;

	return length ? saturn_request_bytes(saturn_agent_is_safe(module), length) : 0;
}

size_t saturn_cyclic_bytes(const struct saturn_ring *ring)
{
	size_t bytes = SATURN_SYNC_BYTES;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		if (saturn_agent_is_module(agent))
			bytes += write_bytes(agent) +
				 saturn_answer_bytes(saturn_agent_is_safe(agent),
						     saturn_answer_zone(agent).length);
	}
	return bytes;
}

size_t saturn_needed_bytes(const struct saturn_ring *ring)
{
	size_t sent = SATURN_SYNC_BYTES + HOUSEKEEPING_BYTES;
	size_t longest_setup = 0;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		sent += write_bytes(agent);
		for (unsigned int k = 0; k < agent->setup_count; k++)
			longest_setup = saturn_max(longest_setup, agent->setups[k].zone.length);
	}
	return saturn_max(saturn_cyclic_bytes(ring), sent + longest_setup);
}

size_t saturn_bytes_in(const struct saturn_ring *ring, u64 duration_ns)
{
	return duration_ns * ring->baud / (SATURN_BITS_PER_BYTE * NSEC_PER_SEC);
}
