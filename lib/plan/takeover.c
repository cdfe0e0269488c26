// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "plan/takeover.h"

#include <stdio.h>

#include "traffic/load.h"

static void judge_module(const struct saturn_ring *ring, unsigned int agent,
			 struct saturn_takeover *takeover)
{
	const struct saturn_agent *module = &ring->agents[agent];
	int rank = takeover->successor->rank;
	int cycles = saturn_takeover_cycles(ring, rank, agent);
	int slack = module->sync_timeout - cycles;
	int longest_wait;

	takeover->sync_timeout = saturn_max(takeover->sync_timeout, cycles);
	/* A daemon that stalls sends no more outputs, while its SYNC goes on for the lease. */
	if (module->outputs.length) {
		cycles += SATURN_LEASE_CYCLES;
		takeover->output_timeout = saturn_max(takeover->output_timeout, cycles);
		if (module->output_timeout - cycles < slack)
			slack = module->output_timeout - cycles;
	}
	if (slack < 0 && !takeover->at_risk++)
		takeover->first_at_risk = module;
	longest_wait = rank * ring->takeover_cycles + slack;
	takeover->takeover_cycles = saturn_min(takeover->takeover_cycles,
					       longest_wait > 0 ? longest_wait / rank : 0);

	if (saturn_type_is_sil4(module->type) && takeover->successor->type != SATURN_TYPE_CO4 &&
	    !takeover->lost++)
		takeover->first_lost = module;
}

static struct saturn_takeover judge(const struct saturn_ring *ring,
				    const struct saturn_agent *successor)
{
	struct saturn_takeover takeover = { .successor = successor, .takeover_cycles = U8_MAX };

	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (saturn_agent_is_module(&ring->agents[i]))
			judge_module(ring, i, &takeover);
	return takeover;
}

/* The best rank counts too: it is a standby when it joins a ring that runs. */
unsigned int saturn_plan_takeovers(const struct saturn_ring *ring,
				   const struct saturn_ring_timing *timing,
				   struct saturn_takeover takeovers[SATURN_MAX_RANK])
{
	unsigned int count = 0;

	if (!saturn_standby_count(ring))
		return 0;
	for (unsigned int rank = 1; rank <= SATURN_MAX_RANK; rank++)
		for (unsigned int i = 0; i < ring->agent_count; i++)
			if (ring->agents[i].rank == rank)
				takeovers[count++] = judge(ring, &ring->agents[i]);
	for (unsigned int i = 0; i < count; i++)
		takeovers[i].out_of_window = timing->takeover_shift_ns > timing->window_ns;
	return count;
}

void saturn_takeover_remedy(const struct saturn_takeover *takeover, char text[SATURN_REMEDY_SIZE])
{
	bool possible = saturn_max(takeover->sync_timeout, takeover->output_timeout) <= U8_MAX;
	int used = 0;

	if (possible)
		used += sprintf(text, "SyncTimeout=%u", takeover->sync_timeout);
	if (possible && takeover->output_timeout)
		used += sprintf(text + used, " and OutputTimeout=%u", takeover->output_timeout);
	if (takeover->takeover_cycles)
		sprintf(text + used, "%sTakeoverCycles=%u", possible ? ", or " : "",
			takeover->takeover_cycles);
	else if (!possible)
		sprintf(text, "a lower TakeoverCycles= and longer timeouts");
}
