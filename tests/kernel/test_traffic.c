// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Repeating, pairing and sending, through the module. Needs a clock that counts instructions. */
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <stdio.h>
#include <sys/uio.h>
#include <termios.h>
#include <unistd.h>

#include "tests/kernel/support/fixture.h"

/* CON-PRO-0100 */
static void frames_are_repeated_both_ways_without_a_controller(void **state)
{
	struct fixture *fixture = *state;
	u64 worst_ns = 0;

	close(fixture->device);
	fixture->device = -1;
	for (u16 i = 0; i < 200; i++) {
		struct bytes frame = on_wire(numbered(1, i, 16));
		u64 sent_ns = saturn_now();

		neighbour_send(fixture, i % 2, frame);
		neighbour_expect(fixture, !(i % 2), frame);
		worst_ns = saturn_max(worst_ns, saturn_now() - sent_ns);
	}
	neighbours_expect_silence(fixture);
	printf("# measured: 20 bytes from pty to pty through the repeater: %llu us at most\n",
	       worst_ns / NSEC_PER_USEC);
}

static void damaged_frames_and_the_preamble_pass_but_noise_does_not(void **state)
{
	struct bytes bad_fcs = sample(GROUP_WRITE), bad_escape = sample(GROUP_WRITE), passing;
	struct fixture *fixture = *state;

	bad_fcs.data[4] ^= 1;
	bad_escape.data[4] = 0x7D;
	passing = joined(joined(run_of(0x7E, 8), bad_fcs), joined(bad_escape, sample(SAFE_WRITE)));
	neighbour_send(fixture, 1, joined(run_of(0x11, 3), passing));
	neighbour_expect(fixture, 0, passing);
	neighbours_expect_silence(fixture);
	assert_int_equal(read_records(fixture)->count, 1);

	assert_int_equal(sysfs_number(fixture, "port2/rx_bytes"), 3 + passing.length);
	assert_int_equal(sysfs_number(fixture, "port2/rx_noise_bytes"), 3);
	assert_int_equal(sysfs_number(fixture, "port2/rx_fcs_errors"), 1);
	assert_int_equal(sysfs_number(fixture, "port2/rx_framing_errors"), 1);
	assert_int_equal(sysfs_number(fixture, "port2/rx_frames"), 1);
	assert_int_equal(sysfs_number(fixture, "port2/rx_repeated"), 4);
	assert_int_equal(sysfs_number(fixture, "port1/rx_bytes"), 0);
	assert_int_equal(sysfs_number(fixture, "port1/tx_bytes"), passing.length);
}

/* CON-PRO-0065 */
static void only_the_first_copy_is_handed_up(void **state)
{
	struct fixture *fixture = *state;
	struct saturn_counters counters;

	neighbour_send(fixture, 1, sample(SYNC_05));
	neighbour_expect(fixture, 0, sample(SYNC_05));
	neighbour_send(fixture, 0, sample(SYNC_05));
	neighbour_expect(fixture, 1, sample(SYNC_05));
	assert_int_equal(read_records(fixture)->count, 2);
	assert_int_equal(fixture->records.at[0]->kind, SATURN_RECORD_HEARD);
	assert_frame_record(fixture->records.at[1], 1, bare_sample(SYNC_05));

	assert_int_equal(saturn_kernel_counters(fixture->bus.id, &counters), 0);
	assert_int_equal(counters.bus[SATURN_SYNCS_RECEIVED], 1);
	assert_int_equal(counters.port[0][SATURN_RX_DUPLICATES], 1);
	assert_int_equal(counters.port[1][SATURN_RX_DUPLICATES], 0);
}

static void a_received_sync_is_stamped_with_the_start_of_its_flag(void **state)
{
	const struct bytes chunk = joined(sample(SYNC_05), run_of(0x7E, 3));
	const u64 wire_ns = (12 + 3) * SAMPLE_BYTE_NS;
	struct fixture *fixture = *state;
	const struct saturn_record *record;
	u64 before_ns = saturn_now();

	neighbour_send(fixture, 0, chunk);
	await(fixture->device, POLLIN);
	record = last_record(read_records(fixture), SATURN_RECORD_FRAME);
	assert_in_range(record->time_ns, before_ns - wire_ns, saturn_now() - wire_ns);
	assert_int_equal(record->time_source, SATURN_TIME_SOFTWARE);
}

static void an_active_bus_opens_the_ring_and_lets_inputs_wait(void **state)
{
	struct fixture *fixture = *state;
	struct pollfd device = { .fd = fixture->device, .events = POLLIN };

	assert_int_equal(submit(fixture, start_command(5, saturn_now() + SAMPLE_CYCLE_NS)), 0);
	neighbour_send(fixture, 0, sample(SAFE_RESPONSE));
	neighbour_send(fixture, 1, sample(PLAIN_RESPONSE));
	neighbours_expect_silence(fixture);
	assert_int_equal(poll(&device, 1, 0), 0);
	assert_int_equal(count_records(read_records(fixture), SATURN_RECORD_FRAME), 2);
}

static void a_blocking_read_waits_for_the_schedule(void **state)
{
	struct fixture *fixture = *state;
	u64 sync_ns = saturn_now() + SAMPLE_CYCLE_NS;

	assert_int_equal(fcntl(fixture->device, F_SETFL, 0), 0);
	assert_int_equal(submit(fixture, start_command(5, sync_ns)), 0);
	neighbour_send(fixture, 0, sample(SAFE_RESPONSE));
	assert_int_equal(read_records(fixture)->count, 2);
	assert_in_range(saturn_now(), sync_ns - SAMPLE_LEAD_NS, sync_ns);
}

/* CON-PRO-0070, 0080 */
static void our_frame_leaves_by_both_ports_and_splits_no_other(void **state)
{
	struct bytes send = with_frame(command(SATURN_OP_SEND, 0), bare_sample(GROUP_WRITE));
	const struct iovec parts[] = { { send.data, 5 }, { send.data + 5, send.length - 5 } };
	struct bytes unfinished = sample(SAFE_WRITE);
	struct fixture *fixture = *state;

	unfinished.length--;
	neighbour_send(fixture, 0, unfinished);
	neighbours_expect_silence(fixture);
	assert_int_equal(writev(fixture->device, parts, ARRAY_SIZE(parts)), send.length);
	neighbour_send(fixture, 0, run_of(0x7E, 1));
	neighbours_expect(fixture, sample(GROUP_WRITE));
	neighbour_expect(fixture, 1, sample(SAFE_WRITE));
}

/* The neighbour reads nothing until the driver takes only part of a write. */
static void a_pty_that_fills_up_stalls_alone_and_recovers(void **state)
{
	struct fixture *fixture = *state;
	u64 offered = 0;
	u8 old[4096];

	for (u16 i = 0; !sysfs_number(fixture, "port2/tx_stalls"); i++) {
		struct bytes own = numbered(1, i, 251);

		sleep_until(saturn_now() + 3 * NSEC_PER_MSEC);
		assert_int_equal(submit(fixture, with_frame(command(SATURN_OP_SEND, 0), own)), 0);
		neighbour_expect(fixture, 0, on_wire(own));
		offered += on_wire(own).length;
		assert_true(i < 5000);
	}
	assert_int_equal(sysfs_number(fixture, "port2/tx_bytes") +
				 sysfs_number(fixture, "port2/tx_dropped_bytes"),
			 offered);
	while (read(fixture->neighbours[1], old, sizeof(old)) > 0)
		sleep_until(saturn_now() + NSEC_PER_MSEC);
	expect_repeating(fixture);
	sleep_until(saturn_now() + SAMPLE_CYCLE_NS);
	assert_string_equal(sysfs_text(fixture, "port2/state"), "up");
}

static void a_writer_that_has_filled_a_pty_is_woken(void **state)
{
	const struct bytes noise = run_of(0x55, 200);
	struct fixture *fixture = *state;
	u64 full_ns;

	/* Keeps the tty layer's work off the one CPU. */
	assert_int_equal(sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ 1 }), 0);
	while (write(fixture->neighbours[0], noise.data, noise.length) > 0)
		;
	assert_int_equal(errno, EAGAIN);
	full_ns = saturn_now();
	await(fixture->neighbours[0], POLLOUT);
	assert_int_equal(sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 }), 0);
	assert_in_range(saturn_now() - full_ns, 0, SAMPLE_CYCLE_NS);
}

static void two_buses_keep_to_themselves(void **state)
{
	struct fixture *first = *state, *second;

	fixture_set_up((void **)&second);
	assert_int_not_equal(first->bus.id, second->bus.id);
	assert_int_equal(submit(first, start_command(5, saturn_now() + SAMPLE_CYCLE_NS)), 0);
	expect_repeating(second);
	neighbours_expect(first, sample(SYNC_05));
	neighbours_expect_silence(second);
	assert_int_equal(sysfs_number(first, "port1/rx_bytes"), 0);
	fixture_tear_down((void **)&second);
}

static void the_lines_settings_can_be_read_and_not_changed(void **state)
{
	struct fixture *fixture = *state;
	struct termios line;

	assert_int_equal(tcgetattr(fixture->bus.ttys[0], &line), 0);
	assert_int_equal(tcsetattr(fixture->bus.ttys[0], TCSANOW, &line), -1);
	assert_int_equal(write(fixture->bus.ttys[0], "x", 1), -1);
	neighbours_expect_silence(fixture);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		fixture_test(frames_are_repeated_both_ways_without_a_controller),
		fixture_test(damaged_frames_and_the_preamble_pass_but_noise_does_not),
		fixture_test(only_the_first_copy_is_handed_up),
		fixture_test(a_received_sync_is_stamped_with_the_start_of_its_flag),
		fixture_test(an_active_bus_opens_the_ring_and_lets_inputs_wait),
		fixture_test(a_blocking_read_waits_for_the_schedule),
		fixture_test(our_frame_leaves_by_both_ports_and_splits_no_other),
		fixture_test(a_pty_that_fills_up_stalls_alone_and_recovers),
		fixture_test(a_writer_that_has_filled_a_pty_is_woken),
		fixture_test(two_buses_keep_to_themselves),
		fixture_test(the_lines_settings_can_be_read_and_not_changed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
