// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a running ring is watched for (CON-PRO-1030), and the concentrator's own counters. */
#include "tests/support/testbed.h"

#define CYCLE (5 * MS)

/* Its counters are registers 1E to 24. */
enum {
	TOCO1,
	TOCO2,
	SEQ,
	TOAC1,
	TOAC2,
	SYNC,
	FOR
};

static const struct saturn_health *health(struct testbed *bed)
{
	return &station_status(bed->first)->health;
}

static void a_module_of_another_type_is_reported_and_not_driven(void **state)
{
	(void)state;
	for (unsigned int i = 1; i <= 4; i++) {
		struct testbed *bed = testbed_running(ring_generate(4, "oO", ""));

		saturn_sim_replace(bed->sim, i, 0x77, i % 2 ? SATURN_TYPE_SI0 : SATURN_TYPE_SI2);
		testbed_run_cycles(bed, 30);
		assert_module(bed, bed->file->agents[i].name, SATURN_STATE_FAULTY,
			      SATURN_FAULT_WRONG_TYPE);
		assert_int_equal(saturn_sim_status(bed->sim, i).state, SATURN_SIM_FALLBACK);
		assert_topology(bed, "ring: closed");
		assert_io_flows(bed, i);
		testbed_free(bed);
	}
}

static void an_intruder_that_is_switched_on_later_is_reported(void **state)
{
	struct testbed *bed = testbed_new(ring_generate(6, "oO", ""));

	(void)state;
	testbed_insert_physical(bed, "m4", "m1");
	testbed_power_up(bed, NULL);
	saturn_sim_power(bed->sim, physical(bed, "intruder"), false);
	testbed_start(bed, "cab");
	testbed_await_run(bed, 2000 * MS);
	assert_int_equal(station_status(bed->first)->intruder_count, 0);

	saturn_sim_power(bed->sim, physical(bed, "intruder"), true);
	testbed_run_cycles(bed, 10);
	assert_int_equal(station_status(bed->first)->intruder_count, 1);
	assert_int_equal(station_status(bed->first)->intruders[0].iid, 0xBAD0000000000001);
	assert_int_equal(saturn_sim_status(bed->sim, physical(bed, "intruder")).state,
			 SATURN_SIM_FALLBACK);
	assert_int_equal(count_lost_inputs(bed), 0);
	testbed_free(bed);
}

static void plain_modules_that_are_swapped_get_no_outputs_until_they_are_named(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(6, "Oo", ""));
	const unsigned int a = physical(bed, "m2"), b = physical(bed, "m4");
	const struct saturn_agent *agents = bed->file->agents;
	u64 iid = 0;

	(void)state;
	saturn_sim_power(bed->sim, a, false);
	saturn_sim_power(bed->sim, b, false);
	testbed_run_cycles(bed, 50);
	saturn_sim_replace(bed->sim, a, agents[b].iid, agents[b].type);
	saturn_sim_replace(bed->sim, b, agents[a].iid, agents[a].type);
	for (unsigned int cycle = 0; cycle < 400; cycle++) {
		testbed_run_cycles(bed, 1);
		assert_int_equal(saturn_sim_status(bed->sim, a).state, SATURN_SIM_FALLBACK);
		assert_int_equal(saturn_sim_status(bed->sim, b).state, SATURN_SIM_FALLBACK);
	}
	assert_module(bed, "m2", SATURN_STATE_FAULTY, SATURN_FAULT_MISPLACED);
	assert_module(bed, "m4", SATURN_STATE_FAULTY, SATURN_FAULT_MISPLACED);

	assert_int_equal(saturn_concentrator_replace(bed->first->concentrator, a, &iid), 0);
	assert_int_equal(iid, agents[b].iid);
	testbed_run_cycles(bed, 50);
	assert_module(bed, "m2", SATURN_STATE_RUN, SATURN_FAULT_NONE);
	assert_int_equal(saturn_sim_status(bed->sim, b).state, SATURN_SIM_FALLBACK);
	iid = agents[a].iid;
	assert_int_equal(saturn_concentrator_replace(bed->first->concentrator, b, &iid), 0);
	testbed_await_run(bed, 20 * CYCLE);
	assert_io_flows(bed, 1);
	testbed_free(bed);
}

/* As if some other concentrator had sent it. */
static void assign_tid(struct testbed *bed, u64 iid, u8 tid)
{
	struct saturn_message assignment = { .address = 0xFF,
					     .type = SATURN_FRAME_TID_ASSIGN,
					     .source = 0xF0,
					     .iid = iid,
					     .tid = tid };

	testbed_send(bed->first, 0, &assignment);
}

static void a_duplicate_tid_is_reported_and_mended(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(6, "iI", ""));

	(void)state;
	saturn_sim_inputs(bed->sim, 1)[0] = 0x11;
	saturn_sim_inputs(bed->sim, 5)[0] = 0x55;
	testbed_run_cycles(bed, 2);
	assign_tid(bed, bed->file->agents[5].iid, 1);
	for (unsigned int cycle = 0; cycle < 30; cycle++) {
		testbed_run_cycles(bed, 1);
		if (saturn_inputs_valid(agent_status(bed, "m1"), bed->now))
			assert_int_equal(agent_status(bed, "m1")->inputs[0], 0x11);
	}
	assert_true(count_events(bed->first, SATURN_EVENT_DUPLICATE_TID) > 0);
	testbed_await_run(bed, 0);
	assert_int_equal(saturn_sim_registers(bed->sim, 5)[SATURN_REG_TID], 5);
	assert_io_flows(bed, 1);
	testbed_free(bed);
}

/* A write names only a TID, and the first leaves before the twin has answered. */
static void outputs_for_a_duplicate_tid_are_restrictive_from_its_first_answer(void **state)
{
	(void)state;
	for (int inputs_differ = 0; inputs_differ <= 1; inputs_differ++) {
		struct testbed *bed = testbed_running(ring_generate(6, "bI", ""));
		unsigned int wrong_cycles = 0;

		saturn_sim_inputs(bed->sim, 5)[0] = inputs_differ;
		assert_int_equal(testbed_force(bed, "m1", "1111", 1000 * MS), 0);
		testbed_run_cycles(bed, 2);
		assign_tid(bed, bed->file->agents[5].iid, 1);
		for (unsigned int cycle = 0; cycle < 30; cycle++) {
			testbed_run_cycles(bed, 1);
			wrong_cycles += saturn_sim_outputs(bed->sim, 5)[0] != 0;
		}
		assert_in_range(wrong_cycles, 0, 1);
		testbed_await_run(bed, 0);
		testbed_free(bed);
	}
}

static int reset_counters(struct testbed *bed)
{
	const struct saturn_request request = { .kind = SATURN_REQUEST_WRITE,
						.agent = bed->first->agent,
						.first_register = 0x1E,
						.length = 7 };

	return saturn_concentrator_request(bed->first->concentrator, &request);
}

static struct testbed *quiet_ring(void)
{
	struct testbed *bed = testbed_running(ring_generate(4, "oO", ""));

	assert_int_equal(reset_counters(bed), 0);
	testbed_run_cycles(bed, 300);
	assert_memory_equal(health(bed), &(struct saturn_health){ 0 },
			    sizeof(struct saturn_health));
	return bed;
}

/* CON-PRO-1460, 1490, 1510. Port 2 faces m1. */
static void a_port_that_hears_nothing_is_counted_up_to_255(void **state)
{
	struct testbed *bed = quiet_ring();

	(void)state;
	saturn_sim_cut(bed->sim, 0, SATURN_SIM_BACKWARD);
	testbed_run_cycles(bed, 11);
	assert_in_range(health(bed)->counters[TOAC2], 9, 11);
	assert_true(health(bed)->counters[TOCO2] >= 4 * 9);
	assert_int_equal(health(bed)->counters[TOAC1] + health(bed)->counters[TOCO1], 0);
	assert_int_equal(health(bed)->counters[SYNC], 0);
	assert_int_equal(health(bed)->statut, 0x09); /* CNR, NA2 */

	testbed_run_cycles(bed, 300);
	saturn_sim_repair(bed->sim, 0, SATURN_SIM_BACKWARD);
	testbed_run_cycles(bed, 20);
	assert_int_equal(health(bed)->counters[TOAC2], 255);
	assert_int_equal(health(bed)->counters[TOCO2], 255);
	assert_int_equal(reset_counters(bed), 0);
	testbed_run_cycles(bed, 3);
	assert_memory_equal(health(bed), &(struct saturn_health){ 0 },
			    sizeof(struct saturn_health));
	testbed_free(bed);
}

/* CON-PRO-1460 */
static void a_standby_misses_no_copy_until_the_ring_is_cut(void **state)
{
	struct testbed *bed = testbed_redundant(ring_from_file("examples/demo.conf"));

	(void)state;
	bed->first = station_named(bed, "cab-b");
	assert_int_equal(reset_counters(bed), 0);
	testbed_run_cycles(bed, 300);
	assert_memory_equal(health(bed), &(struct saturn_health){ 0 },
			    sizeof(struct saturn_health));
	saturn_sim_cut(bed->sim, 0, SATURN_SIM_BOTH_WAYS);
	testbed_run_cycles(bed, 5);
	assert_true(health(bed)->counters[TOCO1] > 0);
	assert_int_equal(health(bed)->counters[TOCO2], 0);
	testbed_free(bed);
}

/* CON-PRO-1500 */
static void a_sync_that_does_not_come_back_is_counted(void **state)
{
	struct testbed *bed = quiet_ring();

	(void)state;
	saturn_sim_cut(bed->sim, 2, SATURN_SIM_BOTH_WAYS);
	testbed_run_cycles(bed, 11);
	assert_in_range(health(bed)->counters[SYNC], 9, 11);
	assert_int_equal(health(bed)->statut, 0x11); /* CNR, NTS */
	testbed_free(bed);
}

static bool shift_seq(struct testbed *bed, struct saturn_message *message)
{
	(void)bed;
	message->seq += message->type == SATURN_FRAME_SAFE_RESPONSE && message->source == 0x0A0002;
	return true;
}

/* CON-PRO-1470 */
static void a_wrong_seq_is_counted(void **state)
{
	struct testbed *bed = quiet_ring();

	(void)state;
	bed->filter = shift_seq;
	testbed_run_cycles(bed, 1);
	bed->filter = NULL;
	testbed_run_cycles(bed, 3);
	assert_int_equal(health(bed)->counters[SEQ], 1);
	assert_int_equal(health(bed)->statut, 0x02); /* ESE */
	testbed_free(bed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_module_of_another_type_is_reported_and_not_driven),
		cmocka_unit_test(an_intruder_that_is_switched_on_later_is_reported),
		cmocka_unit_test(
			plain_modules_that_are_swapped_get_no_outputs_until_they_are_named),
		cmocka_unit_test(a_duplicate_tid_is_reported_and_mended),
		cmocka_unit_test(outputs_for_a_duplicate_tid_are_restrictive_from_its_first_answer),
		cmocka_unit_test(a_standby_misses_no_copy_until_the_ring_is_cut),
		cmocka_unit_test(a_port_that_hears_nothing_is_counted_up_to_255),
		cmocka_unit_test(a_sync_that_does_not_come_back_is_counted),
		cmocka_unit_test(a_wrong_seq_is_counted),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
