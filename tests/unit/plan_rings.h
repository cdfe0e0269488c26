/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Random rings for the tests that hold a plan against the simulator. */
#ifndef SATURN_TESTS_PLAN_RINGS_H
#define SATURN_TESTS_PLAN_RINGS_H

#include <stdio.h>
#include <stdlib.h>

#include "plan/plan.h"
#include "tests/support/testbed.h"

struct shape {
	unsigned int modules;
	unsigned int concentrators;
	unsigned int zone; /* the most bytes */
	unsigned int baud;
	bool tight; /* the shortest cycle that saturnd accepts, not the shortest safe one */
};

static inline struct saturn_plan *plan_for(const struct saturn_ring *ring, unsigned int active)
{
	struct saturn_delays delays = { .hop_ns = SATURN_SIM_HOP_NS,
					.response_ns = SATURN_SIM_RESPONSE_NS };
	struct saturn_plan *plan = saturn_plan_new(ring, active, delays, SATURN_DEFAULT_BIT_ERROR);

	assert_non_null(plan);
	return plan;
}

/* The first is safe and has outputs. Some SIDs need escapes. */
static inline void write_random_module(FILE *out, unsigned int index, unsigned int zone, u64 *seed)
{
	bool safe = !index || random_below(seed, 2);
	bool drives = !index || random_below(seed, 2);
	unsigned int inputs = random_below(seed, zone + 1);

	fprintf(out, "[Module m%u]\nType=%s\nTID=%u\nIID=%u\n", index, safe ? "SO2" : "SIO0",
		index + (index < 0x7C ? 1 : 3), 0x100 + index);
	fputs("SyncTimeout=100\nOutputTimeout=100\n", out);
	if (safe)
		fprintf(out, "MAC=%u\nSID=0x%s%02X\n", 0x200 + index, index % 3 ? "0A00" : "7E7D",
			index);
	if (inputs)
		fprintf(out, "Inputs=0x80:%u\n", inputs);
	if (drives)
		fprintf(out, "Outputs=0xC0:%u\n", 1 + random_below(seed, zone));
}

/* Concentrator cN has rank N. They are spread round the ring, in no order of rank. */
static inline struct saturn_ring *random_ring(const struct shape *shape, u64 seed)
{
	struct saturn_ring_timing timing;
	struct saturn_ring *ring;
	unsigned int placed = 0;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	fprintf(out, "[Bus]\nCycle=255ms\nBaud=%u\n", shape->baud);
	for (unsigned int i = 0; i < shape->modules; i++) {
		write_random_module(out, i, shape->zone, &seed);
		for (; placed * shape->modules < (i + 1) * shape->concentrators; placed++) {
			unsigned int rank = 1 + (placed + 1) % shape->concentrators;

			fprintf(out, "[Concentrator c%u]\nRank=%u\nType=CO2\nIID=%u\n", rank, rank,
				rank);
		}
	}
	fclose(out);
	ring = saturn_ring_parse(text, length, saturn_problem_print, "random");
	free(text);
	if (!ring || !saturn_plan_timing(ring, SATURN_DEFAULT_DELAYS, &timing))
		abort();
	ring->seal = SATURN_SEALED;
	ring->cycle_ms = shape->tight ? timing.shortest_cycle_ms : timing.safe_cycle_ms;
	ring->propagation_ns = saturn_ring_cycle_ns(ring);
	assert_true(ring->cycle_ms);
	return ring;
}

/* Makes agent @active run the ring. Of the others, those whose bits are in @ranks stand by. */
static inline void start_ring(struct testbed *bed, unsigned int active, unsigned int ranks)
{
	const struct saturn_ring *ring = bed->file;

	testbed_start(bed, ring->agents[active].name);
	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (ring->agents[i].rank)
			testbed_attach(bed, ring->agents[i].name);
	testbed_run(bed, ring->agents[active].rank * NSEC_PER_SEC);
	testbed_await_run(bed, 60 * NSEC_PER_SEC);
	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (i != active && ring->agents[i].rank && (ranks & BIT(ring->agents[i].rank)))
			testbed_start(bed, ring->agents[i].name);
	testbed_run_cycles(bed, 40);
	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (i != active && bed->stations[i] && bed->stations[i]->concentrator)
			assert_int_equal(station_role(bed->stations[i]), SATURN_STATE_PASSIVE);
}

#endif
