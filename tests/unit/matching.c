// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Rings that are not what their file says (CON-PRO-1230): no module may get another's outputs. */
#include "tests/support/testbed.h"

#define NEW_IID 0x7000000000000007

static struct testbed *ring_of(const char *types)
{
	return testbed_new(ring_generate(strlen(types), types, ""));
}

static struct saturn_agent *fitted(struct testbed *bed, const char *name)
{
	return &bed->physical.agents[physical(bed, name)];
}

static void settle(struct testbed *bed, unsigned int running)
{
	unsigned int really_running = 0;

	if (!bed->sim)
		testbed_power_up(bed, NULL);
	if (!bed->first)
		testbed_start(bed, "cab");
	testbed_run(bed, 1500 * MS);
	for (unsigned int i = 1; i < bed->physical.agent_count; i++)
		really_running += saturn_sim_status(bed->sim, i).state == SATURN_SIM_RUN;
	assert_int_equal(count_running(bed), running);
	assert_int_equal(really_running, running);
	if (running)
		assert_io_flows(bed, running);
}

/* Error 3. */
static void a_new_iid_is_accepted_and_reported(void **state)
{
	struct testbed *bed = ring_of("ooOoo");

	(void)state;
	fitted(bed, "m2")->iid = NEW_IID;
	fitted(bed, "m3")->iid = NEW_IID + 1;
	settle(bed, 5);
	assert_int_equal(agent_status(bed, "m2")->iid, NEW_IID);
	assert_int_equal(agent_status(bed, "m3")->iid, NEW_IID + 1);
	assert_int_equal(count_events(bed->first, SATURN_EVENT_REPLACED), 2);
	testbed_free(bed);
}

/* More unknown modules than there are spare TIDs. */
static void a_full_ring_of_new_iids_is_matched_by_place(void **state)
{
	struct testbed *bed = testbed_new(ring_generate(128, "Ooooooooooooooob", ""));

	(void)state;
	for (unsigned int i = 1; i <= 128; i++)
		bed->physical.agents[i].iid = NEW_IID + i;
	settle(bed, 128);
	testbed_free(bed);
}

static void a_wrong_type_is_faulty_and_still_repeats(void **state)
{
	struct testbed *bed = ring_of("oOoOoo");

	(void)state;
	fitted(bed, "m2")->type = SATURN_TYPE_SI2;
	fitted(bed, "m5")->type = SATURN_TYPE_SIO0;
	fitted(bed, "m5")->iid = NEW_IID;
	settle(bed, 4);
	assert_module(bed, "m2", SATURN_STATE_FAULTY, SATURN_FAULT_WRONG_TYPE);
	assert_module(bed, "m5", SATURN_STATE_FAULTY, SATURN_FAULT_WRONG_TYPE);
	assert_int_equal(agent_status(bed, "m2")->fault.detail, 0x81);
	assert_topology(bed, "ring: closed");

	saturn_sim_power(bed->sim, physical(bed, "m5"), false);
	testbed_run_cycles(bed, 10);
	assert_module(bed, "m5", SATURN_STATE_ABSENT, SATURN_FAULT_NOT_FOUND);
	saturn_sim_replace(bed->sim, physical(bed, "m5"), NEW_IID + 1, SATURN_TYPE_SO0);
	saturn_sim_replace(bed->sim, physical(bed, "m2"), NEW_IID + 2, SATURN_TYPE_SO2);
	settle(bed, 6);
	testbed_free(bed);
}

static void a_wrong_mac_is_faulty(void **state)
{
	struct testbed *bed = ring_of("oOo");

	(void)state;
	fitted(bed, "m2")->mac = 0x99;
	settle(bed, 2);
	assert_module(bed, "m2", SATURN_STATE_FAULTY, SATURN_FAULT_WRONG_MAC);
	testbed_free(bed);
}

static void swapped_safe_modules_follow_their_connectors(void **state)
{
	struct testbed *bed = ring_of("oOoOo");

	(void)state;
	testbed_swap_physical(bed, "m2", "m4");
	settle(bed, 5);
	assert_int_equal(count_events(bed->first, SATURN_EVENT_REPLACED), 2);
	testbed_free(bed);
}

static void swap_and_check(const char *types, unsigned int first, unsigned int second, bool hot)
{
	struct testbed *bed = ring_of(types);
	const struct saturn_agent *a = &bed->file->agents[first], *b = &bed->file->agents[second];

	if (hot) {
		settle(bed, strlen(types));
		saturn_sim_replace(bed->sim, first, b->iid, b->type);
		saturn_sim_replace(bed->sim, second, a->iid, a->type);
	} else {
		testbed_swap_physical(bed, a->name, b->name);
	}
	settle(bed, strlen(types) - 2);
	assert_module(bed, a->name, SATURN_STATE_FAULTY, SATURN_FAULT_MISPLACED);
	assert_module(bed, b->name, SATURN_STATE_FAULTY, SATURN_FAULT_MISPLACED);
	assert_int_equal(agent_status(bed, a->name)->fault.detail, second);
	testbed_free(bed);
}

static void any_two_swapped_plain_modules_get_no_outputs(void **state)
{
	(void)state;
	for (unsigned int first = 1; first <= 6; first++) {
		for (unsigned int second = first + 1; second <= 6; second++) {
			swap_and_check("oooooo", first, second, false);
			swap_and_check("oooooo", first, second, true);
		}
	}
	/* These look like a ring cabled the other way round, but for a MAC or for its past. */
	swap_and_check("oIOo", 1, 4, false);
	swap_and_check("ooo", 1, 3, true);
	swap_and_check("oo", 1, 2, true);
	/* Nothing tells these from it, so they may be cabled one way only. */
	swap_and_check("oo", 1, 2, false);
	swap_and_check("ooo", 1, 3, false);
	swap_and_check("oOo", 1, 3, false);
}

/* Its ends are swapped; or it is cabled the other way round, and its middle two are. */
static void when_either_direction_fits_nothing_is_guessed(void **state)
{
	struct testbed *bed = ring_of("oooo");

	(void)state;
	testbed_swap_physical(bed, "m1", "m4");
	settle(bed, 0);
	assert_module(bed, "m2", SATURN_STATE_FAULTY, SATURN_FAULT_MISPLACED);
	testbed_free(bed);
}

static void a_bypassed_module_is_absent_and_shifts_no_other(void **state)
{
	(void)state;
	for (unsigned int missing = 1; missing <= 6; missing++) {
		struct testbed *bed = ring_of("oooOoo");
		const char *name = bed->file->agents[missing].name;

		testbed_remove_physical(bed, name);
		settle(bed, 5);
		assert_module(bed, name, SATURN_STATE_ABSENT, SATURN_FAULT_NOT_FOUND);
		assert_topology(bed, "ring: closed");
		testbed_free(bed);
	}
}

static void an_intruder_is_reported_and_never_driven(void **state)
{
	(void)state;
	for (unsigned int variant = 0; variant < 4 * 5; variant++) {
		struct testbed *bed = ring_of("ooOoo");
		const struct saturn_status *status;

		testbed_insert_physical(bed, bed->file->agents[1 + variant / 4].name,
					variant & 1 ? "m3" : "m1");
		testbed_power_up(bed, NULL);
		if (variant & 2) {
			saturn_sim_power(bed->sim, physical(bed, "intruder"), false);
			settle(bed, 5);
			saturn_sim_power(bed->sim, physical(bed, "intruder"), true);
		}
		settle(bed, 5);
		status = station_status(bed->first);
		assert_int_equal(status->intruder_count, 1);
		assert_int_equal(status->intruders[0].iid, 0xBAD0000000000001);
		assert_topology(bed, "ring: closed");
		testbed_free(bed);
	}
}

static void a_replacement_that_fits_two_places_is_not_guessed(void **state)
{
	struct testbed *bed = ring_of("OooI");

	(void)state;
	testbed_remove_physical(bed, "m2");
	fitted(bed, "m3")->iid = NEW_IID;
	settle(bed, 2);
	assert_module(bed, "m3", SATURN_STATE_FAULTY, SATURN_FAULT_AMBIGUOUS);
	assert_int_equal(station_status(bed->first)->intruder_count, 1);
	testbed_free(bed);
}

static void a_changed_sid_needs_a_power_cycle(void **state)
{
	struct testbed *bed = ring_of("oOo");

	(void)state;
	settle(bed, 3);
	testbed_kill(bed->first);
	bed->file->agents[2].sid = 0x0B0B0B;
	testbed_start(bed, "cab");
	settle(bed, 2);
	assert_module(bed, "m2", SATURN_STATE_FAULTY, SATURN_FAULT_WRONG_SID);

	saturn_sim_power(bed->sim, 2, false);
	saturn_sim_power(bed->sim, 2, true);
	settle(bed, 3);
	testbed_free(bed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_new_iid_is_accepted_and_reported),
		cmocka_unit_test(a_full_ring_of_new_iids_is_matched_by_place),
		cmocka_unit_test(a_wrong_type_is_faulty_and_still_repeats),
		cmocka_unit_test(a_wrong_mac_is_faulty),
		cmocka_unit_test(swapped_safe_modules_follow_their_connectors),
		cmocka_unit_test(any_two_swapped_plain_modules_get_no_outputs),
		cmocka_unit_test(when_either_direction_fits_nothing_is_guessed),
		cmocka_unit_test(a_bypassed_module_is_absent_and_shifts_no_other),
		cmocka_unit_test(an_intruder_is_reported_and_never_driven),
		cmocka_unit_test(a_replacement_that_fits_two_places_is_not_guessed),
		cmocka_unit_test(a_changed_sid_needs_a_power_cycle),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
