// SPDX-License-Identifier: GPL-2.0 OR MIT
/* SYNC, batches and the lease, through the module. Needs a clock that counts instructions. */
#include <poll.h>
#include <stdio.h>
#include <unistd.h>

#include "tests/kernel/support/fixture.h"

/* 1% of the cycle, where modules allow 20% (CON-PRO-0130). */
#define LATENESS_MAX_NS (SAMPLE_CYCLE_NS / 100)

static u64 start(struct fixture *fixture, u64 cycle)
{
	u64 first_sync_ns = saturn_now() + SAMPLE_CYCLE_NS;

	assert_int_equal(submit(fixture, start_command(cycle, first_sync_ns)), 0);
	return first_sync_ns;
}

static int queue_batch(struct fixture *fixture, u64 cycle)
{
	return submit(fixture,
		      with_frame(command(SATURN_OP_BATCH, cycle), bare_sample(SAFE_WRITE)));
}

static void sync_has_the_bytes_of_the_samples(void **state)
{
	static const struct {
		u64 cycle;
		const char *title;
	} syncs[] = { { 0x05, SYNC_05 }, { 0x110, SYNC_10 }, { 0x7E, SYNC_7E } };
	struct fixture *fixture = *state;

	for (size_t i = 0; i < ARRAY_SIZE(syncs); i++) {
		start(fixture, syncs[i].cycle);
		neighbours_expect(fixture, sample(syncs[i].title));
		assert_int_equal(submit(fixture, command(SATURN_OP_STOP, 0)), 0);
	}
}

/* CON-PRO-0640, 0650 */
static void a_thousand_syncs_keep_time_with_their_batches_behind(void **state)
{
	struct fixture *fixture = *state;
	u64 first_ns = start(fixture, 0), worst_stamp_ns = 0, worst_arrival_ns = 0;

	for (u64 cycle = 0; cycle < 1000; cycle++) {
		const struct bytes frame = numbered(1, cycle, 20);
		const struct bytes expected = joined(sync_on_wire(SAMPLE_SID, cycle & 0xFF),
						     on_wire(frame));
		const struct saturn_record *record = await_record(fixture, SATURN_RECORD_DUE);
		u64 deadline_ns = first_ns + cycle * SAMPLE_CYCLE_NS, arrival_ns;

		assert_int_equal(*(const u64 *)(record + 1), cycle);
		assert_int_equal(
			submit(fixture, with_frame(command(SATURN_OP_BATCH, cycle), frame)), 0);
		await(fixture->neighbours[0], POLLIN);
		neighbours_expect(fixture, expected);
		arrival_ns = saturn_now();

		record = await_record(fixture, SATURN_RECORD_SYNC);
		assert_int_equal(report_of(record)->cycle, cycle);
		assert_int_equal(report_of(record)->deadline_ns, deadline_ns);
		assert_int_equal(report_of(record)->flags, 0);
		assert_in_range(record->time_ns, deadline_ns, deadline_ns + LATENESS_MAX_NS);
		assert_in_range(arrival_ns, record->time_ns, deadline_ns + 5 * LATENESS_MAX_NS);
		worst_stamp_ns = saturn_max(worst_stamp_ns, record->time_ns - deadline_ns);
		worst_arrival_ns = saturn_max(worst_arrival_ns, arrival_ns - deadline_ns);
	}
	assert_int_equal(sysfs_number(fixture, "syncs_sent"), 1000);
	printf("# measured: SYNC at most %llu us late; it and its batch read on both ptys in %llu us\n",
	       worst_stamp_ns / NSEC_PER_USEC, worst_arrival_ns / NSEC_PER_USEC);
}

static void a_frame_sent_just_before_sync_waits_behind_the_batch(void **state)
{
	const struct bytes send = with_frame(command(SATURN_OP_SEND, 0), numbered(1, 0, 200));
	struct fixture *fixture = *state;
	u64 first_ns = start(fixture, 5);

	assert_int_equal(queue_batch(fixture, 5), 0);
	sleep_until(first_ns - 100 * SAMPLE_BYTE_NS);
	assert_int_equal(submit(fixture, send), 0);
	neighbours_expect(fixture, joined(sample(SYNC_05), sample(SAFE_WRITE)));
	neighbours_expect(fixture, on_wire(numbered(1, 0, 200)));
}

static void a_stale_batch_is_refused_and_never_sent(void **state)
{
	struct fixture *fixture = *state;

	start(fixture, 5);
	neighbours_expect(fixture, sample(SYNC_05));
	assert_int_equal(queue_batch(fixture, 5), -ETIME);
	neighbours_expect(fixture, sync_on_wire(SAMPLE_SID, 6));
	neighbours_expect_silence(fixture);
	assert_int_equal(sysfs_number(fixture, "stale_batches"), 1);
	assert_int_equal(sysfs_number(fixture, "missing_batches"), 2);
}

static void a_sync_that_is_too_late_is_skipped(void **state)
{
	struct fixture *fixture = *state;

	assert_int_equal(submit(fixture, start_command(4, saturn_now() - SAMPLE_CYCLE_NS / 5)), 0);
	assert_true(report_of(await_record(fixture, SATURN_RECORD_SYNC))->flags &
		    SATURN_SYNC_SKIPPED);
	neighbours_expect(fixture, sample(SYNC_05));
	assert_int_equal(sysfs_number(fixture, "syncs_skipped"), 1);
}

static void the_lease_runs_out_and_repeating_resumes(void **state)
{
	struct fixture *fixture = *state;
	u64 end_ns = start(fixture, 5) + 3 * SAMPLE_CYCLE_NS;

	assert_int_equal(queue_batch(fixture, 5), 0);
	assert_in_range(await_record(fixture, SATURN_RECORD_EXPIRED)->time_ns, end_ns,
			end_ns + LATENESS_MAX_NS);
	neighbours_expect(fixture, joined(sample(SYNC_05), sample(SAFE_WRITE)));
	neighbours_expect(fixture,
			  joined(sync_on_wire(SAMPLE_SID, 6), sync_on_wire(SAMPLE_SID, 7)));
	sleep_until(end_ns + 5 * SAMPLE_CYCLE_NS);
	neighbours_expect_silence(fixture);
	assert_int_equal(queue_batch(fixture, 8), -ENOLINK);
	assert_int_equal(sysfs_number(fixture, "expired_leases"), 1);
	expect_repeating(fixture);
}

static void closing_the_device_stops_sync_at_once(void **state)
{
	struct fixture *fixture = *state;
	u64 first_ns = start(fixture, 5);
	char cause[CAUSE_SIZE];

	neighbours_expect(fixture, sample(SYNC_05));
	assert_int_equal(queue_batch(fixture, 6), 0);
	close(fixture->device);
	sleep_until(first_ns + 5 * SAMPLE_CYCLE_NS);
	neighbours_expect_silence(fixture);
	expect_repeating(fixture);

	fixture->device = saturn_kernel_bus_control(&fixture->bus, cause, sizeof(cause));
	assert_int_equal(read_records(fixture)->count, 0);
	start(fixture, 0x10);
	neighbours_expect(fixture, sample(SYNC_10));
}

static void sync_goes_on_through_the_port_that_is_left(void **state)
{
	struct fixture *fixture = *state;

	start(fixture, 4);
	neighbours_expect(fixture, sync_on_wire(SAMPLE_SID, 4));
	close(fixture->neighbours[0]);
	fixture->neighbours[0] = -1;
	assert_true(await(fixture->bus.ttys[0], POLLIN) & POLLHUP);
	neighbour_expect(fixture, 1, sample(SYNC_05));
	assert_string_equal(sysfs_text(fixture, "port1/tty"), "");
	assert_int_equal(sysfs_number(fixture, "port1/tx_dropped_bytes"), sample(SYNC_05).length);

	close(fixture->neighbours[1]);
	fixture->neighbours[1] = -1;
	assert_true(await(fixture->device, 0) & POLLHUP);
	assert_int_equal(queue_batch(fixture, 6), -ENODEV);
	assert_false(bus_exists(fixture->bus.id));
}

static void a_start_at_the_clocks_origin_leaves_the_timer_working(void **state)
{
	struct fixture *fixture = *state;

	assert_int_equal(submit(fixture, start_command(4, SAMPLE_LEAD_NS)), 0);
	await_record(fixture, SATURN_RECORD_EXPIRED);
	start(fixture, 5);
	neighbours_expect(fixture, sample(SYNC_05));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		fixture_test(a_start_at_the_clocks_origin_leaves_the_timer_working),
		fixture_test(sync_has_the_bytes_of_the_samples),
		fixture_test(a_thousand_syncs_keep_time_with_their_batches_behind),
		fixture_test(a_frame_sent_just_before_sync_waits_behind_the_batch),
		fixture_test(a_stale_batch_is_refused_and_never_sent),
		fixture_test(a_sync_that_is_too_late_is_skipped),
		fixture_test(the_lease_runs_out_and_repeating_resumes),
		fixture_test(closing_the_device_stops_sync_at_once),
		fixture_test(sync_goes_on_through_the_port_that_is_left),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
