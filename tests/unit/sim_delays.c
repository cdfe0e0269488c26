// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What takes time in the simulator: a module's response, and the way into a concentrator. */
#include "tests/unit/sim_bench.h"

#define RESPONSE (2 * MS)

static void power_up_one(struct saturn_sim_behaviour behaviour)
{
	describe((const u8[]){ SATURN_TYPE_SI0 }, 1);
	bench.settings.behaviour = behaviour;
	power_up();
}

static struct saturn_message question(u8 address, u8 first)
{
	return plain(address, first, NULL, 1);
}

/* Less the wire's time: 10 bytes of a question and 11 of an answer, and some may be escaped. */
static u64 time_an_answer(void)
{
	u64 asked = bench.now;

	forget();
	put(PORT1, question(SATURN_TID_UNASSIGNED, SATURN_REG_TYP));
	run_until(asked + TCYC);
	assert_int_equal(answers(1), 1);
	return bench.inbox[1].arrivals[bench.inbox[1].count - 1].time - asked - 21 * US;
}

TEST(a_module_answers_after_100_us_unless_told_otherwise)
{
	power_up_one((struct saturn_sim_behaviour){ 0 });
	assert_in_range(time_an_answer(), 100 * US, 103 * US);
	power_up_one((struct saturn_sim_behaviour){ .response_ns = RESPONSE });
	assert_in_range(time_an_answer(), RESPONSE, RESPONSE + 3 * US);
}

TEST(its_response_times_fill_the_spread)
{
	u64 least = U64_MAX, most = 0;

	power_up_one((struct saturn_sim_behaviour){ .response_ns = RESPONSE, .spread_ns = MS });
	for (int i = 0; i < 200; i++) {
		u64 taken = time_an_answer();

		least = saturn_min(least, taken);
		most = saturn_max(most, taken);
	}
	assert_in_range(least, RESPONSE, RESPONSE + MS / 10);
	assert_in_range(most, RESPONSE + MS * 9 / 10, RESPONSE + MS + 3 * US);
}

TEST(it_filters_and_repeats_as_before_until_it_has_acted)
{
	power_up_one(
		(struct saturn_sim_behaviour){ .response_ns = RESPONSE, .copy_at_power_up = true });
	put(PORT1, plain(SATURN_TID_UNASSIGNED, SATURN_REG_CONF, (const u8[]){ 0 }, 1));
	put(PORT1, tid_assignment(1));
	send(PORT1, question(1, SATURN_REG_TYP));
	run_until(TCYC);
	assert_int_equal(bench.inbox[1].count, 3);
	assert_int_equal(answers(1), 0);

	send(PORT1, question(1, SATURN_REG_TYP));
	run_until(2 * TCYC);
	assert_int_equal(bench.inbox[1].count, 1);
	assert_int_equal(answers(1), 1);
}

TEST(what_it_has_not_acted_on_is_lost_with_its_power)
{
	power_up_one((struct saturn_sim_behaviour){ .response_ns = RESPONSE });
	send(PORT1, tid_assignment(1));
	saturn_sim_power(bench.sim, 1, false);
	saturn_sim_power(bench.sim, 1, true);
	run_until(TCYC);
	assert_int_equal(reg(1, SATURN_REG_TID), SATURN_TID_UNASSIGNED);
}

TEST(with_a_short_memory_it_acts_on_second_copies_too)
{
	for (u8 memory = 1; memory <= 2; memory++) {
		power_up_one((struct saturn_sim_behaviour){ .copy_memory = memory });
		for (unsigned int port = PORT1; port <= PORT2; port++) {
			put(port, question(SATURN_TID_UNASSIGNED, SATURN_REG_TYP));
			put(port, question(SATURN_TID_UNASSIGNED, SATURN_REG_TID));
			run_until(bench.now + MS);
		}
		assert_int_equal(answers(0), memory == 1 ? 4 : 2);
	}
}

/* CON-PRO-0370 can be read to cover a SYNC that CON-PRO-0130 has ignored. */
TEST(it_may_check_the_cyc_of_a_sync_outside_the_window)
{
	describe_four();
	bench.settings.behaviour.check_every_cyc = true;
	power_up();
	bring_up(10, 10);
	next_cycle();
	run_until(bench.sync_time + TCYC / 2);
	assert_state(SO2, RUN);
	send(PORT1, sync_message(bench.cyc - 1));
	assert_fell_back(SO2, WRONG_CYC);
}

TEST(a_concentrators_ports_can_be_late_or_stalled)
{
	power_up_one((struct saturn_sim_behaviour){ 0 });
	saturn_sim_delay(bench.sim, 0, 3 * MS, MS);
	assert_in_range(time_an_answer(), 3100 * US, 4103 * US);
	saturn_sim_delay(bench.sim, 0, 0, 0);
	saturn_sim_stall(bench.sim, 0, bench.now + 7 * MS);
	assert_int_equal(time_an_answer(), 7 * MS - 21 * US);
	assert_in_range(time_an_answer(), 100 * US, 103 * US);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(a_module_answers_after_100_us_unless_told_otherwise),
		cmocka_unit_test(its_response_times_fill_the_spread),
		cmocka_unit_test(it_filters_and_repeats_as_before_until_it_has_acted),
		cmocka_unit_test(what_it_has_not_acted_on_is_lost_with_its_power),
		cmocka_unit_test(with_a_short_memory_it_acts_on_second_copies_too),
		cmocka_unit_test(it_may_check_the_cyc_of_a_sync_outside_the_window),
		cmocka_unit_test(a_concentrators_ports_can_be_late_or_stalled),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
