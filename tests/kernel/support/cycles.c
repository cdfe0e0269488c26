// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/kernel/support/cycles.h"

#include <poll.h>
#include <unistd.h>

#include "tests/kernel/support/rig.h"

u64 start_cycles(struct fixture *fixture)
{
	u64 first_sync_ns = saturn_now() + SAMPLE_CYCLE_NS;

	assert_int_equal(submit(fixture, start_command(0, first_sync_ns)), 0);
	return first_sync_ns;
}

static void pass_on(struct fixture *fixture, unsigned int port, enum ring_shape shape)
{
	struct bytes bytes;
	ssize_t length = read(fixture->neighbours[port], bytes.data, sizeof(bytes.data));

	bytes.length = length > 0 ? length : 0;
	if (bytes.length && shape == RING_CLOSED)
		neighbour_send(fixture, !port, bytes);
}

static void queue_batch(struct fixture *fixture, const struct saturn_record *due)
{
	struct bytes batch = command(SATURN_OP_BATCH, *(const u64 *)(due + 1));

	assert_int_equal(submit(fixture, with_frame(batch, bare_sample(SAFE_WRITE))), 0);
}

struct saturn_sync_report run_cycles(struct fixture *fixture, unsigned int count,
				     enum ring_shape shape)
{
	struct pollfd watched[] = {
		{ .fd = fixture->neighbours[0], .events = POLLIN },
		{ .fd = fixture->neighbours[1], .events = POLLIN },
		{ .fd = fixture->device, .events = POLLIN },
	};

	for (;;) {
		const struct records *records;

		assert_true(poll(watched, ARRAY_SIZE(watched), 1000) > 0);
		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			if (watched[port].revents)
				pass_on(fixture, port, shape);
		records = read_records(fixture);
		if (count_records(records, SATURN_RECORD_DUE))
			queue_batch(fixture, last_record(records, SATURN_RECORD_DUE));
		if (count_records(records, SATURN_RECORD_SYNC) && !--count)
			return *report_of(last_record(records, SATURN_RECORD_SYNC));
	}
}

void pause_for(u64 duration_ns)
{
	sleep_until(saturn_now() + duration_ns);
}

int rig_set_up(void **state)
{
	const struct saturn_link_config config = sample_config();

	rig_reset();
	*state = rig_fixture(SATURN_DCD_OFF, SATURN_DCD_OFF, &config);
	return 0;
}

void remake_on_rig(void **state, enum saturn_dcd first, enum saturn_dcd second,
		   const struct saturn_link_config *config)
{
	fixture_tear_down(state);
	*state = rig_fixture(first, second, config);
}
