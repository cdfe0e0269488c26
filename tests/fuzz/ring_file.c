// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Any ring file. One that is accepted must seal, keep its meaning when sealed, and be usable. */
#include "config/seal.h"
#include "plan/plan.h"
#include "plan/review.h"
#include "ring_checks.h"

static void check_seal(const struct saturn_ring *ring, const u8 *data, size_t size)
{
	size_t length;
	void *sealed = saturn_seal_text(data, size, &length, NULL, NULL);
	struct saturn_ring *again;

	require(sealed);
	again = parse_checked(sealed, length);
	require(again && again->seal == SATURN_SEALED);
	require(again->checksum == ring->checksum && again->logic_crc == ring->logic_crc);
	saturn_ring_free(again);
	free(sealed);
}

static void check_plan(const struct saturn_ring *ring)
{
	struct saturn_load total = saturn_total_load(ring);
	unsigned int problems = 0;

	require(saturn_review_fit(ring, count_problem, &problems) == !problems);
	saturn_review_warn(ring, count_problem, &problems);
	for (unsigned int i = 0; i < ring->agent_count * SATURN_WAYS; i++) {
		struct saturn_load load = saturn_cable_load(ring, saturn_best_ranked(ring),
							    i / SATURN_WAYS, i % SATURN_WAYS);

		require(load.mean <= load.worst && load.worst <= total.worst);
	}
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct saturn_ring *ring = parse_checked(data, size);

	if (!ring)
		return 0;
	check_seal(ring, data, size);
	check_logic(ring);
	check_plan(ring);
	saturn_ring_free(ring);
	return 0;
}
