// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A real-time task that never sleeps keeps every workqueue from running. Needs a single CPU. */
#include <sched.h>
#include <stdio.h>

#include "tests/kernel/support/cycles.h"

/* The period of the module's looks, and time for one frame. */
#define FETCH_MAX_NS (400 * NSEC_PER_USEC)

static void spin_until(u64 time_ns)
{
	while (saturn_now() < time_ns)
		continue;
}

static void frames_are_repeated_in_bounded_time(void **state)
{
	struct fixture *fixture = *state;
	u64 before;

	expect_repeating(fixture);
	before = sysfs_number(fixture, "port1/rx_repeated");
	for (unsigned int i = 1; i <= 20; i++) {
		neighbour_send(fixture, 0, on_wire(numbered(2, i, 20)));
		spin_until(saturn_now() + FETCH_MAX_NS);
		assert_int_equal(sysfs_number(fixture, "port1/rx_repeated"), before + i);
	}
}

static void the_first_frame_after_a_silence_is_no_later(void **state)
{
	struct fixture *fixture = *state;

	/* Just after a time at which the age rule alone would have the module look. */
	sleep_until((saturn_now() / SAMPLE_CYCLE_NS + 2) * SAMPLE_CYCLE_NS + 20 * NSEC_PER_USEC);
	neighbour_send(fixture, 0, sample(SAFE_RESPONSE));
	spin_until(saturn_now() + FETCH_MAX_NS);
	assert_int_equal(sysfs_number(fixture, "port1/rx_repeated"), 1);
}

static void sync_leaves_and_the_last_inputs_are_in_before_it(void **state)
{
	struct fixture *fixture = *state;
	u64 second_ns = start_cycles(fixture) + SAMPLE_CYCLE_NS;
	const struct records *records;

	spin_until(second_ns - 150 * NSEC_PER_USEC);
	read_records(fixture);
	neighbour_send(fixture, 0, sample(PLAIN_RESPONSE));
	spin_until(second_ns + 50 * NSEC_PER_USEC);

	records = read_records(fixture);
	assert_int_equal(sysfs_number(fixture, "syncs_sent"), 2);
	assert_int_equal(count_records(records, SATURN_RECORD_FRAME), 1);
	assert_true(last_record(records, SATURN_RECORD_FRAME) <
		    last_record(records, SATURN_RECORD_SYNC));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		fixture_test(frames_are_repeated_in_bounded_time),
		fixture_test(the_first_frame_after_a_silence_is_no_later),
		fixture_test(sync_leaves_and_the_last_inputs_are_in_before_it),
	};

	if (sched_setscheduler(0, SCHED_FIFO, &(struct sched_param){ .sched_priority = 40 }) < 0) {
		perror("real-time priority");
		return 1;
	}
	return cmocka_run_group_tests(tests, NULL, NULL);
}
