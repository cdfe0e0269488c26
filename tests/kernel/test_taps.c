// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Read-only taps. Needs a clock that counts instructions. */
#include <poll.h>
#include <unistd.h>

#include "tests/kernel/support/cycles.h"
#include "tests/kernel/support/rig.h"
#include "tests/kernel/support/taps.h"

#define DEVICE "/dev/saturn0"
/* The rig's FIFO waits for four bytes' time, and the rest is the machine. */
#define TIME_ERROR_MAX_NS (15 * SAMPLE_BYTE_NS)

static void expect_time(u64 time_ns, unsigned int sender)
{
	assert_in_range(saturn_abs_diff(time_ns, rig_last_burst(sender).start_ns), 0,
			TIME_ERROR_MAX_NS);
}

static void many_taps_see_both_ports_in_both_directions(void **state)
{
	const struct bytes frame = on_wire(numbered(1, 0x7E7D, 270));
	struct saturn_tap *taps[100];

	for (size_t i = 0; i < ARRAY_SIZE(taps); i++)
		taps[i] = open_tap(DEVICE);
	neighbour_send(*state, 1, frame);
	neighbour_expect(*state, 0, frame);
	for (size_t i = 0; i < ARRAY_SIZE(taps); i++) {
		expect_time(expect_event(taps[i], SATURN_TAP_FRAME, 1, false, frame),
			    rig_peer(END2));
		expect_time(expect_event(taps[i], SATURN_TAP_FRAME, 0, true, frame), END1);
		assert_int_equal(saturn_tap_settings(taps[i])->baud, 1000000);
		saturn_tap_close(taps[i]);
	}
	assert_int_equal(read_records(*state)->count, 1);
}

static void a_tap_sees_our_sync_and_all_kinds_of_damage(void **state)
{
	struct saturn_tap *tap = open_tap(DEVICE);
	struct bytes bad = sample(GROUP_WRITE);

	assert_int_equal(submit(*state, start_command(5, saturn_now())), 0);
	expect_event(tap, SATURN_TAP_FRAME, 0, true, sample(SYNC_05));
	expect_event(tap, SATURN_TAP_FRAME, 1, true, sample(SYNC_05));

	bad.data[4] ^= 1;
	rig_set(END1, "framing_error_in", 3 + bad.length + 5);
	neighbour_send(*state, 0, joined(joined(run_of(0x11, 3), bad), sample(SAFE_WRITE)));
	expect_event(tap, SATURN_TAP_NOISE, 0, false, NO_BYTES);
	expect_event(tap, SATURN_TAP_BAD_FCS, 0, false, bad);
	expect_event(tap, SATURN_TAP_LINE_ERROR, 0, false, NO_BYTES);
	expect_event(tap, SATURN_TAP_MALFORMED, 0, false, NO_BYTES);
	saturn_tap_close(tap);
}

static void a_tap_cannot_send_and_its_end_stops_nothing(void **state)
{
	const struct bytes send = with_frame(command(SATURN_OP_SEND, 0), bare_sample(SAFE_WRITE));
	struct saturn_tap *tap = open_tap(DEVICE);

	assert_int_equal(write(saturn_tap_fd(tap), send.data, send.length), -1);
	assert_int_equal(errno, EBADF);
	neighbours_expect_silence(*state);
	start_cycles(*state);
	saturn_tap_close(tap);
	assert_int_equal(run_cycles(*state, 2, RING_OPEN).cycle, 1);
}

static void a_slow_tap_is_told_exactly_what_it_lost(void **state)
{
	struct saturn_tap *slow = open_tap(DEVICE), *quick = open_tap(DEVICE);
	const size_t count = 1000, length = 200;
	struct saturn_tap_event event;
	u64 wire_bytes = 0, seen;

	for (u16 i = 0; i < count; i++) {
		const struct bytes frame = on_wire(numbered(1, i, length));

		neighbour_send(*state, 0, frame);
		neighbour_expect(*state, 1, frame);
		expect_event(quick, SATURN_TAP_FRAME, 0, false, frame);
		expect_event(quick, SATURN_TAP_FRAME, 1, true, frame);
		wire_bytes += 2 * frame.length;
	}
	event = await_event(slow);
	assert_int_equal(event.kind, SATURN_TAP_LOST);
	for (seen = event.lost_bytes; saturn_tap_next(slow, &event) == 1; seen += event.raw_length)
		assert_int_equal(event.kind, SATURN_TAP_FRAME);
	assert_int_equal(seen, wire_bytes);
	saturn_tap_close(slow);
	saturn_tap_close(quick);
}

static void a_tap_reads_on_to_the_end_of_its_bus(void **state)
{
	struct saturn_tap *tap = open_tap(DEVICE);
	struct fixture *fixture = *state;
	struct saturn_tap_event event;

	neighbour_send(fixture, 0, sample(SAFE_WRITE));
	neighbour_expect(fixture, 1, sample(SAFE_WRITE));
	saturn_kernel_bus_release(&fixture->bus);
	assert_true(await(saturn_tap_fd(tap), 0) & POLLHUP);
	expect_event(tap, SATURN_TAP_FRAME, 0, false, sample(SAFE_WRITE));
	expect_event(tap, SATURN_TAP_FRAME, 1, true, sample(SAFE_WRITE));
	assert_int_equal(saturn_tap_next(tap, &event), -ENODEV);
	saturn_tap_close(tap);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		on_rig(many_taps_see_both_ports_in_both_directions),
		on_rig(a_tap_sees_our_sync_and_all_kinds_of_damage),
		fixture_test(a_tap_cannot_send_and_its_end_stops_nothing),
		fixture_test(a_slow_tap_is_told_exactly_what_it_lost),
		fixture_test(a_tap_reads_on_to_the_end_of_its_bus),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
