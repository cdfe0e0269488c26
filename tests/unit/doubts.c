// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Rare coincidences on a whole ring, in which the concentrator must not believe what it sees. */
#include "tests/support/testbed.h"

#define CYCLE (5 * MS)
#define PLAIN_TID 2

/* Runs to the moment just after @station has begun a cycle. */
static void run_into_next_cycle(struct testbed *bed, struct station *station)
{
	for (u64 cycle = station_status(station)->cycle; station_status(station)->cycle == cycle;)
		testbed_run(bed, CYCLE / 50);
}

static void watch_as(struct testbed *bed, const char *name)
{
	testbed_kill(bed->first);
	bed->first = station_named(bed, name);
}

static bool drop_plain_answers(struct testbed *bed, struct saturn_message *message)
{
	(void)bed;
	return message->type != SATURN_FRAME_PLAIN_RESPONSE || message->source != PLAIN_TID;
}

static void count_output_writes(struct testbed *bed, const struct saturn_message *message, u64 time)
{
	unsigned int *writes = bed->context;

	(void)time;
	*writes += message && saturn_link_active(&bed->first->link) &&
		   message->address == PLAIN_TID && message->com == SATURN_COM_WRITE &&
		   message->first_register == 0x90;
}

/* Any module could have that TID by now. */
static void a_successor_writes_nothing_to_a_plain_module_that_has_not_answered(void **state)
{
	struct testbed *bed = testbed_redundant(ring_redundant(2, "", 10, 13));
	unsigned int writes = 0;

	(void)state;
	watch_as(bed, "c2");
	bed->filter = drop_plain_answers;
	bed->watch = count_output_writes;
	bed->context = &writes;
	testbed_run_cycles(bed, 30);
	assert_int_equal(station_role(bed->first), SATURN_STATE_ACTIVE);
	assert_int_equal(writes, 0);
	bed->filter = NULL;
	testbed_await_run(bed, 20 * CYCLE);
	assert_true(writes > 0);
	testbed_free(bed);
}

/* Its queue of records has overflowed, so the last write that it has read is not the last one. */
static void a_standby_that_is_behind_with_its_records_holds_nothing(void **state)
{
	struct testbed *bed = testbed_redundant(ring_redundant(2, "OutputHold=100ms\n", 20, 23));
	struct station *standby = station_named(bed, "c2");

	(void)state;
	assert_int_equal(testbed_force(bed, "m2", "ffff", 60000 * MS), 0);
	testbed_run_cycles(bed, 40);
	standby->stalled = true;
	testbed_run_cycles(bed, 5000);
	saturn_concentrator_release(bed->first->concentrator, NULL);
	testbed_run_cycles(bed, 3);
	watch_as(bed, "c2");
	standby->stalled = false;
	for (unsigned int cycle = 0; cycle < 30; cycle++) {
		testbed_run_cycles(bed, 1);
		assert_int_equal(saturn_sim_outputs(bed->sim, physical(bed, "m2"))[0], 0);
	}
	assert_int_equal(station_role(standby), SATURN_STATE_ACTIVE);
	testbed_free(bed);
}

static void inject_ident(struct station *station)
{
	static const u8 registers[SATURN_REG_CONF + 1] = { [SATURN_REG_TYP] = SATURN_TYPE_SO0 };

	testbed_inject(station, 0,
		       &(struct saturn_message){ .address = SATURN_TID_CONCENTRATORS,
						 .type = SATURN_FRAME_PLAIN_RESPONSE,
						 .source = 0x55,
						 .com = SATURN_COM_READ_ANSWER,
						 .length = sizeof(registers),
						 .data = registers });
}

static bool plain_input_is_valid(struct testbed *bed)
{
	return saturn_inputs_valid(agent_status(bed, "m2"), bed->now);
}

static void an_answer_to_the_predecessors_question_makes_plain_inputs_invalid(void **state)
{
	struct testbed *bed = testbed_redundant(ring_redundant(2, "", 10, 13));

	(void)state;
	watch_as(bed, "c2");
	while (station_role(bed->first) != SATURN_STATE_ACTIVE)
		testbed_run(bed, CYCLE / 50);
	run_into_next_cycle(bed, bed->first);
	inject_ident(bed->first);
	testbed_run(bed, CYCLE * 9 / 10);
	assert_false(plain_input_is_valid(bed));
	testbed_run_cycles(bed, 3);
	assert_true(plain_input_is_valid(bed));
	testbed_free(bed);
}

static void inject_old_answer(struct testbed *bed, const char *name)
{
	u8 cyc = station_status(bed->first)->cycle - 1;

	testbed_inject(bed->first, 0,
		       &(struct saturn_message){
			       .address = SATURN_TID_CONCENTRATORS,
			       .type = SATURN_FRAME_SAFE_RESPONSE,
			       .source = bed->file->agents[physical(bed, name)].sid,
			       .destination = bed->file->agents[0].sid,
			       .cyc = cyc,
			       .seq = saturn_base_seq(cyc),
			       .com = SATURN_COM_SYNC_ANSWER,
			       .first_register = 0x80,
			       .length = 2,
			       .data = (const u8[]){ 0x5A, 0xA5 } });
}

static void late_answers_of_two_safe_modules_make_plain_inputs_invalid_but_not_of_one(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(3, "IiI", ""));

	(void)state;
	for (int late_modules = 1; late_modules <= 2; late_modules++) {
		run_into_next_cycle(bed, bed->first);
		inject_old_answer(bed, "m1");
		if (late_modules == 2)
			inject_old_answer(bed, "m3");
		testbed_run(bed, CYCLE * 9 / 10);
		assert_int_equal(plain_input_is_valid(bed), late_modules == 1);
	}
	testbed_free(bed);
}

static void count_output_reads(struct testbed *bed, const struct saturn_message *message, u64 time)
{
	unsigned int *reads = bed->context;

	(void)time;
	*reads += message && message->first_register == 0x90 && message->com == SATURN_COM_READ;
}

/* The write that goes with the order to start could be lost, and old outputs would come to life. */
static void a_plain_modules_old_outputs_are_read_back_as_cleared_before_it_starts(void **state)
{
	struct testbed *bed = testbed_running(ring_generate(2, "oI", ""));
	unsigned int reads = 0;

	(void)state;
	testbed_kill(bed->first);
	testbed_start(bed, "cab");
	bed->watch = count_output_reads;
	bed->context = &reads;
	testbed_await_run(bed, 2000 * MS);
	assert_int_equal(reads, 1);
	testbed_free(bed);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(
			a_successor_writes_nothing_to_a_plain_module_that_has_not_answered),
		cmocka_unit_test(a_standby_that_is_behind_with_its_records_holds_nothing),
		cmocka_unit_test(an_answer_to_the_predecessors_question_makes_plain_inputs_invalid),
		cmocka_unit_test(
			late_answers_of_two_safe_modules_make_plain_inputs_invalid_but_not_of_one),
		cmocka_unit_test(
			a_plain_modules_old_outputs_are_read_back_as_cleared_before_it_starts),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
