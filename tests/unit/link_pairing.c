// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Which frames reach the reader, and when it is woken. */
#include "tests/support/link_bench.h"

#define counter(index, name) bench.link.counters.port[index][name]

/* CON-PRO-0065 */
static void only_the_first_copy_is_handed_up(void **state)
{
	const struct records *records;

	(void)state;
	bench_start(5);
	bench_receive(1, sample(SAFE_RESPONSE));
	bench_receive(0, sample(SAFE_RESPONSE));
	records = bench_read();
	assert_int_equal(records->count, 1);
	assert_frame_record(records->at[0], 1, bare_sample(SAFE_RESPONSE));
	assert_int_equal(counter(0, SATURN_RX_DUPLICATES), 1);
}

/* CON-PRO-0065 */
static void a_frame_twice_on_one_port_counts_twice(void **state)
{
	(void)state;
	bench_start(5);
	bench_receive(0, joined(sample(PLAIN_RESPONSE), sample(PLAIN_RESPONSE)));
	bench_receive(1, joined(sample(PLAIN_RESPONSE), sample(PLAIN_RESPONSE)));
	assert_int_equal(bench_read()->count, 2);
	bench_receive(1, sample(PLAIN_RESPONSE));
	assert_int_equal(bench_read()->count, 1);
}

static void a_lost_copy_does_not_swallow_the_next_cycles_frame(void **state)
{
	(void)state;
	bench_start(5);
	bench_receive(0, sample(PLAIN_RESPONSE));
	bench_run_until(FIRST_SYNC_NS);
	bench_receive(1, sample(PLAIN_RESPONSE));
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), 2);
	assert_int_equal(counter(1, SATURN_RX_MISSING_COPIES), 1);
}

static void a_frame_cut_before_its_closing_flag_does_not_turn_up_later(void **state)
{
	struct bytes cut = sample(PLAIN_RESPONSE);

	(void)state;
	cut.length--;
	bench_start(5);
	bench_receive(0, cut);
	bench_run_until(FIRST_SYNC_NS + bench.link.cycle_ns / 2);
	bench_receive(0, sample(SAFE_RESPONSE));
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), 1);
	assert_int_equal(counter(0, SATURN_RX_NOISE_BYTES), cut.length - 1);
}

static void a_safe_frames_copy_may_come_after_sync(void **state)
{
	(void)state;
	bench_start(5);
	bench_receive(0, sample(SAFE_RESPONSE));
	bench_run_until(FIRST_SYNC_NS);
	bench_receive(1, sample(SAFE_RESPONSE));
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), 1);
}

/* CON-PRO-1460 */
static void only_a_group_frame_is_missed_on_the_other_port(void **state)
{
	(void)state;
	bench_start(5);
	bench_receive(0, sample(SAFE_WRITE));
	bench_receive(1, sample(SAFE_RESPONSE));
	bench_run_until(FIRST_SYNC_NS + SAMPLE_CYCLE_NS);
	assert_int_equal(counter(0, SATURN_RX_MISSING_COPIES), 1);
	assert_int_equal(counter(1, SATURN_RX_MISSING_COPIES), 0);
}

static void the_report_tells_what_came_on_both_ports(void **state)
{
	const struct saturn_sync_report *report;

	(void)state;
	bench_start(5);
	bench_run_until(FIRST_SYNC_NS + 500000);
	bench_receive(1, sample(SYNC_05));
	bench_receive(0, joined(sample(PLAIN_RESPONSE), sample(SAFE_RESPONSE)));
	bench_receive(1, sample(SAFE_RESPONSE));
	bench_run_until(FIRST_SYNC_NS + SAMPLE_CYCLE_NS);

	assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), 2);
	assert_int_equal(last_record(&bench.records, SATURN_RECORD_FRAME)->index, 1);
	report = report_of(last_record(&bench.records, SATURN_RECORD_SYNC));
	assert_int_equal(report->paired[0], 0x02);
	assert_int_equal(report->returned, 0x02);
	assert_int_equal(report->round_trip_ns, 500000 - 12 * SAMPLE_BYTE_NS);
}

/* A pty delivers faster than the baud rate says. */
static void a_sync_that_came_back_has_a_round_trip(void **state)
{
	(void)state;
	bench_start(5);
	bench_run_until(FIRST_SYNC_NS);
	bench_receive(0, sample(SYNC_05));
	bench_run_until(FIRST_SYNC_NS + SAMPLE_CYCLE_NS);
	assert_int_not_equal(
		report_of(last_record(bench_read(), SATURN_RECORD_SYNC))->round_trip_ns, 0);
}

static void a_frames_time_is_that_of_its_opening_flag(void **state)
{
	(void)state;
	bench_receive(0, joined(sample(SYNC_05), sample(GROUP_WRITE)));
	assert_int_equal(bench_read()->count, 3);
	assert_int_equal(bench.records.at[1]->time_ns, bench.now - (12 + 11) * SAMPLE_BYTE_NS);
	assert_int_equal(bench.records.at[2]->time_ns, bench.now - 11 * SAMPLE_BYTE_NS);
}

static void inputs_wait_for_the_schedule_but_a_rivals_sync_does_not(void **state)
{
	(void)state;
	bench_start(5);
	bench_receive(0, sample(SAFE_RESPONSE));
	assert_false(saturn_link_wants_reader(&bench.link));
	bench_receive(0, sync_on_wire(0x22DD22, 5));
	assert_true(saturn_link_wants_reader(&bench.link));
	assert_int_equal(bench_read()->count, 2);
	assert_false(saturn_link_wants_reader(&bench.link));
	bench_run_until(FIRST_SYNC_NS - SAMPLE_LEAD_NS);
	assert_true(saturn_link_wants_reader(&bench.link));
}

static void a_prompt_batch_wakes_the_reader_for_each_frame(void **state)
{
	struct bytes batch = command(SATURN_OP_BATCH, 5);

	(void)state;
	((struct saturn_command *)batch.data)->flags = SATURN_COMMAND_PROMPT;
	bench_start(5);
	assert_int_equal(bench_submit(batch), 0);
	bench_receive(0, sample(SAFE_RESPONSE));
	assert_true(saturn_link_wants_reader(&bench.link));
}

static void a_short_read_takes_whole_records(void **state)
{
	(void)state;
	bench_receive(0, joined(on_wire(numbered(1, 1, 200)), on_wire(numbered(1, 2, 200))));
	assert_int_equal(saturn_link_read(&bench.link, bench.records.storage, SATURN_RECORD_MAX),
			 16 + 200);
	assert_true(saturn_link_wants_reader(&bench.link));
	assert_frame_record(bench_read()->at[0], 0, numbered(1, 2, 200));
}

static void a_flood_is_counted_and_leaves_room_for_the_schedule(void **state)
{
	size_t kept;

	(void)state;
	bench_start(5);
	for (u16 i = 0; i < 2000; i++)
		bench_receive(0, on_wire(numbered(1, i, 40)));
	bench_run_until(FIRST_SYNC_NS);

	kept = count_records(bench_read(), SATURN_RECORD_FRAME);
	assert_in_range(kept, 1, 1999);
	assert_int_equal(bench.link.counters.bus[SATURN_DROPPED_RECORDS], 2000 - kept);
	assert_frame_record(bench.records.at[kept - 1], 0, numbered(1, kept - 1, 40));
	assert_int_equal(bench.records.at[kept]->kind, SATURN_RECORD_DUE);
	assert_int_equal(bench.records.at[kept]->flags, SATURN_RECORD_AFTER_LOSS);
	assert_int_equal(report_of(bench.records.at[kept + 1])->cycle, 5);
	assert_int_equal(bench.records.at[kept + 1]->flags, 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(only_the_first_copy_is_handed_up),
		bench_test(a_frame_twice_on_one_port_counts_twice),
		bench_test(a_lost_copy_does_not_swallow_the_next_cycles_frame),
		bench_test(a_frame_cut_before_its_closing_flag_does_not_turn_up_later),
		bench_test(a_safe_frames_copy_may_come_after_sync),
		bench_test(only_a_group_frame_is_missed_on_the_other_port),
		bench_test(the_report_tells_what_came_on_both_ports),
		bench_test(a_sync_that_came_back_has_a_round_trip),
		bench_test(a_frames_time_is_that_of_its_opening_flag),
		bench_test(inputs_wait_for_the_schedule_but_a_rivals_sync_does_not),
		bench_test(a_prompt_batch_wakes_the_reader_for_each_frame),
		bench_test(a_short_read_takes_whole_records),
		bench_test(a_flood_is_counted_and_leaves_room_for_the_schedule),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
