// SPDX-License-Identifier: GPL-2.0 OR MIT
/* An active PC that hears nothing: its receivers have failed, or it is cut off. */
#include "tests/support/testbed.h"

#define CYCLE (5 * MS)

/* c1 can still send. */
static void fail_receivers(struct testbed *bed, bool failed)
{
	unsigned int last = bed->physical.agent_count - 1;

	(failed ? saturn_sim_cut : saturn_sim_repair)(bed->sim, 0, SATURN_SIM_BACKWARD);
	(failed ? saturn_sim_cut : saturn_sim_repair)(bed->sim, last, SATURN_SIM_FORWARD);
}

static void assert_probing(struct station *station)
{
	const struct saturn_status *status = station_status(station);

	assert_false(saturn_link_active(&station->link));
	assert_int_equal(status->agents[status->self].fault.kind, SATURN_FAULT_HEARS_NOTHING);
}

static void a_standby_takes_over_from_a_deaf_pc_without_a_fallback(void **state)
{
	struct testbed *bed = testbed_redundant(ring_redundant(2, "", 10, 13));
	struct station *deaf = bed->first;

	(void)state;
	fail_receivers(bed, true);
	testbed_run_cycles(bed, 25);
	assert_probing(deaf);
	bed->first = station_named(bed, "c2");
	assert_int_equal(station_role(bed->first), SATURN_STATE_ACTIVE);
	for (u64 round = 0; round < 100; round++)
		assert_io_flows(bed, round);
	assert_int_equal(count_running(bed), 4);

	fail_receivers(bed, false);
	testbed_run_cycles(bed, 20);
	assert_int_equal(station_role(deaf), SATURN_STATE_PASSIVE);
	assert_int_equal(station_status(deaf)->agents[0].fault.kind, SATURN_FAULT_NONE);
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
}

static void a_pc_that_is_deaf_from_the_start_does_not_keep_another_from_starting(void **state)
{
	struct testbed *bed = testbed_new(ring_redundant(2, "", 10, 13));
	struct station *deaf;

	(void)state;
	testbed_power_up(bed, &(struct saturn_sim_behaviour){ .copy_at_power_up = true });
	fail_receivers(bed, true);
	deaf = testbed_start(bed, "c1");
	testbed_run(bed, 1500 * MS);
	assert_probing(deaf);
	for (unsigned int i = 1; i <= 2; i++)
		saturn_sim_replace(bed->sim, i, bed->file->agents[i].iid,
				   bed->file->agents[i].type);

	bed->first = testbed_start(bed, "c2");
	testbed_await_run(bed, 2500 * MS);
	assert_io_flows(bed, 1);
	testbed_free(bed);
}

static void power_modules(struct testbed *bed, bool on)
{
	for (unsigned int i = 0; i < bed->file->agent_count; i++)
		if (saturn_agent_is_module(&bed->file->agents[i]))
			saturn_sim_power(bed->sim, i, on);
}

static void a_pc_whose_modules_get_power_late_starts_them_at_once(void **state)
{
	struct testbed *bed = testbed_new(ring_redundant(2, "", 10, 13));

	(void)state;
	testbed_power_up(bed, NULL);
	power_modules(bed, false);
	testbed_start(bed, "c1");
	testbed_run(bed, 3000 * MS);
	assert_probing(bed->first);
	assert_module(bed, "m1", SATURN_STATE_ABSENT, SATURN_FAULT_NOT_FOUND);
	power_modules(bed, true);
	testbed_await_run(bed, 20 * CYCLE);
	assert_int_equal(agent_status(bed, "c1")->fault.kind, SATURN_FAULT_NONE);
	testbed_free(bed);
}

static void a_pc_that_hears_nothing_ends_its_forces_and_can_be_stopped(void **state)
{
	struct testbed *bed = testbed_redundant(ring_redundant(2, "", 10, 13));
	struct saturn_concentrator *deaf = bed->first->concentrator;

	(void)state;
	assert_int_equal(testbed_force(bed, "m2", "ffff", 50 * CYCLE), 0);
	fail_receivers(bed, true);
	testbed_run_cycles(bed, 52);
	assert_probing(bed->first);
	assert_int_equal(saturn_concentrator_outputs(deaf)->force_count, 0);
	assert_int_equal(saturn_concentrator_hand_over(deaf, "a test"), -ENODEV);
	saturn_concentrator_retire(deaf);
	assert_int_equal(saturn_concentrator_retirement(deaf), SATURN_RETIREMENT_DONE);
	testbed_free(bed);
}

static void the_only_pc_of_a_ring_keeps_its_sync(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(4, "oO", ""));

	(void)state;
	fail_receivers(bed, true);
	testbed_run_cycles(bed, 200);
	assert_true(saturn_link_active(&bed->first->link));
	fail_receivers(bed, false);
	testbed_await_run(bed, 30 * CYCLE);
	testbed_free(bed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_standby_takes_over_from_a_deaf_pc_without_a_fallback),
		cmocka_unit_test(
			a_pc_that_is_deaf_from_the_start_does_not_keep_another_from_starting),
		cmocka_unit_test(a_pc_whose_modules_get_power_late_starts_them_at_once),
		cmocka_unit_test(a_pc_that_hears_nothing_ends_its_forces_and_can_be_stopped),
		cmocka_unit_test(the_only_pc_of_a_ring_keeps_its_sync),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
