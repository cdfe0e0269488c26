// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A standby takes over from an active concentrator that dies, stalls or hands over. */
#include "tests/support/testbed.h"

#define CYCLE (5 * MS)
#define TAKEOVER_CYCLES 2

static const u32 sids[] = { 0x11EE11, 0x22DD22, 0x33CC33, 0x44BB44,
			    0x55AA55, 0x669966, 0x778877, 0x887788 };

struct syncs {
	u32 source;
	u8 cyc;
	u64 time;
	unsigned int gap; /* cycles between one sender's last SYNC and the next one's first */
};

/* Whoever sends it, each SYNC must be where the first sender's clock and CYC put it. */
static void follow_syncs(struct testbed *bed, const struct saturn_message *message, u64 time)
{
	struct syncs *syncs = bed->context;
	u8 cycles;

	if (!message || message->type != SATURN_FRAME_SYNC ||
	    (syncs->source && message->cyc == syncs->cyc))
		return;
	cycles = message->cyc - syncs->cyc;
	if (syncs->source)
		assert_in_range(time - syncs->time, cycles * CYCLE - CYCLE / 20,
				cycles * CYCLE + CYCLE / 20);
	*syncs = (struct syncs){ message->source, message->cyc, time,
				 message->source == syncs->source ? syncs->gap : cycles };
}

static struct station *ranked(struct testbed *bed, unsigned int rank)
{
	return bed->stations[3 * (size_t)(rank - 1)];
}

static void assert_only_active(struct testbed *bed, struct station *active)
{
	for (unsigned int i = 0; i < bed->file->agent_count; i++)
		if (bed->stations[i] && bed->stations[i]->concentrator)
			assert_int_equal(station_role(bed->stations[i]),
					 bed->stations[i] == active ? SATURN_STATE_ACTIVE :
								      SATURN_STATE_PASSIVE);
	bed->first = active;
}

enum ending {
	CRASH,
	POWER_OFF,
	STALL,
	ENDINGS
};

static void end_first(struct testbed *bed, enum ending ending)
{
	if (ending == STALL) {
		bed->first->stalled = true;
		return;
	}
	testbed_kill(bed->first);
	testbed_power_station(bed->first, ending == CRASH);
}

/* The better ranks are gone, and the timeouts are @spare cycles more than this one needs. */
static unsigned int fallbacks_with_successor(unsigned int rank, enum ending ending, int spare,
					     u64 *random)
{
	unsigned int wait = rank * TAKEOVER_CYCLES + 2 + spare;
	struct testbed *bed =
		testbed_redundant(ring_redundant(8, "TakeoverCycles=2\n", wait, wait + 3));
	struct syncs syncs = { 0 };
	unsigned int fallbacks;

	for (unsigned int better = 2; better < rank; better++)
		testbed_kill(ranked(bed, better));
	bed->context = &syncs;
	bed->watch = follow_syncs;
	testbed_run(bed, 2 * CYCLE + random_below(random, CYCLE));
	end_first(bed, ending);
	bed->first = ranked(bed, rank);
	testbed_run_cycles(bed, wait + 20);
	ranked(bed, 1)->stalled = false;
	testbed_run_cycles(bed, 10);

	assert_int_equal(syncs.source, sids[rank - 1]);
	assert_int_equal(syncs.gap, rank * TAKEOVER_CYCLES + 1);
	assert_only_active(bed, ranked(bed, rank));
	testbed_await_run(bed, 500 * MS);
	assert_io_flows(bed, rank);
	fallbacks = count_fallbacks(bed);
	testbed_free(bed);
	return fallbacks;
}

/* CON-PRO-0022, 0700, 1000 */
static void each_rank_takes_over_in_phase_and_no_module_falls_back(void **state)
{
	u64 random = 1;

	(void)state;
	for (unsigned int rank = 2; rank <= 8; rank++)
		for (enum ending ending = CRASH; ending < ENDINGS; ending++)
			assert_int_equal(fallbacks_with_successor(rank, ending, 0, &random), 0);
}

static void with_a_cycle_less_modules_fall_back_and_are_recovered(void **state)
{
	u64 random = 2;

	(void)state;
	for (unsigned int rank = 2; rank <= 8; rank++)
		assert_true(fallbacks_with_successor(rank, CRASH, -1, &random) > 0);
}

static void the_role_passes_down_all_eight_ranks_and_back(void **state)
{
	struct testbed *bed = testbed_redundant(ring_redundant(8, "TakeoverCycles=1\n", 10, 13));

	(void)state;
	for (unsigned int step = 1; step <= 8; step++) {
		testbed_kill(bed->first);
		testbed_run_cycles(bed, 30);
		assert_only_active(bed, ranked(bed, step % 8 + 1));
		assert_io_flows(bed, step);
		/* A better rank that comes back leaves the active one alone. */
		if (step == 7) {
			testbed_start(bed, "c1");
			testbed_run(bed, 2000 * MS);
			assert_only_active(bed, ranked(bed, 8));
		}
	}
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
}

static void the_largest_ring_is_taken_over_without_a_fallback(void **state)
{
	(void)state;
	for (enum ending ending = CRASH; ending < ENDINGS; ending++) {
		struct testbed *bed = testbed_redundant(ring_from_file("examples/train-128.conf"));

		end_first(bed, ending);
		testbed_run_cycles(bed, 20);
		bed->first = station_named(bed, "cab-b");
		testbed_await_run(bed, 0);
		assert_io_flows(bed, ending);
		assert_int_equal(count_fallbacks(bed), 0);
		testbed_free(bed);
	}
}

static void a_handover_goes_to_the_best_standby_and_can_be_reversed(void **state)
{
	struct testbed *bed = testbed_redundant(ring_redundant(3, "TakeoverCycles=2\n", 8, 11));
	struct syncs syncs = { 0 };

	(void)state;
	bed->context = &syncs;
	bed->watch = follow_syncs;
	assert_int_equal(saturn_concentrator_hand_over(ranked(bed, 2)->concentrator, "a test"),
			 -EPERM);
	for (unsigned int turn = 1; turn <= 4; turn++) {
		assert_int_equal(saturn_concentrator_hand_over(bed->first->concentrator, "a test"),
				 0);
		testbed_run_cycles(bed, 20);
		assert_only_active(bed, ranked(bed, 1 + turn % 2));
		assert_io_flows(bed, turn);
	}
	assert_int_equal(count_fallbacks(bed), 0);

	testbed_kill(ranked(bed, 2));
	testbed_kill(ranked(bed, 3));
	testbed_run_cycles(bed, 6);
	assert_int_equal(saturn_concentrator_hand_over(bed->first->concentrator, "a test"),
			 -ENODEV);
	testbed_free(bed);
}

static u8 output_of(struct testbed *bed, const char *name)
{
	return saturn_sim_outputs(bed->sim, physical(bed, name))[0];
}

/* lights has OutputHold=1s. */
static void undriven_outputs_go_restrictive_unless_they_are_held(void **state)
{
	struct testbed *bed = testbed_redundant(ring_from_file("examples/demo.conf"));

	(void)state;
	assert_int_equal(testbed_force(bed, "lights", "01", 60000 * MS), 0);
	assert_int_equal(testbed_force(bed, "panel", "0101", 60000 * MS), 0);
	testbed_run(bed, 1100 * MS);
	testbed_kill(bed->first);
	testbed_run_cycles(bed, 8);
	assert_int_equal(output_of(bed, "panel"), 0);
	testbed_run(bed, 900 * MS);
	assert_int_equal(output_of(bed, "lights"), 1);
	testbed_run(bed, 80 * MS);
	assert_int_equal(output_of(bed, "lights"), 0);
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
}

static void a_held_output_is_not_held_again_by_the_next_successor(void **state)
{
	struct testbed *bed = testbed_redundant(ring_from_file("examples/demo.conf"));

	(void)state;
	assert_int_equal(testbed_force(bed, "lights", "01", 60000 * MS), 0);
	testbed_run(bed, 1100 * MS);
	for (unsigned int turn = 0; turn < 2; turn++) {
		assert_int_equal(saturn_concentrator_hand_over(bed->first->concentrator, "a test"),
				 0);
		testbed_run(bed, 600 * MS);
		assert_int_equal(output_of(bed, "lights"), turn == 0);
		bed->first = station_named(bed, "cab-b");
	}
	testbed_free(bed);
}

/* traction_enable is bit 1 of door-out. W is 6. */
static void an_output_of_the_logic_stands_through_a_takeover(void **state)
{
	(void)state;
	for (enum ending ending = CRASH; ending < ENDINGS; ending++) {
		struct saturn_ring *file = ring_from_file("examples/demo.conf");
		struct testbed *bed;

		file->agents[saturn_ring_find_agent(file, "door-out")].output_timeout =
			ending == STALL ? 10 : 9;
		bed = testbed_redundant(file);
		saturn_sim_inputs(bed->sim, physical(bed, "door-in"))[0] = 0x03;
		testbed_run_cycles(bed, 3);
		end_first(bed, ending);
		for (unsigned int step = 0; step < 80; step++) {
			testbed_run(bed, 5 * MS);
			assert_int_equal(output_of(bed, "door-out"), 0x02);
		}
		testbed_free(bed);
	}
}

/* A write stops at its module, so only the copy that goes the other way passes the standby. */
static void an_output_that_was_not_overheard_is_not_held(void **state)
{
	struct testbed *bed = testbed_redundant(ring_from_file("examples/demo.conf"));
	unsigned int lights = physical(bed, "lights");

	(void)state;
	assert_int_equal(testbed_force(bed, "lights", "01", 60000 * MS), 0);
	testbed_run(bed, 1100 * MS);
	saturn_sim_cut(bed->sim, physical(bed, "power"), SATURN_SIM_BOTH_WAYS);
	testbed_run_cycles(bed, 6);
	assert_true(station_status(station_named(bed, "cab-b"))->agents[lights].outputs_unknown);
	testbed_kill(bed->first);
	testbed_run_cycles(bed, 8);
	assert_int_equal(output_of(bed, "lights"), 0);
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_free(bed);
}

static void without_a_standby_retiring_clears_the_outputs_first(void **state)
{
	struct testbed *bed = testbed_running(ring_from_file("examples/demo.conf"));

	(void)state;
	assert_int_equal(testbed_force(bed, "lights", "01", 60000 * MS), 0);
	testbed_run_cycles(bed, 3);
	saturn_concentrator_retire(bed->first->concentrator);
	testbed_run_cycles(bed, 2);
	assert_int_equal(output_of(bed, "lights"), 0);
	assert_int_equal(count_fallbacks(bed), 0);
	testbed_run(bed, 5000 * MS);
	assert_false(saturn_link_active(&bed->first->link));
	testbed_free(bed);
}

/* CON-PRO-0700, 0730 */
static void the_halves_of_a_split_ring_run_and_then_settle_on_the_better_rank(void **state)
{
	u64 random = 3;

	(void)state;
	for (unsigned int round = 0; round < 20; round++) {
		struct testbed *bed =
			testbed_redundant(ring_redundant(4, "TakeoverCycles=2\n", 10, 13));
		const unsigned int cables[] = { physical(bed, "m4"), physical(bed, "m8") };

		for (size_t i = 0; i < ARRAY_SIZE(cables); i++)
			saturn_sim_cut(bed->sim, cables[i], SATURN_SIM_BOTH_WAYS);
		testbed_run(bed, 40 * CYCLE + random_below(&random, 100 * CYCLE));
		assert_int_equal(count_running(bed), 4);
		bed->first = ranked(bed, 3);
		assert_int_equal(station_role(bed->first), SATURN_STATE_ACTIVE);
		assert_int_equal(count_running(bed), 4);
		assert_int_equal(count_fallbacks(bed), 0);

		saturn_sim_repair(bed->sim, cables[round % 2], SATURN_SIM_BOTH_WAYS);
		testbed_run_cycles(bed, 2);
		assert_false(saturn_link_active(&ranked(bed, 1)->link) &&
			     saturn_link_active(&ranked(bed, 3)->link));
		testbed_run_cycles(bed, 40);
		assert_only_active(bed, ranked(bed, 1));
		testbed_await_run(bed, 0);
		assert_io_flows(bed, round);
		testbed_free(bed);
	}
}

/* Modules do not repeat at power-up, so neither hears the other before it has become active. */
static void a_staggered_cold_start_ends_with_one_active(void **state)
{
	(void)state;
	for (u64 lead_ms = 990; lead_ms <= 1010; lead_ms++) {
		struct testbed *bed = testbed_new(ring_redundant(2, "", 10, 13));

		testbed_power_up(bed, NULL);
		testbed_attach(bed, "c1");
		testbed_start(bed, "c2");
		testbed_run(bed, lead_ms * MS);
		testbed_start(bed, "c1");
		testbed_run(bed, 5000 * MS);
		assert_only_active(bed, saturn_link_active(&ranked(bed, 1)->link) ? ranked(bed, 1) :
										    ranked(bed, 2));
		testbed_await_run(bed, 0);
		assert_io_flows(bed, lead_ms);
		testbed_free(bed);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(each_rank_takes_over_in_phase_and_no_module_falls_back),
		cmocka_unit_test(with_a_cycle_less_modules_fall_back_and_are_recovered),
		cmocka_unit_test(the_role_passes_down_all_eight_ranks_and_back),
		cmocka_unit_test(the_largest_ring_is_taken_over_without_a_fallback),
		cmocka_unit_test(a_handover_goes_to_the_best_standby_and_can_be_reversed),
		cmocka_unit_test(undriven_outputs_go_restrictive_unless_they_are_held),
		cmocka_unit_test(a_held_output_is_not_held_again_by_the_next_successor),
		cmocka_unit_test(an_output_of_the_logic_stands_through_a_takeover),
		cmocka_unit_test(an_output_that_was_not_overheard_is_not_held),
		cmocka_unit_test(without_a_standby_retiring_clears_the_outputs_first),
		cmocka_unit_test(the_halves_of_a_split_ring_run_and_then_settle_on_the_better_rank),
		cmocka_unit_test(a_staggered_cold_start_ends_with_one_active),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
