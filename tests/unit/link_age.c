// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The age rule in one link: its limits, its counters and its records. */
#include "tests/support/link_bench.h"

#define LIMIT_NS (SAMPLE_CYCLE_NS * 15 / 100)
#define LOOK_NS (SAMPLE_CYCLE_NS / 16)

static u64 counter(unsigned int port, enum saturn_port_counter which)
{
	return bench.link.counters.port[port][which];
}

static void expect_one_report(unsigned int port, enum saturn_stale_cause cause, u64 age_ns)
{
	const struct records *records = bench_read();
	const struct saturn_record *record = last_record(records, SATURN_RECORD_STALE);
	const struct saturn_stale_report *report = (const void *)(record + 1);

	assert_int_equal(count_records(records, SATURN_RECORD_STALE), 1);
	assert_int_equal(record->port, port);
	assert_int_equal(report->cause, cause);
	assert_int_equal(report->age_ns, age_ns);
}

static void a_frame_is_repeated_only_within_15_percent_of_a_cycle(void **state)
{
	(void)state;
	saturn_link_port_empty(&bench.link, 1, bench.now - LIMIT_NS);
	bench_receive(1, sample(SYNC_05));
	bench_expect_sent(0, sample(SYNC_05));
	bench_read();

	bench.now++;
	bench_receive(1, joined(sample(SAFE_WRITE), sample(PLAIN_RESPONSE)));
	bench_expect_sent(0, NO_BYTES);
	assert_int_equal(counter(1, SATURN_RX_STALE), 2);
	expect_one_report(1, SATURN_STALE_RECEIVED, LIMIT_NS + 1);
	assert_int_equal(count_records(&bench.records, SATURN_RECORD_FRAME), 0);

	bench_receive(0, sample(PLAIN_RESPONSE));
	bench_expect_sent(1, sample(PLAIN_RESPONSE));
}

static void the_active_one_takes_what_surely_came_in_this_cycle(void **state)
{
	(void)state;
	bench_start(1);
	bench_run_until(FIRST_SYNC_NS + SAMPLE_CYCLE_NS * 3 / 4);
	saturn_link_port_empty(&bench.link, 0, FIRST_SYNC_NS - LOOK_NS);
	saturn_link_port_empty(&bench.link, 1, FIRST_SYNC_NS - 2 * LOOK_NS);
	bench_receive(1, sample(PLAIN_RESPONSE));
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), 0);
	bench_receive(0, sample(PLAIN_RESPONSE));
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), 1);
}

static void a_sync_that_is_late_within_its_limit_loses_no_answer(void **state)
{
	(void)state;
	bench_start(1);
	bench_run_until(FIRST_SYNC_NS - LOOK_NS);
	saturn_link_port_empty(&bench.link, 0, bench.now);
	bench.now = FIRST_SYNC_NS + LIMIT_NS;
	saturn_link_tick(&bench.link, bench.now);
	saturn_link_tick(&bench.link, bench.now);
	assert_int_equal(bench.link.counters.bus[SATURN_SYNCS_SENT], 1);
	bench_receive(0, sample(PLAIN_RESPONSE));
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), 1);
}

/* A safe answer carries its own date, so it passes. That says nothing for the frames behind it. */
static void behind_our_own_old_sync_only_safe_answers_pass(void **state)
{
	(void)state;
	bench_start(6);
	bench_run_until(FIRST_SYNC_NS + SAMPLE_CYCLE_NS / 2);
	bench_receive(0, sample(SYNC_05));
	bench_read();
	bench_receive(0, joined(sample(SAFE_RESPONSE), sample(PLAIN_RESPONSE)));
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), 1);
}

static int start(void)
{
	return bench_submit(start_command(1, bench.now + SAMPLE_CYCLE_NS));
}

static void sync_does_not_start_while_anothers_could_go_unheard(void **state)
{
	(void)state;
	saturn_link_port_empty(&bench.link, 0, bench.now - SAMPLE_CYCLE_NS);
	assert_int_equal(start(), -EAGAIN);
	expect_one_report(0, SATURN_STALE_RECEIVED, SAMPLE_CYCLE_NS);
	bench_receive(0, sample(SYNC_05));
	saturn_link_port_empty(&bench.link, 0, SATURN_NEVER);
	bench.now += SAMPLE_CYCLE_NS;
	assert_int_equal(start(), -EAGAIN);
	bench.now += SAMPLE_CYCLE_NS / 5;
	assert_int_equal(start(), 0);
}

static size_t driver_holds;

static long take_all(void *port, const u8 *bytes, size_t length)
{
	(void)port, (void)bytes;
	driver_holds += length;
	return length;
}

static size_t pending(void *port)
{
	(void)port;
	return driver_holds;
}

static void recall(void *port)
{
	(void)port;
	driver_holds = 0;
}

static void drive_port_2(void)
{
	static const struct saturn_driver_ops ops = { .write = take_all,
						      .pending = pending,
						      .recall = recall };

	saturn_link_drive(&bench.link, &ops, (void *[]){ NULL, &bench }, bench.now);
}

static void queue(struct bytes frame)
{
	saturn_link_receive(&bench.link, 0, frame.data, frame.length, bench.now);
}

static void time_in_the_queue_adds_to_the_time_before_it(void **state)
{
	struct bytes frame = sample(SAFE_WRITE);

	for (u64 more_ns = 0; more_ns <= 1; more_ns++) {
		bench_reset(state);
		driver_holds = 0;
		saturn_link_port_empty(&bench.link, 0, bench.now - LOOK_NS);
		queue(frame);
		bench.now += LIMIT_NS - LOOK_NS + more_ns;
		drive_port_2();
		assert_int_equal(driver_holds, more_ns ? 0 : frame.length);
		assert_int_equal(counter(1, SATURN_TX_STALE_BYTES), more_ns ? frame.length : 0);
	}
	expect_one_report(1, SATURN_STALE_QUEUED, LIMIT_NS + 1);
}

/* Half a cycle is 500 bytes here, and the longest frame 546. */
static void a_flood_builds_no_backlog_in_the_driver(void **state)
{
	(void)state;
	driver_holds = 0;
	for (u16 number = 0; number < 100; number++) {
		queue(on_wire(numbered(1, number, 40)));
		drive_port_2();
	}
	assert_in_range(driver_holds, 1046, 1046 + 50);
	assert_true(counter(1, SATURN_TX_STALE_BYTES) > 0);
}

static bool sync_passes(u8 cyc, u64 after_ns)
{
	bool passed;

	bench.now += after_ns;
	bench_receive(0, sync_on_wire(OTHER_SID, cyc));
	passed = bench.sent_length[1];
	bench.sent_length[1] = 0;
	return passed;
}

static void a_backlog_ends_with_a_sync_that_is_on_time(void **state)
{
	(void)state;
	assert_true(sync_passes(1, 0) && sync_passes(2, SAMPLE_CYCLE_NS));
	assert_false(sync_passes(3, SAMPLE_CYCLE_NS * 7 / 2));
	bench_receive(0, sample(SAFE_WRITE));
	bench_expect_sent(1, NO_BYTES);
	assert_false(sync_passes(4, 0) || sync_passes(5, 0));
	assert_true(sync_passes(6, SAMPLE_CYCLE_NS / 2));
	expect_one_report(0, SATURN_STALE_BACKLOG, SAMPLE_CYCLE_NS * 5 / 2);
}

static void a_new_phase_or_another_cycle_time_is_no_backlog(void **state)
{
	assert_true(sync_passes(1, 0) && sync_passes(2, SAMPLE_CYCLE_NS));
	assert_false(sync_passes(3, 50 * SAMPLE_CYCLE_NS) || sync_passes(4, SAMPLE_CYCLE_NS));
	assert_true(sync_passes(5, SAMPLE_CYCLE_NS) && sync_passes(6, SAMPLE_CYCLE_NS));

	for (u64 tenths = 11; tenths < 100; tenths *= 2) {
		bench_reset(state);
		for (u8 cyc = 0; cyc < 50; cyc++)
			assert_true(sync_passes(cyc, SAMPLE_CYCLE_NS * tenths / 10));
	}
}

static bool passes_on(unsigned int port, struct bytes frame)
{
	bool passed;

	bench_receive(port, frame);
	passed = bench.sent_length[!port];
	bench.sent_length[!port] = 0;
	return passed;
}

static void a_steady_delay_is_no_new_phase_while_the_other_port_is_ahead(void **state)
{
	(void)state;
	for (unsigned int cyc = 250; cyc < 280; cyc++) {
		assert_true(passes_on(1, sync_on_wire(OTHER_SID, cyc)));
		assert_false(passes_on(0, sync_on_wire(OTHER_SID, cyc - 3)));
		assert_false(passes_on(0, sample(SAFE_WRITE)));
		bench.now += SAMPLE_CYCLE_NS;
	}
	assert_true(passes_on(0, sync_on_wire(OTHER_SID, (u8)280)));
	assert_true(passes_on(0, sample(SAFE_WRITE)));
}

static void a_write_does_not_follow_a_newer_sync_from_the_other_side(void **state)
{
	(void)state;
	assert_true(passes_on(0, sync_on_wire(OTHER_SID, 1)));
	bench.now += LOOK_NS;
	assert_true(passes_on(1, sync_on_wire(OTHER_SID, 1)));
	assert_true(passes_on(0, sample(SAFE_WRITE)));
	bench.now += SAMPLE_CYCLE_NS;
	assert_true(passes_on(1, sync_on_wire(OTHER_SID, 2)));
	assert_false(passes_on(0, sample(SAFE_WRITE)));
	assert_true(passes_on(0, sample(PLAIN_RESPONSE)));
	assert_true(passes_on(1, sample(SAFE_WRITE)));
	assert_int_equal(counter(0, SATURN_RX_STALE), 1);
}

/* Port 1 gets no more SYNC. With @answers, it is behind a cut. Without, its adapter may have stalled. */
static void lose_sync_on_port_1(bool answers)
{
	for (u8 cyc = 1; cyc < 20; cyc++) {
		bench.now += SAMPLE_CYCLE_NS;
		assert_true(passes_on(1, sync_on_wire(OTHER_SID, cyc)));
		if (cyc < 4)
			assert_true(passes_on(0, sync_on_wire(OTHER_SID, cyc)));
		if (answers)
			assert_true(passes_on(0, sample(PLAIN_RESPONSE)));
	}
}

static void an_answer_passes_behind_a_cut_but_not_after_a_stall(void **state)
{
	lose_sync_on_port_1(true);
	bench_reset(state);
	lose_sync_on_port_1(false);
	assert_false(passes_on(0, sample(PLAIN_RESPONSE)));
	assert_true(passes_on(0, sample("plain response to that read")));
	/* Only the first silence counts. */
	for (u8 cyc = 20; cyc < 30; cyc++) {
		bench.now += SAMPLE_CYCLE_NS;
		assert_true(passes_on(1, sync_on_wire(OTHER_SID, cyc)));
		assert_true(cyc % 4 || passes_on(0, sample(PLAIN_RESPONSE)));
	}
}

static void after_a_gap_in_the_looks_the_hardware_gets_time_to_empty(void **state)
{
	struct saturn_lookout lookout = { 0 };
	u64 now = bench.now;

	(void)state;
	saturn_lookout_note(&lookout, SAMPLE_CYCLE_NS, now);
	saturn_lookout_note(&lookout, SAMPLE_CYCLE_NS, now += LOOK_NS + LIMIT_NS);
	assert_int_equal(lookout.empty_ns, now);
	saturn_lookout_note(&lookout, SAMPLE_CYCLE_NS, now + LOOK_NS + LIMIT_NS + 1);
	saturn_lookout_note(&lookout, SAMPLE_CYCLE_NS, now + 2 * LOOK_NS + LIMIT_NS);
	assert_int_equal(lookout.empty_ns, now);
	saturn_lookout_note(&lookout, SAMPLE_CYCLE_NS, now += 3 * LOOK_NS + LIMIT_NS);
	assert_int_equal(lookout.empty_ns, now);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(a_frame_is_repeated_only_within_15_percent_of_a_cycle),
		bench_test(the_active_one_takes_what_surely_came_in_this_cycle),
		bench_test(a_sync_that_is_late_within_its_limit_loses_no_answer),
		bench_test(behind_our_own_old_sync_only_safe_answers_pass),
		bench_test(sync_does_not_start_while_anothers_could_go_unheard),
		bench_test(time_in_the_queue_adds_to_the_time_before_it),
		bench_test(a_flood_builds_no_backlog_in_the_driver),
		bench_test(a_backlog_ends_with_a_sync_that_is_on_time),
		bench_test(a_new_phase_or_another_cycle_time_is_no_backlog),
		bench_test(a_steady_delay_is_no_new_phase_while_the_other_port_is_ahead),
		bench_test(a_write_does_not_follow_a_newer_sync_from_the_other_side),
		bench_test(an_answer_passes_behind_a_cut_but_not_after_a_stall),
		bench_test(after_a_gap_in_the_looks_the_hardware_gets_time_to_empty),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
