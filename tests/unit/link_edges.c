// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Which edge of DCD dates a SYNC, and when none may. */
#include "tests/support/link_bench.h"

#define MS NSEC_PER_MSEC
#define SYNC_NS (12 * SAMPLE_BYTE_NS)
#define T (FIRST_SYNC_NS)

static int set_up(void **state)
{
	bench_reset(state);
	saturn_link_set_dcd(&bench.link, 0, SATURN_DCD_RECEIVE);
	saturn_link_set_dcd(&bench.link, 1, SATURN_DCD_TRANSMIT);
	return 0;
}

#define edge_test(test) cmocka_unit_test_setup(test, set_up)

static void pulse(unsigned int port, u64 rise_ns, u64 length_ns)
{
	saturn_link_edge(&bench.link, port, true, rise_ns);
	saturn_link_edge(&bench.link, port, false, rise_ns + length_ns);
}

/* Hands a SYNC up at @now. With a @rise_ns of 0, no edge may date it. */
static void expect_dated(u64 now, u64 rise_ns)
{
	const struct saturn_record *heard;

	bench.now = now;
	bench_receive(0, sample(SYNC_05));
	heard = last_record(bench_read(), SATURN_RECORD_HEARD);
	assert_int_equal(heard->time_source, rise_ns ? SATURN_TIME_DCD : SATURN_TIME_SOFTWARE);
	assert_int_equal(heard->time_ns, rise_ns ?: now - SYNC_NS);
	assert_int_equal(bench.link.counters.port[0][SATURN_MISSING_EDGES], !rise_ns);
}

static void hear_the_cycle_before(void)
{
	pulse(0, T - SAMPLE_CYCLE_NS, SYNC_NS);
	bench.now = T - SAMPLE_CYCLE_NS + SYNC_NS;
	bench_receive(0, sync_on_wire(SAMPLE_SID, 4));
	bench_read();
}

static void a_long_pulse_without_bytes_is_not_taken_for_the_sync(void **state)
{
	(void)state;
	hear_the_cycle_before();
	pulse(0, T - 6 * MS, 2 * SYNC_NS);
	pulse(0, T, SYNC_NS);
	expect_dated(T + 2 * SYNC_NS, 0);
}

static void nor_is_it_for_the_first_sync(void **state)
{
	(void)state;
	pulse(0, T - 6 * MS, 2 * SYNC_NS);
	pulse(0, T, SYNC_NS);
	expect_dated(T + 2 * SYNC_NS, 0);
}

static void a_late_sync_takes_neither_an_earlier_edge_nor_a_glitch_nor_a_later_edge(void **state)
{
	(void)state;
	hear_the_cycle_before();
	pulse(0, T - 2 * MS, SYNC_NS);
	bench.now = T - MS;
	bench_receive(0, sample(GROUP_WRITE));
	pulse(0, T - MS / 2, SAMPLE_BYTE_NS);
	pulse(0, T, SYNC_NS);
	pulse(0, T + MS, SYNC_NS);
	expect_dated(T + 3 * MS, T);
}

static void a_sync_right_behind_other_bytes_has_no_edge(void **state)
{
	(void)state;
	pulse(0, T - SYNC_NS, 2 * SYNC_NS);
	bench.now = T;
	bench_receive(0, sample(GROUP_WRITE));
	pulse(0, T + MS, SYNC_NS);
	expect_dated(T + 3 * MS, 0);
}

static void a_missed_rise_is_not_made_up_for_by_the_next(void **state)
{
	(void)state;
	saturn_link_edge(&bench.link, 0, false, T + SYNC_NS);
	pulse(0, T + MS, SYNC_NS);
	expect_dated(T + 3 * MS, 0);
}

static void an_edge_of_the_cycle_before_is_too_old(void **state)
{
	(void)state;
	pulse(0, T - SAMPLE_CYCLE_NS, SYNC_NS);
	expect_dated(T + SYNC_NS, 0);
}

static void an_edge_that_was_crowded_out_is_missing(void **state)
{
	(void)state;
	pulse(0, T, SYNC_NS);
	for (u64 i = 0; i < SATURN_PULSES; i++)
		pulse(0, T + MS + i * SAMPLE_BYTE_NS, 1);
	pulse(0, T + 4 * MS, SYNC_NS);
	expect_dated(T + 5 * MS, 0);
}

static void our_sync_takes_the_first_edge_if_that_rises(void **state)
{
	const struct saturn_sync_report *report;

	(void)state;
	bench_start(5);
	bench_run_until(T);
	pulse(1, T - MS, SYNC_NS);
	pulse(1, T + 7, SYNC_NS);
	pulse(1, T + MS, SYNC_NS);
	bench_run_until(T + SAMPLE_CYCLE_NS);
	assert_int_equal(bench_submit(command(SATURN_OP_BATCH, 7)), 0);
	report = report_of(last_record(bench_read(), SATURN_RECORD_SYNC));
	assert_int_equal(report->sent_source, SATURN_TIME_DCD);
	assert_int_equal(report->sent_ns, T + 7);

	pulse(1, bench.now - 1, SYNC_NS);
	pulse(1, bench.now + MS, SYNC_NS);
	bench_run_until(T + 2 * SAMPLE_CYCLE_NS);
	report = report_of(last_record(bench_read(), SATURN_RECORD_SYNC));
	assert_int_equal(report->sent_source, SATURN_TIME_SOFTWARE);
	assert_int_equal(report->sent_ns, T + SAMPLE_CYCLE_NS);
	assert_int_equal(bench.link.counters.port[1][SATURN_MISSING_EDGES], 1);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		edge_test(a_late_sync_takes_neither_an_earlier_edge_nor_a_glitch_nor_a_later_edge),
		edge_test(a_long_pulse_without_bytes_is_not_taken_for_the_sync),
		edge_test(nor_is_it_for_the_first_sync),
		edge_test(a_sync_right_behind_other_bytes_has_no_edge),
		edge_test(a_missed_rise_is_not_made_up_for_by_the_next),
		edge_test(an_edge_of_the_cycle_before_is_too_old),
		edge_test(an_edge_that_was_crowded_out_is_missing),
		edge_test(our_sync_takes_the_first_edge_if_that_rises),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
