// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Floods, a twin with our SID, and the kinds of driver that the rig does not have. */
#include "tests/support/link_bench.h"

#define counter(index, name) bench.link.counters.port[index][name]

static void flood(unsigned int port)
{
	for (u16 i = 0; i < 2 * SATURN_HISTORY_SIZE; i++) {
		bench_receive(port, on_wire(numbered(1, i, 5)));
		bench_read();
	}
}

/* CON-PRO-0065 */
static void a_flood_makes_no_second_copy_pass_for_a_first(void **state)
{
	(void)state;
	bench_start(5);
	bench_receive(0, sample(SAFE_WRITE));
	bench_receive(1, sample(GROUP_WRITE));
	flood(0);
	assert_true(counter(0, SATURN_RX_FLOODED) >= SATURN_HISTORY_SIZE);
	bench_receive(1, sample(SAFE_WRITE));
	bench_receive(0, sample(GROUP_WRITE));
	assert_int_equal(bench_read()->count, 0);

	bench_receive(1, sample(SAFE_RESPONSE));
	bench_receive(0, sync_on_wire(OTHER_SID, 9));
	assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), 2);
}

static void a_flood_keeps_nothing_circulating_and_stops_no_sync(void **state)
{
	(void)state;
	flood(0);
	bench.sent_length[1] = 0;
	bench_receive(0, sample(GROUP_WRITE));
	bench_receive(1, sample(GROUP_WRITE));
	bench_receive(0, sample(SYNC_05));
	bench_expect_sent(0, sample(GROUP_WRITE));
	bench_expect_sent(1, sample(SYNC_05));
}

/* CON-PRO-0730 */
static void a_twin_is_heard_but_not_our_own_syncs_when_they_were_held_up(void **state)
{
	(void)state;
	bench_start(0);
	for (u8 cycle = 0; cycle < 23; cycle++) {
		assert_int_equal(bench_submit(command(SATURN_OP_BATCH, cycle)), 0);
		bench_run_until(FIRST_SYNC_NS + cycle * SAMPLE_CYCLE_NS);
		for (u8 old = 0; cycle == 19 && old <= cycle; old++)
			bench_receive(0, sync_on_wire(SAMPLE_SID, old));
		if (cycle >= 20)
			bench_receive(1, sync_on_wire(SAMPLE_SID, cycle + 1));
		assert_int_equal(count_records(bench_read(), SATURN_RECORD_FRAME), cycle == 22);
	}
}

/* Like a USB adapter's: it cannot be flushed, and counts bytes as held for a while. */
static struct adapter {
	size_t taken, gone;
} adapter;

static long take(void *context, const u8 *bytes, size_t length)
{
	(void)context, (void)bytes;
	adapter.taken += length;
	return (long)length;
}

static size_t pending(void *context)
{
	(void)context;
	return adapter.taken - adapter.gone;
}

static void recall(void *context)
{
	(void)context;
}

/* Repeats a frame to the adapter, and lets @wait_ns pass. */
static void repeat_one(u64 wait_ns)
{
	static const struct saturn_driver_ops ops = { .write = take,
						      .pending = pending,
						      .recall = recall };
	static u16 number;
	const struct bytes frame = on_wire(numbered(1, number++, 6));
	void *const ports[] = { NULL, &adapter };
	u64 end_ns = bench.now + wait_ns;

	saturn_link_receive(&bench.link, 0, frame.data, frame.length, bench.now);
	while (bench.now < end_ns) {
		saturn_link_drive(&bench.link, &ops, ports, bench.now);
		bench.now = saturn_min(saturn_link_drive_deadline(&bench.link), end_ns);
	}
}

static void a_driver_that_always_holds_something_has_not_stalled(void **state)
{
	(void)state;
	for (int i = 0; i < 1000; i++) {
		adapter.gone = adapter.taken;
		repeat_one(SAMPLE_CYCLE_NS / 50);
		repeat_one(SAMPLE_CYCLE_NS / 50);
	}
	assert_int_equal(counter(1, SATURN_TX_STALLS), 0);
	assert_int_equal(counter(1, SATURN_TX_DROPPED_BYTES), 0);
}

static void a_stalled_driver_that_cannot_be_flushed_is_given_no_more(void **state)
{
	size_t taken;

	(void)state;
	adapter = (struct adapter){ 0 };
	repeat_one(SAMPLE_CYCLE_NS);
	taken = adapter.taken;
	for (int i = 0; i < 10; i++)
		repeat_one(SAMPLE_CYCLE_NS);
	assert_int_equal(adapter.taken, taken);
	assert_int_equal(bench.link.counters.port_states[1], SATURN_PORT_STALLED);

	for (int i = 0; i < 40; i++) {
		adapter.gone = adapter.taken;
		repeat_one(SAMPLE_CYCLE_NS / 20);
	}
	assert_int_equal(bench.link.counters.port_states[1], SATURN_PORT_UP);
	assert_int_equal(counter(1, SATURN_TX_STALLS), 1);
}

/* Like an 8250's: it refills the UART's FIFO when that is empty, and counts those bytes as gone. */
static void a_uart_with_a_deep_fifo_has_not_stalled(void **state)
{
	static const struct saturn_driver_ops ops = { .write = take,
						      .pending = pending,
						      .recall = recall };
	void *const ports[] = { NULL, &adapter };
	size_t in_fifo = 0, until_next = 0;
	u64 seed = 3;

	(void)state;
	adapter = (struct adapter){ 0 };
	for (u16 number = 0; number < 2000; bench.now += SAMPLE_BYTE_NS) {
		if (!until_next--) {
			const struct bytes frame =
				on_wire(numbered(1, number++, 6 + random_below(&seed, 250)));

			saturn_link_receive(&bench.link, 0, frame.data, frame.length, bench.now);
			bench_read();
			until_next = 30 + random_below(&seed, 280);
		}
		saturn_link_drive(&bench.link, &ops, ports, bench.now);
		if (!in_fifo) {
			in_fifo = saturn_min(pending(NULL), 256);
			adapter.gone += in_fifo;
		}
		in_fifo -= in_fifo > 0;
	}
	assert_true(adapter.gone > 200000);
	assert_int_equal(counter(1, SATURN_TX_STALLS), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(a_flood_makes_no_second_copy_pass_for_a_first),
		bench_test(a_flood_keeps_nothing_circulating_and_stops_no_sync),
		bench_test(a_twin_is_heard_but_not_our_own_syncs_when_they_were_held_up),
		bench_test(a_driver_that_always_holds_something_has_not_stalled),
		bench_test(a_stalled_driver_that_cannot_be_flushed_is_given_no_more),
		bench_test(a_uart_with_a_deep_fifo_has_not_stalled),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
