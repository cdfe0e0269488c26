// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The rig itself, through N_TTY: other tests take its word for what happened on the wire. */
#include <asm/termbits.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <poll.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tests/kernel/support/fixture.h"
#include "tests/kernel/support/rig.h"

#define US 1000ULL
#define MS 1000000ULL
/* From the interrupt to the reader, on the slower of the two kernels. */
#define LATENCY_NS (100 * US)

static int ends[2];

static void open_ends(u32 baud)
{
	rig_reset();
	ends[0] = rig_open(0, baud);
	ends[1] = rig_open(1, baud);
}

static int close_ends(void **state)
{
	(void)state;
	rig_reset();
	close(ends[0]);
	close(ends[1]);
	return 0;
}

static void pause_for(u64 ns)
{
	sleep_until(saturn_now() + ns);
}

static void put(const char *text)
{
	assert_int_equal(write(ends[0], text, strlen(text)), strlen(text));
}

/* Returns when they came. */
static u64 expect_read(int fd, const char *bytes, size_t length)
{
	char got[64];
	u64 now;

	await(fd, POLLIN);
	now = saturn_now();
	assert_int_equal(read(fd, got, sizeof(got)), length);
	assert_memory_equal(got, bytes, length);
	return now;
}

static void expect_nothing(int fd)
{
	assert_int_equal(poll(&(struct pollfd){ .fd = fd, .events = POLLIN }, 1, 10), 0);
}

/* Sends seeded bytes as fast as they are taken. Returns the time until the last was read. */
static u64 stream(size_t total)
{
	static u8 data[120000], got[sizeof(data)];
	size_t sent = 0, received = 0;
	u64 seed = 1, start;

	for (size_t i = 0; i < total; i++)
		data[i] = random_next(&seed);
	memset(got, 0, total);
	start = saturn_now();
	while (received < total) {
		struct pollfd watched[] = { { ends[0], sent < total ? POLLOUT : 0, 0 },
					    { ends[1], POLLIN, 0 } };

		assert_true(poll(watched, 2, 1000) > 0);
		if (watched[0].revents)
			sent += saturn_max(write(ends[0], data + sent, total - sent), 0);
		if (watched[1].revents)
			received += saturn_max(read(ends[1], got + received, total - received), 0);
	}
	start = saturn_now() - start;
	assert_memory_equal(got, data, total);
	return start;
}

static void a_second_at_115200_baud_carries_11520_bytes(void **state)
{
	(void)state;
	open_ends(115200);
	assert_in_range(stream(11520), 1000 * MS, 1000 * MS + 2 * LATENCY_NS);
	assert_int_equal(rig_get(0, "sent_bytes"), 11520);
	assert_int_equal(rig_byte_ns(0, 5760) - rig_byte_ns(0, 0), 500 * MS);
}

static void twelve_megabits_are_repeatable(void **state)
{
	u64 least = UINT64_MAX, most = 0;

	(void)state;
	open_ends(12000000);
	rig_set(1, "fifo_depth", 128);
	for (unsigned int run = 1; run <= 5; run++) {
		u64 took = stream(120000);

		least = saturn_min(least, took);
		most = saturn_max(most, took);
		assert_int_equal(rig_get(0, "burst_count"), run);
	}
	printf("# measured: 120,000 bytes at 12 Mbit/s, emulated: %llu to %llu us\n", least / US,
	       most / US);
	assert_true(least >= 100 * MS && most <= 100 * MS + 5 * LATENCY_NS);
}

static void the_fifo_hands_over_when_full_or_idle(void **state)
{
	u64 full, idle, start;

	(void)state;
	open_ends(10000);
	rig_set(1, "fifo_depth", 8);
	put("0123456789");
	full = expect_read(ends[1], "01234567", 8);
	idle = expect_read(ends[1], "89", 2);
	start = rig_burst(0, 0).start_ns;
	assert_in_range(full - start, 8 * MS, 8 * MS + LATENCY_NS);
	assert_in_range(idle - start, 14 * MS, 14 * MS + LATENCY_NS);
}

static void delays_add_up(void **state)
{
	u64 written, came;

	(void)state;
	open_ends(10000);
	rig_set(0, "tx_delay_ns", 2 * MS);
	rig_set(1, "fifo_timeout_ns", 16 * MS);
	rig_set(1, "work_delay_ns", 40 * MS);
	written = saturn_now();
	put("a");
	came = expect_read(ends[1], "a", 1);
	assert_in_range(rig_byte_ns(0, 0) - written, 2 * MS, 2 * MS + LATENCY_NS);
	assert_in_range(came - rig_byte_ns(0, 0), 57 * MS, 57 * MS + LATENCY_NS);
}

static void short_writes_and_a_small_buffer_lose_nothing(void **state)
{
	(void)state;
	open_ends(100000);
	rig_set(0, "max_write", 3);
	rig_set(0, "tx_buffer", 8);
	assert_in_range(stream(1000), 100 * MS, 101 * MS);
}

static void a_stalled_end_fills_and_then_resumes(void **state)
{
	(void)state;
	open_ends(1000000);
	rig_set(0, "tx_buffer", 4);
	rig_set(0, "stalled", 1);
	assert_int_equal(write(ends[0], "abcdef", 6), 4);
	expect_nothing(ends[1]);
	rig_set(0, "stalled", 0);
	expect_read(ends[1], "abcd", 4);
	rig_set(0, "write_fails", 1);
	assert_true(write(ends[0], "a", 1) < 0 && errno == EIO);
}

static void an_end_can_echo_or_be_looped_back(void **state)
{
	(void)state;
	open_ends(1000000);
	put("plain");
	expect_read(ends[1], "plain", 5);
	expect_nothing(ends[0]);
	rig_set(0, "echo", 1);
	put("echo");
	expect_read(ends[0], "echo", 4);
	expect_read(ends[1], "echo", 4);
	rig_set(0, "cut", 1);
	put("loop");
	expect_read(ends[0], "loop", 4);
	expect_nothing(ends[1]);
}

static void the_chosen_bytes_are_flagged(void **state)
{
	struct termios2 line;

	(void)state;
	open_ends(1000000);
	assert_int_equal(ioctl(ends[1], TCGETS2, &line), 0);
	line.c_iflag |= PARMRK;
	assert_int_equal(ioctl(ends[1], TCSETS2, &line), 0);
	rig_set(1, "framing_error_in", 2);
	rig_set(1, "overrun_in", 4);
	put("abcde");
	expect_read(ends[1], "a\377\0bce", 6);
}

static bool dcd(int fd)
{
	int lines;

	assert_int_equal(ioctl(fd, TIOCMGET, &lines), 0);
	return lines & TIOCM_CD;
}

static void dcd_follows_the_chosen_signal(void **state)
{
	(void)state;
	open_ends(10000);
	for (unsigned int signal = 0; signal <= 3; signal++) {
		rig_set(0, "dcd", signal);
		rig_set(1, "dcd", signal);
		put("ab");
		pause_for(1800 * US);
		assert_int_equal(dcd(ends[0]), !!(signal & RIG_SIGNAL_TRANSMIT));
		assert_int_equal(dcd(ends[1]), !!(signal & RIG_SIGNAL_RECEIVE));
		pause_for(200 * US);
		assert_false(dcd(ends[0]) || dcd(ends[1]));
	}
}

static void an_end_can_be_hung_up_and_unplugged(void **state)
{
	(void)state;
	open_ends(1000000);
	rig_set(1, "unplugged", 1);
	rig_set(1, "hang_up", 1);
	assert_true(await(ends[1], 0) & POLLHUP);
	close(ends[1]);
	assert_true(open("/dev/ttyRIG1", O_RDWR | O_NOCTTY) < 0 && errno == ENODEV);
	rig_set(1, "unplugged", 0);
	ends[1] = rig_open(1, 1000000);
	put("back");
	expect_read(ends[1], "back", 4);
}

static void rs485_mode_is_refused_or_kept(void **state)
{
	struct serial_rs485 wanted = { .flags = SER_RS485_ENABLED }, got;

	(void)state;
	open_ends(1000000);
	assert_true(ioctl(ends[0], TIOCSRS485, &wanted) < 0 && errno == ENOTTY);
	rig_set(0, "has_rs485", 1);
	assert_int_equal(ioctl(ends[0], TIOCSRS485, &wanted), 0);
	assert_int_equal(ioctl(ends[0], TIOCGRS485, &got), 0);
	assert_int_equal(got.flags, SER_RS485_ENABLED);
}

#define rig_test(test) cmocka_unit_test_teardown(test, close_ends)

int main(void)
{
	const struct CMUnitTest tests[] = {
		rig_test(a_second_at_115200_baud_carries_11520_bytes),
		rig_test(twelve_megabits_are_repeatable),
		rig_test(the_fifo_hands_over_when_full_or_idle),
		rig_test(delays_add_up),
		rig_test(short_writes_and_a_small_buffer_lose_nothing),
		rig_test(a_stalled_end_fills_and_then_resumes),
		rig_test(an_end_can_echo_or_be_looped_back),
		rig_test(the_chosen_bytes_are_flagged),
		rig_test(dcd_follows_the_chosen_signal),
		rig_test(an_end_can_be_hung_up_and_unplugged),
		rig_test(rs485_mode_is_refused_or_kept),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
