// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Rings whose modules take time to act on a frame. */
#include <stdio.h>

#include "tests/support/testbed.h"

#define US NSEC_PER_USEC
#define MODULES 128

/* The concentrators are spread evenly, and all else is as by default. */
static struct saturn_ring *large_ring(unsigned int concentrators)
{
	struct saturn_ring *ring;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	fputs("[Bus]\nCycle=20ms\n", out);
	for (unsigned int i = 0; i < MODULES; i++) {
		unsigned int rank = 1 + i * concentrators / MODULES;

		if (i * concentrators % MODULES == 0)
			fprintf(out, "[Concentrator c%u]\nRank=%u\nType=CO2\nIID=0xC0%u\n", rank,
				rank, rank);
		ring_write_module(out, i + 1, "IOiob"[i % 5], SATURN_DEFAULT_CNF_CYC,
				  SATURN_DEFAULT_CNF_REQ);
	}
	fclose(out);
	ring = saturn_ring_parse(text, length, saturn_problem_print, "generated");
	free(text);
	assert_non_null(ring);
	if (ring)
		ring->seal = SATURN_SEALED;
	return ring;
}

enum power_up {
	NONE_REPEATS,
	ALL_REPEAT,
	SOME_REPEAT, /* and each has a response time of its own, with spread */
	POWER_UPS
};

/* From the first PC becoming active, until every module runs. */
static u64 start_time(unsigned int concentrators, u32 response_ns, enum power_up power_up)
{
	struct testbed *bed = testbed_new(large_ring(concentrators));
	u64 random = response_ns;
	u64 taken_ns;

	testbed_power_up(bed, NULL);
	for (unsigned int i = 0; i < bed->file->agent_count; i++) {
		struct saturn_sim_behaviour behaviour = { .response_ns = response_ns,
							  .copy_at_power_up = power_up };

		if (power_up == SOME_REPEAT) {
			behaviour.response_ns -= random_below(&random, response_ns / 2);
			behaviour.spread_ns = response_ns - behaviour.response_ns;
			behaviour.copy_at_power_up = random_below(&random, 2);
		}
		saturn_sim_set_behaviour(bed->sim, i, &behaviour);
		if (bed->file->agents[i].rank)
			station_delay(testbed_start(bed, bed->file->agents[i].name), 50 * US,
				      50 * US);
	}
	testbed_run(bed, NSEC_PER_SEC + 1);
	assert_int_equal(station_role(bed->first), SATURN_STATE_ACTIVE);
	taken_ns = testbed_await_run(bed, 10 * NSEC_PER_SEC);
	assert_io_flows(bed, random);
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
	return taken_ns;
}

static void expect_start(u32 response_ns, u64 limit_ns)
{
	for (unsigned int concentrators = 2; concentrators <= SATURN_MAX_RANK; concentrators *= 4) {
		u64 slowest_ns = 0;

		for (int power_up = 0; power_up < POWER_UPS; power_up++)
			slowest_ns = saturn_max(slowest_ns,
						start_time(concentrators, response_ns, power_up));
		print_message("# measured: modules of %llu us with %u PCs run after %llu ms\n",
			      response_ns / US, concentrators, slowest_ns / MS);
		assert_in_range(slowest_ns, 0, limit_ns);
	}
}

static void the_largest_ring_runs_within_a_second(void **state)
{
	(void)state;
	expect_start(50 * US, NSEC_PER_SEC);
	expect_start(200 * US, NSEC_PER_SEC);
}

static void with_modules_of_2_ms_it_runs_within_three(void **state)
{
	(void)state;
	expect_start(2 * MS, 3 * NSEC_PER_SEC);
}

/* They retain their TIDs, so each round of the scan gives them new ones in place of old. */
static void a_restarted_daemon_finds_slow_modules(void **state)
{
	struct testbed *bed = testbed_new(large_ring(1));

	(void)state;
	testbed_power_up(bed, &(struct saturn_sim_behaviour){ .response_ns = 2 * MS });
	for (int run = 0; run < 2; run++) {
		testbed_start(bed, "c1");
		testbed_await_run(bed, 4 * NSEC_PER_SEC);
		assert_io_flows(bed, run);
		testbed_kill(bed->first);
	}
	testbed_free(bed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_largest_ring_runs_within_a_second),
		cmocka_unit_test(with_modules_of_2_ms_it_runs_within_three),
		cmocka_unit_test(a_restarted_daemon_finds_slow_modules),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
