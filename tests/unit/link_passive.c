// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What a passive concentrator needs: heard cycles, the copy bits, the counters, and handover. */
#include "tests/support/link_bench.h"

#define health() saturn_link_health(&bench.link, bench.now)

static void hear(u8 cyc, unsigned int ports)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		if (ports & BIT(port))
			bench_receive(port, sync_on_wire(OTHER_SID, cyc));
}

static void hear_next(u8 cyc, unsigned int ports)
{
	bench_run_until(bench.now + SAMPLE_CYCLE_NS);
	hear(cyc, ports);
}

static int set_copy(struct saturn_copy copy)
{
	return bench_submit(command_with(SATURN_OP_COPY, &copy, sizeof(copy)));
}

static int change_health(struct saturn_health_change change)
{
	return bench_submit(command_with(SATURN_OP_HEALTH, &change, sizeof(change)));
}

static void a_heard_sync_reports_the_cycle_that_ended(void **state)
{
	const struct saturn_sync_report *report;

	(void)state;
	hear(1, 3);
	bench_receive(0, joined(sample(SAFE_WRITE), sample(SAFE_RESPONSE)));
	bench_receive(1, sample(SAFE_RESPONSE));
	bench_read();
	hear_next(2, 2);
	assert_true(saturn_link_wants_reader(&bench.link));
	assert_int_equal(bench_read()->count, 2);
	assert_int_equal(bench.records.at[0]->kind, SATURN_RECORD_HEARD);
	report = report_of(bench.records.at[0]);
	assert_int_equal(report->cycle, 2);
	assert_int_equal(report->returned, 3);
	assert_int_equal(report->paired[0], 0x05);
	assert_int_equal(report->deadline_ns,
			 bench.now - sync_on_wire(OTHER_SID, 2).length * SAMPLE_BYTE_NS);
	assert_int_equal(bench.records.at[1]->time_ns, report->deadline_ns);
	assert_int_equal(bench.records.at[1]->index, 0);

	hear_next(3, 1);
	assert_int_equal(report_of(bench_read()->at[0])->returned, 2);
}

static void each_copy_bit_opens_one_way_until_the_reader_leaves(void **state)
{
	(void)state;
	assert_int_equal(set_copy((struct saturn_copy){ .ports = 4 }), -EINVAL);
	assert_int_equal(set_copy((struct saturn_copy){ .reserved[6] = 1 }), -EINVAL);
	assert_int_equal(set_copy((struct saturn_copy){ .ports = 1 }), 0);
	bench_receive(0, sample(SAFE_WRITE));
	bench_receive(1, sample(GROUP_WRITE));
	bench_expect_sent(1, sample(SAFE_WRITE));
	bench_expect_sent(0, NO_BYTES);
	assert_int_equal(bench_read()->count, 2);
	assert_int_equal(bench.link.counters.port[1][SATURN_RX_NOT_COPIED], 1);

	saturn_link_detach_reader(&bench.link, bench.now);
	bench_receive(1, sample(SAFE_RESPONSE));
	bench_expect_sent(0, sample(SAFE_RESPONSE));
}

/* CON-PRO-1460, 1490, 1500, 1510 */
static void silence_and_single_copies_are_counted_up_to_255(void **state)
{
	const struct saturn_health none = { 0 };
	const struct saturn_health one_port = { 0x09, { 0, 3, 0, 0, 3, 0, 0 } };
	const struct saturn_health dead = { 0x1D, { 0, 3, 0, 255, 255, 255, 0 } };

	(void)state;
	hear(0, 3);
	hear_next(1, 3);
	hear_next(2, 1);
	assert_memory_equal(&report_of(last_record(bench_read(), SATURN_RECORD_HEARD))->health,
			    &none, sizeof(none));
	for (u8 cyc = 3; cyc <= 5; cyc++)
		hear_next(cyc, 1);
	assert_memory_equal(&report_of(last_record(bench_read(), SATURN_RECORD_HEARD))->health,
			    &one_port, sizeof(none));
	bench_run_until(bench.now + 300 * SAMPLE_CYCLE_NS);
	assert_int_equal(health().statut, dead.statut);
	assert_memory_equal(&bench.link.health, &dead, sizeof(dead));
}

static void our_own_sync_counts_as_missing_unless_it_comes_back(void **state)
{
	(void)state;
	bench_start(5);
	bench_run_until(FIRST_SYNC_NS + NSEC_PER_MSEC);
	bench_receive(0, sample(SYNC_05));
	bench_run_until(FIRST_SYNC_NS + SAMPLE_CYCLE_NS + NSEC_PER_MSEC);
	assert_int_equal(health().counters[SATURN_CPT_SYNC], 0);
	bench_run_until(FIRST_SYNC_NS + 2 * SAMPLE_CYCLE_NS);
	assert_int_equal(health().counters[SATURN_CPT_SYNC], 1);
}

/* CON-PRO-0130 */
static void a_sync_over_20_percent_off_is_out_of_its_window(void **state)
{
	const u64 *count = &bench.link.counters.bus[SATURN_SYNCS_OUT_OF_WINDOW];

	(void)state;
	hear(0, 1);
	bench.now += SAMPLE_CYCLE_NS + SAMPLE_CYCLE_NS / 5;
	hear_next(2, 1);
	assert_int_equal(*count, 0);
	bench.now += SAMPLE_CYCLE_NS * 3 / 4;
	hear(3, 1);
	assert_int_equal(*count, 1);
}

/* CON-PRO-0130 */
static void a_stray_sync_is_no_reference_until_the_fourth(void **state)
{
	static const u8 late[] = { 0, 0, 1, 0, 0, 1, 1, 1, 1, 1, 1 };
	static const u8 strays[] = { 0, 0, 1, 1, 1, 2, 3, 4, 5, 5, 5 };

	(void)state;
	for (size_t cyc = 0; cyc < ARRAY_SIZE(late); cyc++) {
		bench.now = FIRST_SYNC_NS + cyc * SAMPLE_CYCLE_NS +
			    late[cyc] * SAMPLE_CYCLE_NS * 3 / 10;
		hear(cyc, 3);
		assert_int_equal(bench.link.counters.bus[SATURN_SYNCS_OUT_OF_WINDOW], strays[cyc]);
		if (cyc == 4)
			assert_int_equal(health().counters[SATURN_CPT_SYNC], 1);
	}
}

static void a_sync_is_whole_though_the_host_paused_inside_it(void **state)
{
	const struct bytes sync = sample(SYNC_05);

	(void)state;
	saturn_link_receive(&bench.link, 0, sync.data, 8, bench.now);
	bench.now += SAMPLE_CYCLE_NS * 6 / 10;
	saturn_link_receive(&bench.link, 0, sync.data + 8, sync.length - 8, bench.now);
	bench_run_until(bench.now);
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_HEARD), 1);
	bench_expect_sent(1, sync);
}

static void the_controller_adds_errors_and_clears_them(void **state)
{
	(void)state;
	assert_int_equal(change_health((struct saturn_health_change){ .flags = 2 }), -EINVAL);
	assert_int_equal(change_health((struct saturn_health_change){ .reserved = 1 }), -EINVAL);
	for (int i = 0; i < 2; i++)
		change_health((struct saturn_health_change){ .sequence_errors = 200,
							     .format_errors = 1 });
	assert_int_equal(health().statut, 0x22);
	change_health((struct saturn_health_change){ .clear_statut = 0x02 });
	assert_int_equal(health().statut, 0x20);
	assert_int_equal(health().counters[SATURN_CPT_SEQ], 255);
	assert_int_equal(health().counters[SATURN_CPT_FOR], 2);
	change_health((struct saturn_health_change){ .flags = SATURN_HEALTH_RESET_COUNTERS });
	assert_int_equal(health().statut, 0x20);
	assert_int_equal(health().counters[SATURN_CPT_SEQ], 0);
}

static void an_answer_leaves_at_once_between_repeated_frames(void **state)
{
	(void)state;
	bench.room[1] = 5;
	bench_receive(0, sample(SAFE_WRITE));
	bench_submit(with_frame(command(SATURN_OP_SEND, 0), bare_sample(SAFE_RESPONSE)));
	bench_expect_sent(0, sample(SAFE_RESPONSE));
	bench.room[1] = SIZE_MAX;
	bench_receive(0, sample(GROUP_WRITE));
	bench_expect_sent(1, joined(joined(sample(SAFE_WRITE), sample(SAFE_RESPONSE)),
				    sample(GROUP_WRITE)));
}

static void requests_for_us_wake_the_reader_and_other_traffic_waits(void **state)
{
	static const struct {
		u8 address, type;
		bool wakes;
	} frames[] = {
		{ 0xF0, 0x07, true },  { 0xF1, 0x08, true },  { 0xFF, 0xB4, true },
		{ 0xF2, 0x08, false }, { 0x90, 0x08, false }, { 0x03, 0x07, false },
		{ 0xF0, 0x70, false }, { 0xFF, 0x80, false },
	};

	(void)state;
	hear(0, 3);
	for (size_t i = 0; i < ARRAY_SIZE(frames); i++) {
		struct bytes frame = numbered(frames[i].address, i, 12);

		bench_read();
		frame.data[1] = frames[i].type;
		bench_receive(0, on_wire(frame));
		assert_int_equal(saturn_link_wants_reader(&bench.link), frames[i].wakes);
	}
}

static void the_successors_first_sync_ends_the_drain_and_our_own_does_not(void **state)
{
	struct bytes cycle = joined(sync_on_wire(OTHER_SID, 6), sample(GROUP_WRITE));

	(void)state;
	bench_start(5);
	bench_run_until(FIRST_SYNC_NS);
	bench_expect_sent_on_both(sample(SYNC_05));
	assert_int_equal(bench_submit(command(SATURN_OP_STOP, 0)), 0);
	bench_receive(0, joined(sample(SYNC_05), sample(SAFE_WRITE)));
	bench_expect_sent_on_both(NO_BYTES);
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_HEARD), 0);

	bench_run_until(FIRST_SYNC_NS + SAMPLE_CYCLE_NS * 9 / 10);
	bench_receive(1, cycle);
	bench_expect_sent(0, cycle);
	assert_int_equal(report_of(bench_read()->at[0])->returned, 1);
}

static void our_last_syncs_end_here_long_after_we_have_stopped(void **state)
{
	struct bytes twins_next = sync_on_wire(SAMPLE_SID, 6);

	(void)state;
	bench_start(5);
	bench_run_until(FIRST_SYNC_NS);
	bench_expect_sent_on_both(sample(SYNC_05));
	assert_int_equal(bench_submit(command(SATURN_OP_STOP, 0)), 0);

	bench_run_until(FIRST_SYNC_NS + 20 * SAMPLE_CYCLE_NS);
	bench_receive(0, sample(SYNC_05));
	bench_expect_sent_on_both(NO_BYTES);
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_HEARD), 0);
	bench_receive(0, twins_next);
	bench_expect_sent(1, twins_next);

	bench_run_until(FIRST_SYNC_NS + 40 * SAMPLE_CYCLE_NS);
	bench_receive(0, sample(SYNC_05));
	bench_expect_sent(1, sample(SYNC_05));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(a_heard_sync_reports_the_cycle_that_ended),
		bench_test(each_copy_bit_opens_one_way_until_the_reader_leaves),
		bench_test(silence_and_single_copies_are_counted_up_to_255),
		bench_test(our_own_sync_counts_as_missing_unless_it_comes_back),
		bench_test(a_sync_over_20_percent_off_is_out_of_its_window),
		bench_test(a_stray_sync_is_no_reference_until_the_fourth),
		bench_test(a_sync_is_whole_though_the_host_paused_inside_it),
		bench_test(the_controller_adds_errors_and_clears_them),
		bench_test(an_answer_leaves_at_once_between_repeated_frames),
		bench_test(requests_for_us_wake_the_reader_and_other_traffic_waits),
		bench_test(the_successors_first_sync_ends_the_drain_and_our_own_does_not),
		bench_test(our_last_syncs_end_here_long_after_we_have_stopped),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
