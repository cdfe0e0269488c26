// SPDX-License-Identifier: GPL-2.0 OR MIT
/* SYNC, its batches, the lease and the send queue. */
#include "tests/support/link_bench.h"

#define counter(name) bench.link.counters.bus[name]
#define SYNC_NS(n) (FIRST_SYNC_NS + (n)*SAMPLE_CYCLE_NS)

static int queue_batch(u64 cycle)
{
	return bench_submit(with_frame(command(SATURN_OP_BATCH, cycle), bare_sample(SAFE_WRITE)));
}

static int send_now(struct bytes bare)
{
	return bench_submit(with_frame(command(SATURN_OP_SEND, 0), bare));
}

static struct bytes sync_and_batch(u8 cyc)
{
	return joined(sync_on_wire(SAMPLE_SID, cyc), sample(SAFE_WRITE));
}

/* CON-PRO-0640, 0650 */
static void each_sync_has_its_batch_behind_it_through_a_wrap_of_cyc(void **state)
{
	(void)state;
	bench_start(5);
	for (u64 n = 0; n < 300; n++) {
		bench_run_until(SYNC_NS(n) - SAMPLE_LEAD_NS);
		assert_int_equal(*(const u64 *)(last_record(bench_read(), SATURN_RECORD_DUE) + 1),
				 5 + n);
		assert_int_equal(queue_batch(5 + n), 0);
		bench_run_until(SYNC_NS(n) - 1);
		bench_expect_sent_on_both(NO_BYTES);
		bench_run_until(SYNC_NS(n));
		bench_expect_sent_on_both(sync_and_batch((5 + n) & 0xFF));
	}
}

static void a_late_sync_does_not_move_the_next(void **state)
{
	(void)state;
	bench_start(5);
	bench.now = SYNC_NS(0) + SAMPLE_CYCLE_NS * 15 / 100;
	bench_run_until(SYNC_NS(1) - 1);
	bench_expect_sent_on_both(sample(SYNC_05));
	bench_run_until(SYNC_NS(1));
	bench_expect_sent_on_both(sync_on_wire(SAMPLE_SID, 6));
}

/* CON-PRO-0360 */
static void a_sync_over_15_percent_late_is_skipped_with_its_batch(void **state)
{
	(void)state;
	bench_start(4);
	assert_int_equal(queue_batch(4), 0);
	bench.now = SYNC_NS(0) + SAMPLE_CYCLE_NS * 15 / 100 + 1;
	bench_run_until(bench.now);
	assert_int_equal(report_of(last_record(bench_read(), SATURN_RECORD_SYNC))->flags,
			 SATURN_SYNC_SKIPPED | SATURN_SYNC_NO_BATCH);
	bench_run_until(SYNC_NS(1));
	bench_expect_sent_on_both(sample(SYNC_05));
	assert_int_equal(counter(SATURN_SYNCS_SKIPPED), 1);
	assert_int_equal(counter(SATURN_STALE_BATCHES), 1);
}

static void a_long_stall_sends_no_burst(void **state)
{
	(void)state;
	bench_start(5);
	assert_int_equal(queue_batch(5), 0);
	bench.now = SYNC_NS(100);
	bench_run_until(bench.now);
	bench_expect_sent_on_both(NO_BYTES);
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_EXPIRED), 1);
}

static void only_the_next_cycle_takes_a_batch(void **state)
{
	(void)state;
	assert_int_equal(queue_batch(5), -ENOLINK);
	bench_start(5);
	assert_int_equal(queue_batch(6), -EINVAL);
	bench_run_until(SYNC_NS(0));
	assert_int_equal(queue_batch(5), -ETIME);
	bench_run_until(SYNC_NS(1));
	bench_expect_sent_on_both(joined(sample(SYNC_05), sync_on_wire(SAMPLE_SID, 6)));
	assert_int_equal(counter(SATURN_STALE_BATCHES), 1);
}

static void a_second_batch_replaces_the_first_unless_it_is_refused(void **state)
{
	struct bytes batch = with_frame(command(SATURN_OP_BATCH, 5), bare_sample(GROUP_WRITE));

	(void)state;
	bench_start(5);
	assert_int_equal(bench_submit(batch), 0);
	assert_int_equal(queue_batch(5), 0);
	assert_int_equal(bench_submit(with_frame(batch, run_of(1, 4))), -EINVAL);
	for (u16 i = 0; i < 4; i++)
		batch = with_frame(batch, numbered(1, i, 245));
	assert_int_equal(bench_submit(batch), -EMSGSIZE);
	bench_run_until(SYNC_NS(0));
	bench_expect_sent_on_both(sync_and_batch(5));
}

static void sync_stops_at_the_third_cycle_without_a_batch(void **state)
{
	(void)state;
	bench_start(5);
	assert_int_equal(queue_batch(5), 0);
	bench_run_until(SYNC_NS(3) - 1);
	assert_true(saturn_link_active(&bench.link));
	bench_run_until(SYNC_NS(10));
	assert_int_equal(last_record(bench_read(), SATURN_RECORD_EXPIRED)->time_ns, SYNC_NS(3));
	assert_int_equal(counter(SATURN_SYNCS_SENT), 3);
	assert_int_equal(counter(SATURN_MISSING_BATCHES), 2);
}

/* Plays the wire: each port takes a byte per byte time, and SYNC must find it idle. */
static void the_send_queue_never_delays_sync(void **state)
{
	u64 seed = 2, wire_free_ns = 0, accepted = 0;

	(void)state;
	bench_start(0);
	for (u64 time_ns = bench.now; time_ns <= SYNC_NS(200); time_ns += 100000) {
		struct bytes frame = numbered(1, 0, 5 + random_below(&seed, 266));
		u64 syncs = counter(SATURN_SYNCS_SENT);

		bench_run_until(time_ns);
		if (counter(SATURN_SYNCS_SENT) != syncs)
			assert_true(wire_free_ns <= time_ns);
		assert_int_equal(queue_batch(counter(SATURN_SYNCS_SENT)), 0);
		if (time_ns < SYNC_NS(150) && send_now(frame) == 0)
			accepted += on_wire(frame).length;
		wire_free_ns = saturn_max(wire_free_ns, time_ns) +
			       bench.sent_length[0] * SAMPLE_BYTE_NS;
		bench.sent_length[0] = 0;
		bench.sent_length[1] = 0;
	}
	assert_int_equal(counter(SATURN_SYNCS_SENT), 201);
	assert_true(accepted > 150 * 500);
	for (unsigned int cyc = 0; cyc <= 200; cyc++)
		accepted += sync_and_batch(cyc).length;
	assert_int_equal(bench.link.counters.port[0][SATURN_TX_BYTES], accepted);
}

static void a_send_is_taken_whole_or_not_at_all(void **state)
{
	struct bytes pair = command(SATURN_OP_SEND, 0);
	size_t taken = 0;

	(void)state;
	pair = with_frame(with_frame(pair, numbered(1, 0, 5)), numbered(1, 0, 270));
	bench_start(5);
	bench_run_until(SYNC_NS(0) - 1);
	for (; bench_submit(pair) == 0; taken++)
		assert_true(taken < SATURN_SEND_QUEUE_SIZE);
	assert_int_equal(bench_submit(pair), -ENOBUFS);

	assert_int_equal(bench_submit(command(SATURN_OP_STOP, 0)), 0);
	bench_expect_sent_on_both(NO_BYTES);
	assert_int_equal(bench.link.counters.port[0][SATURN_TX_DROPPED_BYTES],
			 taken * (on_wire(numbered(1, 0, 5)).length +
				  on_wire(numbered(1, 0, 270)).length));
}

static void a_frame_longer_than_a_cycle_is_refused(void **state)
{
	struct saturn_link_config config = sample_config();

	(void)state;
	config.baud = 115200;
	assert_int_equal(saturn_link_configure(&bench.link, &config), 0);
	bench_start(5);
	assert_int_equal(send_now(numbered(1, 0, 120)), -EMSGSIZE);
	assert_int_equal(saturn_link_configure(&bench.link, &config), -EBUSY);
}

/* CON-PRO-0070 */
static void a_stalled_port_finishes_its_frame_and_drops_the_stale_rest(void **state)
{
	const size_t sync = sample(SYNC_05).length, write = sample(SAFE_WRITE).length;

	for (size_t taken = 2; taken < sync + write; taken++) {
		struct bytes expected = sync_and_batch(5);

		bench_reset(state);
		bench_start(5);
		assert_int_equal(queue_batch(5), 0);
		bench.room[0] = taken;
		bench_run_until(SYNC_NS(1));
		bench_expect_sent(1, joined(sync_and_batch(5), sync_on_wire(SAMPLE_SID, 6)));

		/* An opening flag alone is an idle flag. */
		if (taken <= sync + 1)
			expected.length = saturn_max(taken, sync);
		bench.room[0] = SIZE_MAX;
		bench_run_until(bench.now);
		bench_expect_sent(0, joined(expected, sync_on_wire(SAMPLE_SID, 6)));
		assert_int_equal(bench.link.counters.port[0][SATURN_TX_DROPPED_BYTES],
				 sync + write - expected.length);
	}
}

static void a_reader_that_leaves_stops_sync(void **state)
{
	(void)state;
	bench_start(5);
	assert_int_equal(queue_batch(5), 0);
	saturn_link_detach_reader(&bench.link, bench.now);
	bench_run_until(SYNC_NS(2));
	bench_expect_sent_on_both(NO_BYTES);
	bench_receive(0, sample(GROUP_WRITE));
	assert_int_equal(bench_read()->count, 0);
	bench_expect_sent(1, sample(GROUP_WRITE));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(each_sync_has_its_batch_behind_it_through_a_wrap_of_cyc),
		bench_test(a_late_sync_does_not_move_the_next),
		bench_test(a_sync_over_15_percent_late_is_skipped_with_its_batch),
		bench_test(a_long_stall_sends_no_burst),
		bench_test(only_the_next_cycle_takes_a_batch),
		bench_test(a_second_batch_replaces_the_first_unless_it_is_refused),
		bench_test(sync_stops_at_the_third_cycle_without_a_batch),
		bench_test(the_send_queue_never_delays_sync),
		bench_test(a_send_is_taken_whole_or_not_at_all),
		bench_test(a_frame_longer_than_a_cycle_is_refused),
		bench_test(a_stalled_port_finishes_its_frame_and_drops_the_stale_rest),
		bench_test(a_reader_that_leaves_stops_sync),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
