// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Faults on a running ring: cut cables, lost power, noise (sections 4.2 and 4.3). */
#include <stdio.h>

#include "concentrator/internal.h"
#include "tests/support/testbed.h"

#define CYCLE (5 * MS)

static void cut_and_repair(struct testbed *bed, unsigned int cable, enum saturn_sim_ways ways)
{
	const struct saturn_ring *ring = bed->file;
	char expected[200];

	snprintf(expected, sizeof(expected), "ring: open between %s and %s",
		 ring->agents[cable].name, ring->agents[(cable + 1) % ring->agent_count].name);
	saturn_sim_cut(bed->sim, cable, ways);
	testbed_run_cycles(bed, 3);
	assert_topology(bed, expected);
	saturn_sim_repair(bed->sim, cable, ways);
	testbed_run_cycles(bed, 3);
	assert_topology(bed, "ring: closed");
}

/* Between cycles or in mid-frame: each frame has a second way round. */
static void any_cut_is_located_within_three_cycles_and_costs_no_input(void **state)
{
	(void)state;
	for (u64 seed = 0; seed < 2; seed++) {
		struct testbed *bed = testbed_new(ring_generate(seed ? 20 : 128, "IOiObo", ""));
		u64 random = seed;

		testbed_power_up(bed, NULL);
		saturn_sim_set_behaviour(bed->sim, 0,
					 &(struct saturn_sim_behaviour){ .reversed = seed });
		testbed_start(bed, "cab");
		testbed_await_run(bed, 2000 * MS);
		for (unsigned int cable = 0; cable < bed->file->agent_count; cable++) {
			testbed_run(bed, random_below(&random, CYCLE));
			cut_and_repair(bed, cable, SATURN_SIM_BOTH_WAYS);
			cut_and_repair(bed, cable,
				       cable % 2 ? SATURN_SIM_FORWARD : SATURN_SIM_BACKWARD);
		}
		assert_int_equal(count_lost_inputs(bed), 0);
		assert_int_equal(count_fallbacks(bed), 0);
		testbed_free(bed);
	}
}

/* Once while the wire is idle, and once while it carries the writes. */
static void every_cable_of_the_largest_ring_is_cut_and_repaired(void **state)
{
	struct testbed *bed = testbed_redundant(ring_from_file("examples/train-128.conf"));
	const struct saturn_counters *counters = &bed->first->link.counters;
	u64 random = 1, damaged = 0;

	(void)state;
	assert_int_equal(bed->file->agent_count, 130);
	for (unsigned int cable = 0; cable < bed->file->agent_count; cable++) {
		for (int busy = 0; busy <= 1; busy++) {
			u64 into_cycle = (bed->now - station_status(bed->first)->sync_ns) % CYCLE;
			u64 offset = busy ? random_below(&random, CYCLE / 8) : CYCLE * 9 / 10;

			testbed_run(bed, CYCLE - into_cycle + offset);
			cut_and_repair(bed, cable, SATURN_SIM_BOTH_WAYS);
		}
	}
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		damaged += counters->port[port][SATURN_RX_FCS_ERRORS] +
			   counters->port[port][SATURN_RX_FRAMING_ERRORS] +
			   counters->port[port][SATURN_RX_NOISE_BYTES];
	assert_true(damaged > 0);
	assert_int_equal(count_lost_inputs(bed), 0);
	assert_int_equal(count_fallbacks(bed), 0);
	assert_int_equal(station_role(station_named(bed, "cab-b")), SATURN_STATE_PASSIVE);
	testbed_free(bed);
}

static void a_module_that_loses_power_is_invalid_then_absent_then_recovered(void **state)
{
	(void)state;
	for (unsigned int variant = 0; variant < 4 * 6; variant++) {
		struct testbed *bed = testbed_new(ring_generate(6, "oOobIo", ""));
		unsigned int module = 1 + variant / 4;
		const char *name = bed->file->agents[module].name;

		testbed_power_up(bed, &(struct saturn_sim_behaviour){
					      .copy_at_power_up = variant & 1,
					      .answer_in_fallback = variant & 2 });
		testbed_start(bed, "cab");
		testbed_await_run(bed, 2000 * MS);

		saturn_sim_power(bed->sim, module, false);
		testbed_run_cycles(bed, 2);
		assert_false(saturn_inputs_valid(agent_status(bed, name), bed->now));
		testbed_run_cycles(bed, 7);
		assert_module(bed, name, SATURN_STATE_RUN, SATURN_FAULT_NONE);
		testbed_run_cycles(bed, 2); /* SyncTimeout is 10 */
		assert_module(bed, name, SATURN_STATE_ABSENT, SATURN_FAULT_SILENT);
		assert_int_equal(station_status(bed->first)->topology.break_count, 2);
		assert_io_flows(bed, variant);

		saturn_sim_power(bed->sim, module, true);
		testbed_await_run(bed, 11 * CYCLE);
		assert_io_flows(bed, variant);
		assert_topology(bed, "ring: closed");
		assert_int_equal(count_lost_inputs(bed), agent_status(bed, name)->lost_inputs);
		testbed_free(bed);
	}
}

static bool note_first_answer(struct testbed *bed, struct saturn_message *message)
{
	u64 *time = bed->context;

	if (!*time && message->type == SATURN_FRAME_PLAIN_RESPONSE && message->source == 0x8F)
		*time = bed->now;
	return true;
}

/* CON-PRO-1040 */
static void a_replaced_module_runs_within_ten_cycles_of_its_first_answer(void **state)
{
	struct testbed *bed = testbed_redundant(ring_from_file("examples/train-128.conf"));
	u64 answered;

	(void)state;
	bed->context = &answered;
	bed->filter = note_first_answer;
	for (unsigned int i = 1; i < bed->file->agent_count; i += i < 8 ? 1 : 11) {
		const struct saturn_agent *agent = &bed->file->agents[i];
		u64 lost = count_lost_inputs(bed) - agent_status(bed, agent->name)->lost_inputs;

		answered = 0;
		saturn_sim_power(bed->sim, i, false);
		testbed_run_cycles(bed, i % 2 ? 15 : 1);
		saturn_sim_replace(bed->sim, i, 0x3000 + i, agent->type);
		testbed_run_cycles(bed, 13);
		assert_int_equal(saturn_sim_status(bed->sim, i).state, SATURN_SIM_RUN);
		assert_in_range(saturn_sim_status(bed->sim, i).since - answered, 1, 10 * CYCLE);
		assert_module(bed, agent->name, SATURN_STATE_RUN, SATURN_FAULT_NONE);
		assert_int_equal(agent_status(bed, agent->name)->iid, 0x3000 + i);
		assert_int_equal(station_status(station_named(bed, "cab-b"))->agents[i].iid,
				 0x3000 + i);
		assert_int_equal(
			count_lost_inputs(bed) - agent_status(bed, agent->name)->lost_inputs, lost);
	}
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
}

/* Section 4.3 */
static void two_modules_are_recovered_at_a_time(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(8, "oOobIo", ""));

	(void)state;
	for (int on = 0; on <= 1; on++) {
		saturn_sim_power(bed->sim, 4, on);
		saturn_sim_power(bed->sim, 5, on);
		testbed_run_cycles(bed, 15);
	}
	testbed_await_run(bed, 5 * CYCLE);
	assert_io_flows(bed, 1);
	assert_int_equal(count_lost_inputs(bed), agent_status(bed, "m4")->lost_inputs +
							 agent_status(bed, "m5")->lost_inputs);
	testbed_free(bed);
}

static bool drop_settings(struct testbed *bed, struct saturn_message *message)
{
	(void)bed;
	return message->com != SATURN_COM_READ_ANSWER || message->first_register != SATURN_REG_TCYC;
}

static void a_module_that_is_stuck_shows_its_step_and_is_retried_for_ever(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(4, "oO", ""));

	(void)state;
	bed->filter = drop_settings;
	saturn_sim_replace(bed->sim, 2, bed->file->agents[2].iid, bed->file->agents[2].type);
	testbed_run_cycles(bed, 2000);
	assert_module(bed, "m2", SATURN_STATE_FAULTY, SATURN_FAULT_STUCK);
	assert_int_equal(agent_status(bed, "m2")->fault.detail, SATURN_STEP_CONFIGURE);
	bed->filter = NULL;
	testbed_await_run(bed, 10 * CYCLE);
	testbed_free(bed);
}

static void modules_that_were_only_cut_off_are_recovered(void **state)
{
	(void)state;
	for (unsigned int cycles = 1; cycles < 30; cycles++) {
		struct testbed *bed = testbed_running(ring_generate(8, "oOobIo", ""));

		saturn_sim_cut(bed->sim, 1, SATURN_SIM_BOTH_WAYS);
		saturn_sim_cut(bed->sim, 6, SATURN_SIM_BOTH_WAYS);
		testbed_run_cycles(bed, cycles);
		saturn_sim_repair(bed->sim, cycles % 2 ? 1 : 6, SATURN_SIM_BOTH_WAYS);
		testbed_run_cycles(bed, 12);
		testbed_await_run(bed, 0);
		assert_io_flows(bed, cycles);
		assert_int_equal(agent_status(bed, "m1")->lost_inputs, 0);
		testbed_free(bed);
	}
}

static void modules_that_restart_at_random_all_come_back(void **state)
{
	(void)state;
	for (u64 seed = 0; seed < 200; seed++) {
		struct testbed *bed =
			testbed_running(ring_generate(12, seed % 2 ? "o" : "oOobIo", ""));
		u64 random = seed;

		for (int step = 0; step < 30; step++) {
			unsigned int module = 1 + random_below(&random, 12);
			struct saturn_sim_behaviour behaviour = {
				.copy_at_power_up = random_below(&random, 2)
			};

			saturn_sim_power(bed->sim, module, false);
			saturn_sim_set_behaviour(bed->sim, module, &behaviour);
			saturn_sim_power(bed->sim, module, random_below(&random, 3));
			testbed_run(bed, random_below(&random, 6 * CYCLE));
		}
		for (unsigned int module = 1; module <= 12; module++)
			if (saturn_sim_status(bed->sim, module).state == SATURN_SIM_OFF)
				saturn_sim_power(bed->sim, module, true);
		testbed_run_cycles(bed, 12);
		testbed_await_run(bed, 1000 * MS);
		assert_io_flows(bed, seed);
		testbed_free(bed);
	}
}

static u8 tid_of(struct testbed *bed, unsigned int module)
{
	return saturn_sim_registers(bed->sim, module)[SATURN_REG_TID];
}

/* @module loses power as soon as it has a TID, before it can say so; with @reboots, only briefly. */
static void run_with_failing_module(struct testbed *bed, unsigned int module, bool reboots,
				    unsigned int cycles)
{
	for (u64 end = bed->now + cycles * bed->file->cycle_ms * MS; bed->now < end;) {
		testbed_run(bed, 5 * NSEC_PER_USEC);
		if (tid_of(bed, module) != SATURN_TID_UNASSIGNED) {
			saturn_sim_power(bed->sim, module, false);
			saturn_sim_power(bed->sim, module, reboots);
		}
	}
}

/* m4 has a TID from an earlier daemon, so it must be stopped to be placed. */
static void a_module_that_never_keeps_its_tid_does_not_hold_up_a_newcomer(void **state)
{
	(void)state;
	for (unsigned int phase = 0; phase < 8; phase++) {
		struct testbed *bed = testbed_running(ring_generate(8, "OI", ""));

		saturn_sim_cut(bed->sim, 3, SATURN_SIM_BOTH_WAYS);
		saturn_sim_cut(bed->sim, 4, SATURN_SIM_BOTH_WAYS);
		testbed_kill(bed->first);
		testbed_run_cycles(bed, 20);
		testbed_start(bed, "cab");
		testbed_run(bed, 2000 * MS);
		assert_int_equal(count_running(bed), 7);

		saturn_sim_power(bed->sim, 8, false);
		saturn_sim_power(bed->sim, 8, true);
		run_with_failing_module(bed, 8, true, 20 + phase);
		saturn_sim_repair(bed->sim, 3, SATURN_SIM_BOTH_WAYS);
		saturn_sim_repair(bed->sim, 4, SATURN_SIM_BOTH_WAYS);
		run_with_failing_module(bed, 8, true, 200);
		assert_module(bed, "m4", SATURN_STATE_RUN, SATURN_FAULT_NONE);
		assert_int_equal(count_running(bed), 7);
		testbed_free(bed);
	}
}

/* At most four modules are given their TID in a cycle. */
static void modules_that_die_on_their_way_back_do_not_hold_up_another(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(8, "OI", ""));

	(void)state;
	for (unsigned int module = 4; module >= 1; module--) {
		saturn_sim_power(bed->sim, module, false);
		saturn_sim_power(bed->sim, module, true);
		run_with_failing_module(bed, module, false, 20);
		assert_int_equal(saturn_sim_status(bed->sim, module).state, SATURN_SIM_OFF);
	}
	saturn_sim_power(bed->sim, 5, false);
	saturn_sim_power(bed->sim, 5, true);
	testbed_run_cycles(bed, 50);
	assert_module(bed, "m5", SATURN_STATE_RUN, SATURN_FAULT_NONE);
	assert_int_equal(count_running(bed), 4);
	testbed_free(bed);
}

static void noise_on_one_cable_is_counted_and_costs_no_input(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(12, "oOobIo", ""));
	const struct saturn_counters *counters = &bed->first->link.counters;

	(void)state;
	saturn_sim_noise(bed->sim, 5, SATURN_SIM_BOTH_WAYS, 2000, 1);
	for (u64 round = 0; round < 100; round++)
		assert_io_flows(bed, round);
	assert_true(counters->port[0][SATURN_RX_FCS_ERRORS] > 50);
	assert_true(counters->port[1][SATURN_RX_FCS_ERRORS] > 50);
	assert_int_equal(count_lost_inputs(bed) + count_fallbacks(bed), 0);
	testbed_free(bed);
}

/*
 * Noise can put two safe modules on the map in the wrong order, which their MACs excuse. The map then
 * reads best backwards, and a plain replacement seems to be in no place.
 */
static void a_wrong_order_of_safe_modules_does_not_keep_a_replacement_out(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(4, "oOOI", ""));
	struct node **order = bed->first->concentrator->discovery.map.order;
	struct node *nearest = order[0];

	(void)state;
	order[0] = order[1];
	order[1] = nearest;
	saturn_sim_replace(bed->sim, physical(bed, "m1"), 0xABCD, SATURN_TYPE_SO0);
	testbed_run_cycles(bed, 12);
	testbed_await_run(bed, 300 * CYCLE);
	assert_io_flows(bed, 1);
	testbed_free(bed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(any_cut_is_located_within_three_cycles_and_costs_no_input),
		cmocka_unit_test(every_cable_of_the_largest_ring_is_cut_and_repaired),
		cmocka_unit_test(a_replaced_module_runs_within_ten_cycles_of_its_first_answer),
		cmocka_unit_test(two_modules_are_recovered_at_a_time),
		cmocka_unit_test(a_module_that_is_stuck_shows_its_step_and_is_retried_for_ever),
		cmocka_unit_test(a_module_that_loses_power_is_invalid_then_absent_then_recovered),
		cmocka_unit_test(modules_that_were_only_cut_off_are_recovered),
		cmocka_unit_test(modules_that_restart_at_random_all_come_back),
		cmocka_unit_test(a_module_that_never_keeps_its_tid_does_not_hold_up_a_newcomer),
		cmocka_unit_test(modules_that_die_on_their_way_back_do_not_hold_up_another),
		cmocka_unit_test(a_wrong_order_of_safe_modules_does_not_keep_a_replacement_out),
		cmocka_unit_test(noise_on_one_cable_is_counted_and_costs_no_input),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
