// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/kernel/support/taps.h"

#include <poll.h>

struct saturn_tap *open_tap(const char *path)
{
	struct saturn_tap *tap = saturn_tap_open(path);

	if (!tap)
		fail_msg("%s: %s", path, strerror(errno));
	return tap;
}

struct saturn_tap_event await_event(struct saturn_tap *tap)
{
	struct saturn_tap_event event;
	int result;

	while (!(result = saturn_tap_next(tap, &event)))
		await(saturn_tap_fd(tap), POLLIN);
	assert_int_equal(result, 1);
	return event;
}

u64 expect_event(struct saturn_tap *tap, enum saturn_tap_kind kind, unsigned int port, bool sent,
		 struct bytes raw)
{
	struct saturn_tap_event event = await_event(tap);

	assert_int_equal(event.kind, kind);
	assert_int_equal(event.port, port);
	assert_int_equal(event.sent, sent);
	if (raw.length)
		assert_bytes(event.raw, event.raw_length, raw);
	return event.time_ns;
}
