// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A simulated module's RUN and fallback: the SYNC window, CYC, both timeouts and the monitors. */
#include "tests/unit/sim_bench.h"

/* The 12 bytes of a SYNC, and the hops to the middle of the ring. */
#define SYNC_DELAY (12 * US + 2 * SATURN_SIM_HOP_NS)

TEST(con_pro_0340_run_takes_the_order_and_then_a_sync)
{
	describe_four();
	power_up();
	identify();
	sync_after(TCYC, 1);
	next_cycle();
	assert_state(SO2, FALLBACK);
	assert_state(PSU, FALLBACK);
	assert_int_equal(answers(0), 0);

	put_release(SO2);
	put_release(PSU);
	settle();
	assert_state(SO2, FALLBACK);
	assert_state(PSU, FALLBACK);
	next_cycle();
	assert_state(SO2, RUN);
	assert_state(PSU, RUN);
	assert_int_equal(answers(0), 2);
}

TEST(con_pro_0350_fallback_is_restrictive_and_needs_a_new_order)
{
	run_four(2, 5);
	saturn_sim_inputs(bench.sim, SO2)[0] = 0xA5;
	next_cycle();
	for (unsigned int agent = SO2; agent <= SIO0; agent++) {
		write_register(agent, 0x90, 0xF0);
		assert_int_equal(saturn_sim_outputs(bench.sim, agent)[0], 0xF0);
	}
	assert_int_equal(reg(SO2, 0x80), 0xA5);
	write_register(SO2, SATURN_REG_OUT_REP, 0xAA);
	write_register(SIO0, SATURN_REG_CONF, 0x03);
	assert_int_equal(reg(SO2, 0x80), 0);
	next_cycle();
	for (unsigned int agent = SO2; agent <= SIO0; agent++) {
		assert_fell_back(agent, ORDERED);
		assert_int_equal(saturn_sim_outputs(bench.sim, agent)[0], RESTRICTIVE);
		put_release(agent);
	}
	next_cycle();
	assert_state(SO2, RUN);
	assert_int_equal(saturn_sim_outputs(bench.sim, SO2)[0], RESTRICTIVE);
	assert_int_equal(saturn_sim_status(bench.sim, SO2).fallbacks, 1);
}

TEST(con_pro_0130_the_window_is_a_fifth_of_a_cycle_each_way)
{
	static const struct {
		u64 gap;
		unsigned int cycles;
		bool valid;
	} cases[] = {
		{ 8 * MS, 1, true },	   { 8 * MS - US, 1, false }, { 12 * MS, 1, true },
		{ 12 * MS + 1, 1, false }, { 28 * MS, 3, true },      { 28 * MS - US, 3, false },
		{ 32 * MS, 3, true },	   { 32 * MS + 1, 3, false },
	};

	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		run_four(10, 10);
		sync_after(cases[i].gap, cases[i].cycles);
		assert_int_equal(answers(0), cases[i].valid ? 4 : 0);
		run_until(bench.sync_time + TCYC / 2);
		for (unsigned int agent = PSU; agent <= SIO0; agent++) {
			if (cases[i].valid)
				assert_state(agent, RUN);
			else
				assert_fell_back(agent, SYNC_WINDOW);
		}
	}
}

TEST(con_pro_0360_the_other_port_makes_up_for_a_sync_outside_the_window)
{
	/* Late on one port. */
	run_four(10, 10);
	put_sync(PORT1, TCYC, 1);
	run_until(bench.now + TCYC / 2);
	send(PORT2, sync_message(bench.cyc));
	next_cycle();
	assert_int_equal(answers(0), 4);

	/* Early on one port. */
	put_sync(PORT1, 7 * MS, 1);
	put_sync(PORT2, 3 * MS, 0);
	next_cycle();
	assert_int_equal(answers(0), 4);

	/* A stranger in the middle of a cycle that began well on both ports. */
	run_until(bench.sync_time + TCYC / 2);
	send(PORT1, sync_message(0x42));
	next_cycle();
	assert_int_equal(answers(0), 4);

	/* The same port does not make up for it. */
	put_sync(PORT1, 7 * MS, 1);
	put_sync(PORT1, 3 * MS, 0);
	next_cycle();
	assert_fell_back(SI2, SYNC_WINDOW);
}

TEST(con_pro_0140_0370_cyc_counts_cycles_and_wraps)
{
	run_four(10, 10);
	for (int i = 0; i < 300; i++)
		next_cycle();
	sync_after(3 * TCYC, 3);
	assert_int_equal(answer_of(SI2, 0).cyc, (4 + 303) % 256);

	sync_after(2 * TCYC, 1);
	assert_int_equal(answers(0), 0);
	assert_fell_back(SI2, WRONG_CYC);
	assert_fell_back(PSU, WRONG_CYC);
	assert_int_equal(reg(SI2, SATURN_REG_CPT_SEQ), 1);
	assert_int_equal(reg(PSU, SATURN_REG_CPT_SEQ), 0);
	assert_int_equal(reg(SI2, SATURN_REG_OUT_REP), 0xAA);
	assert_int_equal(reg(PSU, SATURN_REG_CONF), 0x03);
}

TEST(con_pro_0380_1440_fallback_after_cnf_cyc_missing_syncs)
{
	u64 last_window;

	run_four(3, 10);
	sync_after(3 * TCYC, 3);
	assert_int_equal(answer_of(SI2, 0).status & SATURN_STATUT_NTS, SATURN_STATUT_NTS);
	assert_int_equal(reg(SI2, SATURN_REG_CPT_SYNC), 2);

	last_window = bench.sync_time + SYNC_DELAY + 32 * MS;
	run_until(last_window);
	assert_state(SI2, RUN);
	run_until(last_window + 1);
	assert_fell_back(SI2, SYNC_TIMEOUT);
	assert_int_equal(reg(SI2, SATURN_REG_CPT_SYNC), 5);
}

TEST(con_pro_0390_fallback_after_cnf_req_cycles_without_outputs)
{
	run_four(2, 3);
	for (int cycle = 0; cycle < 10; cycle++) {
		if (cycle % 3 == 0) {
			write_register(SO2, 0x90, 1);
			write_register(SIO0, 0x91, 1);
		}
		next_cycle();
	}
	/* The last write was a cycle ago. Other requests do not count. */
	for (int cycle = 0; cycle < 2; cycle++) {
		write_register(SO2, 0x92, 1);
		next_cycle();
	}
	run_until(bench.sync_time + TCYC);
	assert_state(SO2, RUN);
	assert_state(SIO0, RUN);
	next_cycle();
	assert_fell_back(SO2, OUTPUT_TIMEOUT);
	assert_fell_back(SIO0, OUTPUT_TIMEOUT);
	assert_int_equal(answers(0), 2);
}

TEST(con_pro_2200_a_safe_module_ignores_sync_from_a_stranger)
{
	run_four(2, 5);
	bench.master = 0x22DD22;
	next_cycle();
	assert_int_equal(answers(0), 2);
	send(BOTH, sid_assignment(SI2));
	next_cycle();
	assert_int_equal(answer_of(SI2, 0).destination, 0x22DD22);
	assert_int_equal(answers(0), 3);
	next_cycle();
	assert_state(SI2, RUN);
	assert_fell_back(SO2, SYNC_TIMEOUT);
}

TEST(a_module_may_answer_sync_in_fallback)
{
	describe_four();
	bench.settings.behaviour.answer_in_fallback = true;
	power_up();
	saturn_sim_inputs(bench.sim, SI2)[0] = 0xFF;
	bring_up(2, 5);
	assert_int_equal(answer_of(SI2, 0).data[0], 0xFF);
	sync_after(TCYC, 7);
	next_cycle();
	assert_int_equal(answers(0), 2);
	assert_int_equal(answer_of(SI2, 0).status & SATURN_STATUT_REP, SATURN_STATUT_REP);
	assert_int_equal(answer_of(SI2, 0).data[0], 0);
}

TEST(con_pro_1410_a_missing_copy_is_counted_against_its_port)
{
	u64 sent;

	run_four(2, 5);
	sent = bench.now;
	send(PORT2, request(SO2, 0x90, (const u8[]){ 1 }, 1));
	next_cycle();
	run_until(sent + TCYC);
	assert_int_equal(reg(SO2, SATURN_REG_CPT_TOCO2), 0);
	settle();
	assert_int_equal(reg(SO2, SATURN_REG_CPT_TOCO2), 1);
	assert_int_equal(reg(SO2, SATURN_REG_CPT_TOCO1), 0);
	assert_int_equal(reg(SO2, SATURN_REG_STATUT), SATURN_STATUT_CNR);
	assert_int_equal(reg(SI2, SATURN_REG_STATUT), 0);
}

TEST(con_pro_1430_only_the_ports_beside_a_break_are_silent)
{
	run_four(2, 10);
	saturn_sim_cut(bench.sim, SI2, SATURN_SIM_BOTH_WAYS);
	for (int i = 0; i < 4; i++)
		next_cycle();
	for (unsigned int agent = PSU; agent <= SIO0; agent++) {
		u8 status = answer_of(agent, agent <= SI2).status;

		assert_int_equal(!!(status & SATURN_STATUT_NA1), agent == SO2);
		assert_int_equal(!!(status & SATURN_STATUT_NA2), agent == SI2);
		assert_int_equal(reg(agent, SATURN_REG_CPT_TOAC1), agent == SO2 ? 3 : 0);
		assert_int_equal(reg(agent, SATURN_REG_CPT_TOAC2), agent == SI2 ? 3 : 0);
	}
}

TEST(an_idle_ring_comes_to_rest)
{
	describe_four();
	power_up();
	run_until(100 * NSEC_PER_SEC);
	assert_int_equal(reg(PSU, SATURN_REG_CPT_SYNC), 255);
	assert_int_equal(saturn_sim_deadline(bench.sim), SATURN_NEVER);
}

/* Hands over, all at once at @latest, the SYNCs of the next @count cycles. */
static void put_backlog(unsigned int count, u64 latest)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		for (unsigned int i = 1; i <= count; i++) {
			struct saturn_message sync = sync_message(bench.cyc + i);
			u8 frame[SATURN_FRAME_MAX];
			u8 raw[SATURN_STUFFED_MAX];
			size_t length = saturn_message_encode(&bench.ring.wire, &sync, frame);

			length = saturn_frame_stuff(&bench.ring.wire, frame, length, raw);
			saturn_sim_write_backlog(bench.sim, 0, port, raw, length, latest);
		}
	}
	run_until(latest);
}

TEST(syncs_that_waited_for_a_stalled_caller_are_not_late)
{
	run_four(2, 5);
	put_backlog(200, bench.sync_time + 200 * TCYC + TCYC / 2);
	sync_after(201 * TCYC, 201);
	assert_state(SI2, RUN);
	assert_int_equal(reg(SI2, SATURN_REG_CPT_SYNC), 0);
}

TEST(a_backlog_does_not_excuse_a_sync_known_to_be_late_or_early)
{
	run_four(2, 5);
	run_until(bench.sync_time + 13 * MS);
	put_backlog(1, bench.sync_time + 15 * MS);
	assert_fell_back(SI2, SYNC_WINDOW);

	run_four(2, 5);
	put_backlog(1, bench.sync_time + 5 * MS);
	run_until(bench.sync_time + 13 * MS);
	assert_fell_back(SI2, SYNC_WINDOW);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(con_pro_0340_run_takes_the_order_and_then_a_sync),
		cmocka_unit_test(con_pro_0350_fallback_is_restrictive_and_needs_a_new_order),
		cmocka_unit_test(con_pro_0130_the_window_is_a_fifth_of_a_cycle_each_way),
		cmocka_unit_test(
			con_pro_0360_the_other_port_makes_up_for_a_sync_outside_the_window),
		cmocka_unit_test(con_pro_0140_0370_cyc_counts_cycles_and_wraps),
		cmocka_unit_test(con_pro_0380_1440_fallback_after_cnf_cyc_missing_syncs),
		cmocka_unit_test(con_pro_0390_fallback_after_cnf_req_cycles_without_outputs),
		cmocka_unit_test(con_pro_2200_a_safe_module_ignores_sync_from_a_stranger),
		cmocka_unit_test(a_module_may_answer_sync_in_fallback),
		cmocka_unit_test(con_pro_1410_a_missing_copy_is_counted_against_its_port),
		cmocka_unit_test(con_pro_1430_only_the_ports_beside_a_break_are_silent),
		cmocka_unit_test(an_idle_ring_comes_to_rest),
		cmocka_unit_test(syncs_that_waited_for_a_stalled_caller_are_not_late),
		cmocka_unit_test(a_backlog_does_not_excuse_a_sync_known_to_be_late_or_early),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
