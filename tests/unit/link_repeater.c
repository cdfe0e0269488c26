// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Repeating, the preamble, frames that circulate, and noise. */
#include "tests/support/link_bench.h"

#define counter(index, name) bench.link.counters.port[index][name]

/* CON-PRO-0100 */
static void a_frame_is_repeated_once_it_is_whole(void **state)
{
	struct bytes frame = sample(SAFE_WRITE);

	(void)state;
	frame.length--;
	bench_receive(1, frame);
	bench_expect_sent_on_both(NO_BYTES);
	bench_receive(1, run_of(0x7E, 1));
	bench_expect_sent(0, sample(SAFE_WRITE));
	bench_expect_sent(1, NO_BYTES);
}

static void a_frame_that_lacks_its_closing_flag_does_not_come_to_life_later(void **state)
{
	struct bytes first = sample(GROUP_WRITE);

	(void)state;
	first.length--;
	bench_receive(0, first);
	bench_run_until(bench.now + bench.link.cycle_ns);
	bench_receive(0, sample(SAFE_WRITE));
	bench_expect_sent(1, sample(SAFE_WRITE));
	assert_int_equal(counter(0, SATURN_RX_FRAMES), 1);
	assert_int_equal(counter(0, SATURN_RX_NOISE_BYTES), first.length - 1);
}

static void frames_that_share_a_flag_each_get_their_own(void **state)
{
	struct bytes first = sample(SAFE_WRITE);

	(void)state;
	first.length--;
	bench_receive(0, joined(first, sample(GROUP_WRITE)));
	bench_expect_sent(1, joined(sample(SAFE_WRITE), sample(GROUP_WRITE)));
}

static void a_frame_for_us_alone_stops_here(void **state)
{
	(void)state;
	bench_receive(0, joined(on_wire(numbered(0xF1, 0, 6)), on_wire(numbered(0xF0, 0, 6))));
	bench_expect_sent(1, on_wire(numbered(0xF0, 0, 6)));
	assert_int_equal(bench_read()->count, 2);
}

static void damaged_frames_are_repeated_and_not_handed_up(void **state)
{
	struct bytes bad_fcs = sample(GROUP_WRITE), bad_escape = sample(GROUP_WRITE);

	(void)state;
	bad_fcs.data[4] ^= 1;
	bad_escape.data[4] = 0x7D;
	bench_receive(0, joined(bad_fcs, bad_escape));
	bench_expect_sent(1, joined(bad_fcs, bad_escape));
	assert_int_equal(bench_read()->count, 0);
	assert_int_equal(counter(0, SATURN_RX_FCS_ERRORS), 1);
	assert_int_equal(counter(0, SATURN_RX_FRAMING_ERRORS), 1);
}

static void a_line_error_spoils_the_frame_that_it_falls_in(void **state)
{
	struct bytes frame = sample(GROUP_WRITE);

	(void)state;
	frame.length--;
	bench_receive(0, frame);
	saturn_link_line_error(&bench.link, 0, true, bench.now);
	bench_receive(0, joined(run_of(0x7E, 1), sample(SAFE_WRITE)));
	assert_int_equal(bench_read()->count, 1);
	assert_frame_record(bench.records.at[0], 0, bare_sample(SAFE_WRITE));
	assert_int_equal(counter(0, SATURN_RX_OVERRUNS), 1);
}

static void every_preamble_is_sent_and_passed_on(void **state)
{
	for (unsigned int byte = 0; byte <= 0xFF; byte++) {
		struct bytes round = joined(run_of(byte, 8), sample(GROUP_WRITE));
		struct saturn_link_config config = sample_config();

		bench_reset(state);
		config.wire.preamble = byte;
		assert_int_equal(saturn_link_configure(&bench.link, &config),
				 byte == 0x7D ? -EINVAL : 0);
		if (byte == 0x7D)
			continue;

		bench_receive(0, round);
		bench_expect_sent(1, round);
		bench_receive(1, joined(sample(SAFE_WRITE), round));
		bench_expect_sent(0, joined(sample(SAFE_WRITE), round));
		assert_int_equal(counter(0, SATURN_RX_NOISE_BYTES), 0);
		assert_int_equal(bench_submit(with_frame(command(SATURN_OP_SEND, 0), NO_BYTES)), 0);
		bench_expect_sent_on_both(run_of(byte, 8));
	}
}

static void bytes_outside_frames_are_dropped_and_counted(void **state)
{
	(void)state;
	bench_receive(0, joined(run_of(0x11, 20), joined(sample(SAFE_WRITE), run_of(0x22, 3))));
	bench_receive(0, joined(sample(GROUP_WRITE), run_of(0x33, 700)));
	bench_receive(0, sample(SAFE_RESPONSE));
	bench_expect_sent(1, joined(joined(sample(SAFE_WRITE), sample(GROUP_WRITE)),
				    sample(SAFE_RESPONSE)));
	assert_int_equal(counter(0, SATURN_RX_NOISE_BYTES), 723);
}

static void noise_costs_only_the_frames_that_it_hits(void **state)
{
	u64 seed = 1;

	(void)state;
	bench_start(5);
	for (u16 i = 0; i < 5000; i++) {
		struct bytes frame = numbered(1, i, 5 + random_below(&seed, 266));
		struct bytes hit = on_wire(numbered(2, i, 5 + random_below(&seed, 266)));
		struct bytes gap = { .length = random_below(&seed, 600) };

		hit.data[random_below(&seed, hit.length)] ^= 1 + random_below(&seed, 255);
		for (size_t at = 0; at < gap.length; at++)
			gap.data[at] = i % 2 ? 0x7C + random_below(&seed, 3) : random_next(&seed);
		bench.now += SAMPLE_CYCLE_NS;
		bench_receive(0, hit);
		bench_receive(0, gap);
		bench_read();
		bench_receive(0, on_wire(frame));
		assert_frame_record(last_record(bench_read(), SATURN_RECORD_FRAME), 0, frame);
	}
}

static void a_sync_passes_once_per_port(void **state)
{
	(void)state;
	for (int lap = 0; lap < 3; lap++) {
		bench_receive(0, sample(SYNC_05));
		bench_receive(1, sample(SYNC_05));
	}
	bench_expect_sent_on_both(sample(SYNC_05));
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), 1);
	assert_int_equal(counter(0, SATURN_RX_CIRCULATING), 2);

	bench_run_until(bench.now + 256 * SAMPLE_CYCLE_NS);
	bench_receive(0, sample(SYNC_05));
	bench_expect_sent(1, sample(SYNC_05));
}

static void equal_frames_are_traffic_until_sync_is_overdue(void **state)
{
	struct bytes twice = joined(sample(GROUP_WRITE), sample(GROUP_WRITE));
	u64 overdue_ns = bench.now + SAMPLE_CYCLE_NS * 12 / 10;

	(void)state;
	bench_receive(0, sample(SYNC_05));
	bench_run_until(overdue_ns - 1);
	bench_receive(1, sample(SYNC_05));
	bench_expect_sent_on_both(sample(SYNC_05));
	bench_receive(0, twice);
	bench_expect_sent(1, twice);

	bench_run_until(overdue_ns);
	bench_receive(0, twice);
	bench_expect_sent(1, sample(GROUP_WRITE));
	assert_int_equal(counter(0, SATURN_RX_CIRCULATING), 1);
}

static void more_frames_than_it_can_remember_still_die_out(void **state)
{
	static u8 lap[SATURN_TX_QUEUE_SIZE];

	(void)state;
	for (u16 i = 0; i < 3 * SATURN_HISTORY_SIZE; i++)
		bench_receive(0, on_wire(numbered(1, i, 5)));
	for (int laps = 0; laps < 20; laps++) {
		size_t length = bench.sent_length[1];

		memcpy(lap, bench.sent[1], length);
		bench.sent_length[1] = 0;
		saturn_link_receive(&bench.link, 0, lap, length, bench.now);
		bench_run_until(bench.now + SAMPLE_CYCLE_NS);
	}
	bench_expect_sent(1, NO_BYTES);
}

static void the_ring_is_open_while_active_and_drains_afterwards(void **state)
{
	(void)state;
	bench_start(5);
	bench_receive(0, sample(SAFE_WRITE));
	assert_int_equal(bench_submit(command(SATURN_OP_STOP, 0)), 0);
	bench_run_until(FIRST_SYNC_NS - 1);
	bench_receive(0, sample(SAFE_RESPONSE));
	bench_expect_sent_on_both(NO_BYTES);
	assert_int_equal(counter(0, SATURN_RX_CIRCULATING), 1);

	bench_run_until(bench.now + 1);
	bench_receive(0, sample(GROUP_WRITE));
	bench_expect_sent(1, sample(GROUP_WRITE));
}

static void a_full_queue_drops_whole_frames_and_spares_the_other_port(void **state)
{
	const size_t size = sample(SAFE_RESPONSE).length, fitting = SATURN_TX_QUEUE_SIZE / size;

	(void)state;
	bench_receive(1, sample(SYNC_05));
	bench.room[1] = 0;
	for (size_t i = 0; i < fitting + 10; i++)
		bench_receive(0, sample(SAFE_RESPONSE));
	bench_receive(1, sample(GROUP_WRITE));
	bench_expect_sent(0, joined(sample(SYNC_05), sample(GROUP_WRITE)));
	assert_int_equal(counter(1, SATURN_TX_DROPPED_BYTES), 10 * size);

	bench.room[1] = SIZE_MAX;
	bench_run_until(bench.now);
	assert_int_equal(bench.sent_length[1], fitting * size);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(a_frame_is_repeated_once_it_is_whole),
		bench_test(a_frame_that_lacks_its_closing_flag_does_not_come_to_life_later),
		bench_test(frames_that_share_a_flag_each_get_their_own),
		bench_test(a_frame_for_us_alone_stops_here),
		bench_test(damaged_frames_are_repeated_and_not_handed_up),
		bench_test(a_line_error_spoils_the_frame_that_it_falls_in),
		bench_test(every_preamble_is_sent_and_passed_on),
		bench_test(bytes_outside_frames_are_dropped_and_counted),
		bench_test(noise_costs_only_the_frames_that_it_hits),
		bench_test(a_sync_passes_once_per_port),
		bench_test(equal_frames_are_traffic_until_sync_is_overdue),
		bench_test(more_frames_than_it_can_remember_still_die_out),
		bench_test(the_ring_is_open_while_active_and_drains_afterwards),
		bench_test(a_full_queue_drops_whole_frames_and_spares_the_other_port),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
