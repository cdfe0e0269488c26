// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A UART's driver gets whole frames, one FIFO load at a time. */
#include "tests/support/link_bench.h"

#define counter(name) bench.link.counters.port[1][name]

/* Like the 8250 driver on port 2: it refills the FIFO only when that is empty. */
static struct uart {
	size_t fifo_size, in_fifo;
	size_t taken, loaded;
	bool fails;
	u8 bytes[1 << 18];
	bool refilled_at[1 << 18];
} uart;

static long take(void *context, const u8 *bytes, size_t length)
{
	(void)context;
	if (uart.fails)
		return -EIO;
	assert_true(uart.taken + length <= sizeof(uart.bytes));
	memcpy(uart.bytes + uart.taken, bytes, length);
	uart.taken += length;
	return (long)length;
}

static size_t pending(void *context)
{
	(void)context;
	return uart.taken - uart.loaded;
}

static void recall(void *context)
{
	(void)context;
	uart.taken = uart.loaded;
}

static void fit_uart(size_t fifo_size)
{
	memset(&uart, 0, sizeof(uart));
	uart.fifo_size = fifo_size;
	bench.room[1] = 0;
	saturn_link_set_fifo_size(&bench.link, 1, fifo_size);
}

static void drive(void)
{
	static const struct saturn_driver_ops ops = { .write = take,
						      .pending = pending,
						      .recall = recall };

	saturn_link_drive(&bench.link, &ops, (void *[]){ NULL, &uart }, bench.now);
}

static void send_one_byte(void)
{
	if (!uart.in_fifo) {
		uart.refilled_at[uart.loaded] = true;
		uart.in_fifo = saturn_min(pending(NULL), uart.fifo_size);
		uart.loaded += uart.in_fifo;
	}
	uart.in_fifo -= uart.in_fifo > 0;
	bench.now += SAMPLE_BYTE_NS;
}

static void run_for(size_t bytes)
{
	while (bytes--) {
		drive();
		send_one_byte();
	}
}

static void receive(struct bytes bytes)
{
	saturn_link_receive(&bench.link, 0, bytes.data, bytes.length, bench.now);
	bench_read();
}

/* Has the link send a frame or a preamble, and returns that as it stands on the wire. */
static struct bytes send_any(u16 number, u64 *seed, size_t longest)
{
	struct bytes bare = numbered(1, number, SATURN_FRAME_MIN + random_below(seed, longest));

	if (random_below(seed, 20) == 0)
		bare = NO_BYTES;
	assert_int_equal(bench_submit(with_frame(command(SATURN_OP_SEND, 0), bare)), 0);
	return bare.length ? on_wire(bare) :
			     run_of(bench.link.config.wire.preamble, SATURN_PREAMBLE_LENGTH);
}

/* Bursts of frames, of which some are longer than the FIFO, and now and then a preamble. */
static void check_refills(size_t fifo_size, u8 preamble)
{
	static struct bytes frames[600];
	struct saturn_link_config config = sample_config();
	size_t at = 0, burst = 0, waited = 0;
	u64 seed = fifo_size;

	bench_reset(NULL);
	config.wire.preamble = preamble;
	assert_int_equal(saturn_link_configure(&bench.link, &config), 0);
	fit_uart(fifo_size);
	for (size_t i = 0; i < ARRAY_SIZE(frames); i++) {
		frames[i] = send_any(i, &seed, fifo_size);
		burst += frames[i].length;
		drive();
		waited += saturn_link_tx_waits(&bench.link, 1);
		if (burst > 200) {
			run_for(burst + random_below(&seed, 8));
			burst = 0;
		}
	}
	run_for(1000);

	for (size_t i = 0; i < ARRAY_SIZE(frames); at += frames[i++].length) {
		assert_bytes(uart.bytes + at, frames[i].length, frames[i]);
		for (size_t inside = 1; inside < frames[i].length; inside++)
			assert_false(uart.refilled_at[at + inside] &&
				     frames[i].length <= fifo_size);
	}
	assert_int_equal(uart.loaded, at);
	assert_true(waited > 50);
	assert_int_equal(counter(SATURN_TX_STALLS), 0);
}

/* Section 3.2.1 of the specification allows one bit between the bytes of a frame. */
static void no_refill_falls_inside_a_frame_that_fits_the_fifo(void **state)
{
	(void)state;
	for (size_t fifo_size = 16; fifo_size <= 256; fifo_size *= 2) {
		check_refills(fifo_size, SATURN_FLAG);
		check_refills(fifo_size, 0x55);
	}
}

static void more_than_the_loader_holds_leaves_whole_and_in_order(void **state)
{
	size_t at = 0;

	(void)state;
	fit_uart(256);
	for (u16 i = 0; i < 100; i++)
		assert_int_equal(bench_submit(with_frame(command(SATURN_OP_SEND, 0),
							 numbered(1, i, 100))),
				 0);
	run_for(12000);
	for (u16 i = 0; i < 100; i++) {
		struct bytes frame = on_wire(numbered(1, i, 100));

		assert_bytes(uart.bytes + at, frame.length, frame);
		at += frame.length;
	}
	assert_true(at > 2 * SATURN_LOADER_SIZE);
	assert_int_equal(counter(SATURN_TX_DROPPED_BYTES), 0);
}

static size_t receive_three_frames(void)
{
	for (u16 i = 0; i < 3; i++) {
		receive(on_wire(numbered(1, i, 12)));
		drive();
	}
	return on_wire(numbered(1, 0, 12)).length;
}

/* The UART has sent what it had, so only the link can know how long the others have waited. */
static void loads_that_a_stalled_pc_has_left_waiting_are_never_sent(void **state)
{
	size_t length;

	(void)state;
	fit_uart(16);
	length = receive_three_frames();
	for (int i = 0; i < 500; i++)
		send_one_byte();
	run_for(1000);
	assert_int_equal(uart.taken, length);
	assert_int_equal(counter(SATURN_TX_DROPPED_BYTES), 2 * length);
}

static void a_pause_of_a_port_that_is_ahead_of_its_rate_drops_nothing(void **state)
{
	(void)state;
	fit_uart(16);
	for (u16 i = 0; i < 30; i++)
		receive(on_wire(numbered(1, i, 12)));
	for (int i = 0; i < 20; i++) {
		drive();
		uart.loaded = uart.taken;
	}
	bench.now += SAMPLE_CYCLE_NS / 4;
	run_for(1000);
	assert_int_equal(uart.taken, counter(SATURN_TX_BYTES));
	assert_int_equal(counter(SATURN_TX_DROPPED_BYTES), 0);
}

static void a_driver_that_fails_is_not_offered_the_same_loads_again(void **state)
{
	size_t length;

	(void)state;
	fit_uart(16);
	length = receive_three_frames();
	uart.fails = true;
	run_for(2);
	uart.fails = false;
	run_for(100);
	assert_int_equal(uart.taken, length);
	assert_int_equal(counter(SATURN_TX_DROPPED_BYTES), 2 * length);
}

static void a_port_that_leaves_takes_its_loads_along(void **state)
{
	size_t length;

	(void)state;
	fit_uart(16);
	length = receive_three_frames();
	saturn_link_reset_port(&bench.link, 1);
	assert_false(saturn_link_tx_waits(&bench.link, 1));
	assert_int_equal(counter(SATURN_TX_DROPPED_BYTES), 2 * length);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		bench_test(no_refill_falls_inside_a_frame_that_fits_the_fifo),
		bench_test(more_than_the_loader_holds_leaves_whole_and_in_order),
		bench_test(loads_that_a_stalled_pc_has_left_waiting_are_never_sent),
		bench_test(a_pause_of_a_port_that_is_ahead_of_its_rate_drops_nothing),
		bench_test(a_driver_that_fails_is_not_offered_the_same_loads_again),
		bench_test(a_port_that_leaves_takes_its_loads_along),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
