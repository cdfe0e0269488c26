// SPDX-License-Identifier: GPL-2.0 OR MIT
/* PCs that stall or are late, on a ring in virtual time: no old frame may act. */
#include "tests/support/testbed.h"

#define CYCLE (5 * MS)
#define STEP_NS (CYCLE / 50)
/* safety.md: an input is valid for 2.2 cycles from its SYNC. */
#define VALID_NS (CYCLE * 22 / 10)
#define SYNC_TIMEOUT 60

static struct testbed *bed;
static struct station *standby;
static u64 oldest_ns; /* that a valid input may be */
static u64 sampled_ns[SATURN_MAX_AGENTS][U8_MAX + 1];

static void sample(struct testbed *sampled, unsigned int agent, u8 *inputs)
{
	sampled_ns[agent][++inputs[0]] = saturn_sim_now(sampled->sim);
}

/* c1, m1, m2, c2, m3, m4. m1 and m3 are safe, unless @all_plain. */
static void start(bool all_plain, u64 phase_ns)
{
	struct saturn_ring *ring = ring_redundant(2, "", SYNC_TIMEOUT, SYNC_TIMEOUT + 3);

	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (all_plain && !ring->agents[i].rank)
			ring->agents[i].type = SATURN_TYPE_SIO0;
	oldest_ns = VALID_NS;
	bed = testbed_new(ring);
	bed->sample = sample;
	testbed_power_up(bed, &(struct saturn_sim_behaviour){ .check_every_cyc = true });
	testbed_start(bed, "c1");
	standby = testbed_start(bed, "c2");
	testbed_await_run(bed, 3000 * MS);
	testbed_run_cycles(bed, 20);
	assert_int_equal(station_role(standby), SATURN_STATE_PASSIVE);
	testbed_run(bed, bed->first->link.schedule.next_sync_ns + phase_ns - bed->now);
}

static u8 output_of(const char *name)
{
	return saturn_sim_outputs(bed->sim, physical(bed, name))[0];
}

static void drive(const char *name, const char *value)
{
	assert_int_equal(testbed_force(bed, name, value, 60 * NSEC_PER_SEC), 0);
}

static u64 count_stale(const struct station *station, enum saturn_port_counter counter)
{
	return station->link.counters.port[0][counter] + station->link.counters.port[1][counter];
}

static void assert_inputs_are_fresh(struct station *station)
{
	const struct saturn_status *status = station_status(station);

	for (unsigned int i = 0; i < bed->file->agent_count; i++)
		if (saturn_inputs_valid(&status->agents[i], bed->now))
			assert_in_range(bed->now - sampled_ns[i][status->agents[i].inputs[0]], 0,
					oldest_ns);
}

static void run_and_check_inputs(u64 duration_ns)
{
	for (u64 end = bed->now + duration_ns; bed->now < end;) {
		testbed_run(bed, STEP_NS);
		assert_inputs_are_fresh(bed->first);
	}
}

static void assert_all_inputs_are_valid(void)
{
	for (unsigned int i = 0; i < bed->file->agent_count; i++)
		assert_int_equal(saturn_inputs_valid(&station_status(bed->first)->agents[i],
						     bed->now),
				 !bed->file->agents[i].rank);
}

static bool outputs_are_off;

static void refuse_an_old_output(struct testbed *changed, unsigned int agent)
{
	assert_false(outputs_are_off && saturn_sim_outputs(changed->sim, agent)[0]);
}

/* The outputs on both sides of the standby go off while it stalls for 1.3 to 4 cycles. */
static void switch_off_during_stalls(unsigned int holds, enum saturn_port_counter sign)
{
	u64 random = 1;

	for (unsigned int round = 0; round < 24; round++) {
		u64 stall_ns = CYCLE * 13 / 10 + random_below(&random, CYCLE * 27 / 10);

		start(false, CYCLE / 10 + random_below(&random, CYCLE * 8 / 10));
		outputs_are_off = false;
		bed->changed = refuse_an_old_output;
		drive("m2", "0100");
		drive("m4", "0100");
		testbed_run_cycles(bed, 3);
		assert_true(output_of("m2") && output_of("m4"));

		station_hold(standby, holds);
		testbed_run(bed, CYCLE);
		saturn_concentrator_release(bed->first->concentrator, NULL);
		testbed_run(bed, stall_ns);
		outputs_are_off = !output_of("m2") && !output_of("m4");
		assert_true(outputs_are_off);
		station_hold(standby, 0);
		testbed_run_cycles(bed, 20);

		assert_int_equal(count_fallbacks(bed), 0);
		assert_true(count_stale(standby, sign) > 0);
		assert_int_equal(count_lost_inputs(bed), 0);
		assert_int_equal(station_role(bed->first), SATURN_STATE_ACTIVE);
		assert_int_equal(standby->link.counters.bus[SATURN_SYNCS_SENT], 0);
		assert_int_equal(station_role(standby), SATURN_STATE_PASSIVE);
		assert_topology(bed, "ring: closed");
		testbed_free(bed);
	}
}

static void a_stalled_standby_is_only_a_short_break(void **state)
{
	(void)state;
	switch_off_during_stalls(HOLD_PROCESS, SATURN_RX_STALE);
	switch_off_during_stalls(HOLD_RECEPTION, SATURN_RX_STALE);
	switch_off_during_stalls(HOLD_REPEATING, SATURN_TX_STALE_BYTES);
	switch_off_during_stalls(HOLD_TRANSMISSION, SATURN_TX_STALLS);
}

/* The stall is in its adapters, where the PC cannot see it. */
static void a_standby_repeats_nothing_that_follows_an_old_sync(void **state)
{
	(void)state;
	start(false, CYCLE / 2);
	outputs_are_off = false;
	bed->changed = refuse_an_old_output;
	drive("m2", "0100");
	drive("m4", "0100");
	testbed_run_cycles(bed, 3);
	testbed_kill(standby);
	saturn_sim_stall(bed->sim, standby->agent, bed->now + 4 * CYCLE);
	testbed_run_cycles(bed, 1);
	saturn_concentrator_release(bed->first->concentrator, NULL);
	testbed_run_cycles(bed, 2);
	outputs_are_off = true;
	testbed_run_cycles(bed, 2);
	assert_true(count_stale(standby, SATURN_RX_STALE) > 0);
	testbed_run_cycles(bed, 10);
	assert_int_equal(count_fallbacks(bed), 0);
	assert_topology(bed, "ring: closed");
	testbed_free(bed);
}

/* The PC stalls with some cycles in its tty. Its adapters hold more, and deliver a little later. */
static void a_standby_dates_what_its_adapters_held_beyond_a_stall(void **state)
{
	(void)state;
	for (unsigned int cycles_in_tty = 1; cycles_in_tty <= 6; cycles_in_tty++) {
		u64 repeated;

		start(true, CYCLE / 2);
		station_hold(standby, HOLD_PROCESS);
		testbed_run_cycles(bed, cycles_in_tty);
		saturn_sim_stall(bed->sim, standby->agent, bed->now + 6 * CYCLE + CYCLE / 5);
		testbed_run_cycles(bed, 6);
		station_hold(standby, 0);
		repeated = count_stale(standby, SATURN_RX_REPEATED);
		testbed_run(bed, CYCLE / 4);
		assert_int_equal(count_stale(standby, SATURN_RX_REPEATED), repeated);
		testbed_run_cycles(bed, 6);
		assert_int_equal(count_fallbacks(bed), 0);
		testbed_free(bed);
	}
}

static void a_dead_modules_input_does_not_come_back_from_a_standby(void **state)
{
	(void)state;
	for (u64 phase_ns = 0; phase_ns < CYCLE;
	     phase_ns += phase_ns < CYCLE / 10 ? 20000 : CYCLE / 8) {
		start(false, phase_ns);
		station_hold(standby, HOLD_PROCESS);
		testbed_run_cycles(bed, 1);
		saturn_sim_power(bed->sim, physical(bed, "m2"), false);
		run_and_check_inputs(6 * CYCLE);
		station_hold(standby, 0);
		run_and_check_inputs(6 * CYCLE);
		assert_false(saturn_inputs_valid(agent_status(bed, "m2"), bed->now));
		assert_int_equal(count_events(standby, SATURN_EVENT_STALE_FRAMES), 1);
		testbed_free(bed);
	}
}

/* As a PC of the first release does, or another maker's: it repeats whatever it has, whenever. */
static void repeat_blindly(struct station *station, unsigned int port, const u8 *bytes,
			   size_t length)
{
	saturn_sim_write(bed->sim, station->agent, !port, bytes, length, bed->now);
}

static void the_active_pc_defends_its_inputs_against_a_blind_repeater(void **state)
{
	u64 random = 2;

	(void)state;
	for (unsigned int round = 0; round < 100; round++) {
		u64 stall_ns = CYCLE + random_below(&random, 6 * CYCLE);
		u64 phase_ns = random_below(&random, round % 2 ? CYCLE : CYCLE / 20);

		start(true, phase_ns);
		/* safety.md's residue: a second copy can slip into the next cycle unseen. */
		oldest_ns += CYCLE;
		testbed_power_station(standby, false);
		standby->eavesdrop = repeat_blindly;
		testbed_run_cycles(bed, 3);
		saturn_sim_stall(bed->sim, standby->agent, bed->now + stall_ns);
		run_and_check_inputs(random_below(&random, stall_ns));
		saturn_sim_power(bed->sim, physical(bed, round % 4 < 2 ? "m2" : "m3"), false);
		run_and_check_inputs(12 * CYCLE);
		testbed_free(bed);
	}
}

static void an_active_pc_that_hears_its_sync_late_believes_no_plain_input(void **state)
{
	(void)state;
	for (u64 delay_ns = CYCLE * 11 / 10; delay_ns <= 12 * CYCLE; delay_ns += CYCLE * 19 / 20) {
		start(true, CYCLE / 2);
		saturn_sim_delay(bed->sim, bed->first->agent, delay_ns, 0);
		run_and_check_inputs(100 * CYCLE);
		assert_false(saturn_inputs_valid(agent_status(bed, "m1"), bed->now));
		assert_int_equal(station_role(bed->first), SATURN_STATE_ACTIVE);
		assert_true(count_stale(bed->first, SATURN_RX_STALE) > 0);
		assert_true(count_events(bed->first, SATURN_EVENT_STALE_FRAMES) > 0);

		saturn_sim_delay(bed->sim, bed->first->agent, 0, 0);
		run_and_check_inputs(100 * CYCLE);
		assert_all_inputs_are_valid();
		testbed_free(bed);
	}
}

/* No SYNC comes back here, so the PC goes by when it last saw its ports empty. */
static void on_an_open_ring_held_up_answers_are_not_believed(void **state)
{
	(void)state;
	start(true, CYCLE / 2);
	saturn_sim_cut(bed->sim, physical(bed, "m3"), SATURN_SIM_BOTH_WAYS);
	run_and_check_inputs(10 * CYCLE);
	assert_int_equal(count_lost_inputs(bed), 0);
	station_hold(bed->first, HOLD_RECEPTION);
	run_and_check_inputs(CYCLE);
	saturn_sim_power(bed->sim, physical(bed, "m4"), false);
	run_and_check_inputs(3 * CYCLE);
	station_hold(bed->first, 0);
	assert_true(count_stale(bed->first, SATURN_RX_STALE) > 0);
	run_and_check_inputs(4 * CYCLE);
	assert_true(saturn_inputs_valid(agent_status(bed, "m1"), bed->now));
	testbed_free(bed);
}

/* Traffic that backs up on the wire does this. The module then fails, so no newer answer tells. */
static void an_answer_that_slips_into_the_next_cycle_is_not_believed(void **state)
{
	(void)state;
	start(true, CYCLE / 2);
	saturn_sim_cut(bed->sim, physical(bed, "m3"), SATURN_SIM_BOTH_WAYS);
	testbed_run_cycles(bed, 10);
	saturn_sim_stall(bed->sim, bed->first->agent, bed->now + CYCLE * 16 / 10);
	testbed_run_cycles(bed, 1);
	saturn_sim_power(bed->sim, physical(bed, "m4"), false);
	run_and_check_inputs(5 * CYCLE);
	testbed_free(bed);
}

/* The standby is gone before the active PC is told to stop, or at any time until it takes over. */
static void a_stopping_pc_clears_the_outputs_if_its_standby_has_gone(void **state)
{
	(void)state;
	for (u64 gone_ns = 0; gone_ns <= 4 * CYCLE; gone_ns += CYCLE / 2) {
		start(false, CYCLE / 3);
		drive("m1", "0100");
		drive("m2", "0100");
		testbed_run_cycles(bed, 3);
		saturn_concentrator_retire(bed->first->concentrator);
		testbed_run(bed, gone_ns);
		testbed_kill(standby);
		testbed_run(bed, (gone_ns ? 12 : 4) * CYCLE - gone_ns);
		assert_int_equal(output_of("m1"), 0);
		assert_int_equal(output_of("m2"), 0);
		testbed_run_cycles(bed, 3);
		assert_int_equal(saturn_concentrator_retirement(bed->first->concentrator),
				 SATURN_RETIREMENT_DONE);
		assert_false(saturn_link_active(&bed->first->link));
		testbed_free(bed);
	}
}

static void a_stopping_pc_sends_the_restrictive_outputs_again_if_they_were_dropped(void **state)
{
	(void)state;
	start(false, CYCLE / 3);
	testbed_kill(standby);
	drive("m1", "0100");
	testbed_run_cycles(bed, 20);
	saturn_concentrator_retire(bed->first->concentrator);
	for (unsigned int cycle = 0; cycle < 6; cycle++) {
		station_hold(bed->first, HOLD_REPEATING);
		testbed_run_cycles(bed, 1);
		station_hold(bed->first, 0);
	}
	assert_int_equal(output_of("m1"), 1);
	testbed_run_cycles(bed, 5);
	assert_int_equal(output_of("m1"), 0);
	assert_int_equal(saturn_concentrator_retirement(bed->first->concentrator),
			 SATURN_RETIREMENT_DONE);
	testbed_free(bed);
}

static void a_stopping_pc_stays_until_it_hears_its_successor(void **state)
{
	(void)state;
	start(false, CYCLE / 3);
	saturn_concentrator_retire(bed->first->concentrator);
	while (saturn_concentrator_retirement(bed->first->concentrator) != SATURN_RETIREMENT_DONE) {
		assert_true(standby->link.counters.bus[SATURN_SYNCS_SENT] <= 1);
		testbed_run(bed, STEP_NS);
	}
	assert_int_equal(standby->link.counters.bus[SATURN_SYNCS_SENT], 1);
	testbed_run_cycles(bed, 2 * SYNC_TIMEOUT);
	assert_int_equal(station_role(standby), SATURN_STATE_ACTIVE);
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
}

/* The standby misses the write that switches the output off: by a stall, or by a cut. */
static void a_successor_holds_no_value_but_the_last(void **state)
{
	(void)state;
	for (int cut = 0; cut <= 1; cut++) {
		start(false, CYCLE / 3);
		bed->file->agents[physical(bed, "m2")].output_hold_ns = 10 * CYCLE;
		outputs_are_off = false;
		bed->changed = refuse_an_old_output;
		drive("m2", "0100");
		testbed_run_cycles(bed, 20);
		if (cut)
			saturn_sim_cut(bed->sim, physical(bed, "m3"), SATURN_SIM_BOTH_WAYS);
		else
			station_hold(standby, HOLD_RECEPTION);
		saturn_concentrator_release(bed->first->concentrator, NULL);
		testbed_run_cycles(bed, 1);
		assert_int_equal(output_of("m2"), 0);
		outputs_are_off = true;
		testbed_kill(bed->first);
		station_hold(standby, 0);
		testbed_run_cycles(bed, 20);
		assert_int_equal(station_role(standby), SATURN_STATE_ACTIVE);
		testbed_free(bed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_stalled_standby_is_only_a_short_break),
		cmocka_unit_test(a_standby_repeats_nothing_that_follows_an_old_sync),
		cmocka_unit_test(a_standby_dates_what_its_adapters_held_beyond_a_stall),
		cmocka_unit_test(a_dead_modules_input_does_not_come_back_from_a_standby),
		cmocka_unit_test(the_active_pc_defends_its_inputs_against_a_blind_repeater),
		cmocka_unit_test(an_active_pc_that_hears_its_sync_late_believes_no_plain_input),
		cmocka_unit_test(on_an_open_ring_held_up_answers_are_not_believed),
		cmocka_unit_test(an_answer_that_slips_into_the_next_cycle_is_not_believed),
		cmocka_unit_test(a_stopping_pc_clears_the_outputs_if_its_standby_has_gone),
		cmocka_unit_test(
			a_stopping_pc_sends_the_restrictive_outputs_again_if_they_were_dropped),
		cmocka_unit_test(a_stopping_pc_stays_until_it_hears_its_successor),
		cmocka_unit_test(a_successor_holds_no_value_but_the_last),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
