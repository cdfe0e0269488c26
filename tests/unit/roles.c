// SPDX-License-Identifier: GPL-2.0 OR MIT
/* When a concentrator becomes active, and when it stops being so. */
#include "tests/support/testbed.h"

#define DEMO "examples/demo.conf"

static struct testbed *demo_ring(void)
{
	struct testbed *bed = testbed_new(ring_from_file(DEMO));

	testbed_power_up(bed, NULL);
	return bed;
}

static u64 bytes_sent(const struct station *station)
{
	return station->link.counters.port[0][SATURN_TX_BYTES];
}

/* CON-PRO-1220. */
static void the_start_up_wait_is_a_second_for_each_rank(void **state)
{
	(void)state;
	for (unsigned int rank = 1; rank <= 2; rank++) {
		struct testbed *bed = demo_ring();
		struct station *station = testbed_start(bed, rank == 1 ? "cab-a" : "cab-b");

		testbed_run(bed, rank * 1000 * MS - 1);
		assert_int_equal(station_role(station), SATURN_STATE_LISTENING);
		assert_int_equal(bytes_sent(station), 0);
		assert_int_equal(testbed_force(bed, "lights", "01", MS), -EPERM);
		testbed_run(bed, 1);
		assert_int_equal(station_role(station), SATURN_STATE_ACTIVE);
		testbed_await_run(bed, 500 * MS);
		assert_io_flows(bed, rank);
		testbed_free(bed);
	}
}

static void a_valid_frame_ends_the_wait_and_noise_does_not(void **state)
{
	static const u8 damaged[] = { 0x7E, 0x8F, 0x08, 0xF0, 0x02, 0x08, 0x08, 0x9F, 0x14, 0x7E };
	static const u8 good[] = { 0x7E, 0x8F, 0x08, 0xF0, 0x02, 0x08, 0x08, 0x9F, 0x15, 0x7E };
	struct testbed *bed = demo_ring();
	struct station *station = testbed_start(bed, "cab-a");

	(void)state;
	saturn_link_receive(&station->link, 0, damaged, sizeof(damaged), bed->now);
	testbed_run(bed, 900 * MS);
	assert_int_equal(station_role(station), SATURN_STATE_LISTENING);
	saturn_link_receive(&station->link, 0, good, sizeof(good), bed->now);
	testbed_run(bed, 1 * MS);
	assert_int_equal(station_role(station), SATURN_STATE_PASSTHROUGH);

	/* The ring falls silent, so the whole wait begins again. */
	testbed_run(bed, 999 * MS);
	assert_int_equal(station_role(station), SATURN_STATE_LISTENING);
	testbed_await_run(bed, 500 * MS);
	testbed_free(bed);
}

/* CON-PRO-1200. */
static void an_unsealed_or_altered_file_only_repeats(void **state)
{
	(void)state;
	for (int altered = 0; altered <= 1; altered++) {
		struct testbed *bed = demo_ring();
		struct station *refused;

		bed->file->seal = altered ? SATURN_ALTERED : SATURN_UNSEALED;
		refused = testbed_start(bed, "cab-a");
		testbed_run(bed, 10000 * MS);
		assert_module(bed, "cab-a", SATURN_STATE_PASSTHROUGH,
			      altered ? SATURN_FAULT_ALTERED : SATURN_FAULT_UNSEALED);
		assert_int_equal(bytes_sent(refused), 0);

		bed->file->seal = SATURN_SEALED;
		bed->first = testbed_start(bed, "cab-b");
		testbed_await_run(bed, 2500 * MS);
		assert_topology(bed, "ring: closed");
		assert_int_equal(station_role(refused), SATURN_STATE_PASSTHROUGH);
		testbed_free(bed);
	}
}

/* CON-PRO-0730. */
static void a_foreign_sync_ends_the_active_role(void **state)
{
	struct testbed *bed = testbed_running(ring_from_file(DEMO));
	struct saturn_message sync = { .address = 0xFF,
				       .type = SATURN_FRAME_SYNC,
				       .source = 0x22DD22 };
	u64 syncs = bed->first->link.counters.bus[SATURN_SYNCS_SENT];

	(void)state;
	assert_int_equal(testbed_force(bed, "lights", "01", 60000 * MS), 0);
	testbed_inject(bed->first, 0, &sync);
	assert_int_not_equal(station_role(bed->first), SATURN_STATE_ACTIVE);
	testbed_run_cycles(bed, 2);
	assert_int_equal(bed->first->link.counters.bus[SATURN_SYNCS_SENT], syncs);

	testbed_run(bed, 2000 * MS);
	testbed_await_run(bed, 0);
	assert_int_equal(saturn_sim_outputs(bed->sim, physical(bed, "lights"))[0], 0);
	testbed_free(bed);
}

static void a_stall_invalidates_inputs_and_the_ring_comes_back_after_it(void **state)
{
	(void)state;
	for (unsigned int cycles = 1; cycles <= 15; cycles++) {
		struct testbed *bed = testbed_running(ring_from_file(DEMO));

		assert_int_equal(testbed_force(bed, "door-out", "03", 60000 * MS), 0);
		testbed_run_cycles(bed, 2);
		bed->first->stalled = true;
		testbed_run_cycles(bed, cycles);
		if (cycles >= 3)
			assert_false(saturn_inputs_valid(agent_status(bed, "door-in"), bed->now));
		if (cycles >= 4)
			assert_false(saturn_link_active(&bed->first->link));
		if (cycles >= 12)
			assert_int_equal(saturn_sim_outputs(bed->sim, physical(bed, "door-out"))[0],
					 0);

		bed->first->stalled = false;
		testbed_run_cycles(bed, 20);
		testbed_await_run(bed, 0);
		assert_io_flows(bed, cycles);
		if (cycles == 1)
			assert_int_equal(count_fallbacks(bed), 0);
		testbed_free(bed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_start_up_wait_is_a_second_for_each_rank),
		cmocka_unit_test(a_valid_frame_ends_the_wait_and_noise_does_not),
		cmocka_unit_test(an_unsealed_or_altered_file_only_repeats),
		cmocka_unit_test(a_foreign_sync_ends_the_active_role),
		cmocka_unit_test(a_stall_invalidates_inputs_and_the_ring_comes_back_after_it),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
