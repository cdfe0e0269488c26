// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "watchdog.h"

#include <stdlib.h>
#include <systemd/sd-daemon.h>
#include <unistd.h>

#define FEEDS_PER_TIMEOUT 4
#define FOOD "WATCHDOG=1"

/* Not sd_notify(), which allocates, and waits while systemd's queue is full. */
int watchdog_open(struct watchdog *watchdog)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };
	const char *path = getenv("NOTIFY_SOCKET");
	uint64_t timeout_us;
	size_t length;

	*watchdog = (struct watchdog){ 0 };
	if (!path || sd_watchdog_enabled(false, &timeout_us) <= 0)
		return 0;
	length = strlen(path);
	if (length > sizeof(address.sun_path))
		return -ENAMETOOLONG;
	memcpy(address.sun_path, path, length);
	if (path[0] == '@')
		address.sun_path[0] = '\0';

	watchdog->fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (watchdog->fd < 0)
		return -errno;
	watchdog->period_ns = timeout_us * NSEC_PER_USEC / FEEDS_PER_TIMEOUT;
	watchdog->address = address;
	watchdog->address_size = offsetof(struct sockaddr_un, sun_path) + length;
	return 0;
}

void watchdog_close(struct watchdog *watchdog)
{
	if (watchdog->period_ns)
		close(watchdog->fd);
}

/* Without SYNC there is no cycle to count: listening, scanning, or alone on a dead ring. */
static bool is_stuck(const struct watchdog *watchdog, const struct saturn_status *status)
{
	if (status->cycle != watchdog->fed_cycle ||
	    status->agents[status->self].state != SATURN_STATE_ACTIVE)
		return false;
	for (unsigned int i = 0; i < SATURN_MAX_AGENTS; i++)
		if (status->agents[i].state == SATURN_STATE_RUN)
			return true;
	return false;
}

u64 watchdog_feed(struct watchdog *watchdog, const struct saturn_status *status, u64 now)
{
	if (!watchdog->period_ns)
		return SATURN_NEVER;
	if (now < watchdog->due_ns)
		return watchdog->due_ns;
	/* By address each time, since systemd makes the socket anew when it is upgraded. */
	if (!is_stuck(watchdog, status))
		sendto(watchdog->fd, FOOD, strlen(FOOD), MSG_NOSIGNAL,
		       (const struct sockaddr *)&watchdog->address, watchdog->address_size);
	watchdog->fed_cycle = status->cycle;
	watchdog->due_ns = now + watchdog->period_ns;
	return watchdog->due_ns;
}
