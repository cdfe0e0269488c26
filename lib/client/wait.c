// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Waiting for the daemon's notification of each cycle. A slow timer covers for it when none comes.
 * Both are behind one epoll descriptor, which can therefore outlast the daemon.
 */
#include <poll.h>
#include <sys/epoll.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "client/client.h"
#include "host/clock.h"

#define MIN_TICK_NS (100 * NSEC_PER_MSEC)

enum source {
	NOTIFICATION,
	LIFELINE,
	TIMER,
	SOURCES
};

static int watch(struct saturn_client *client, int fd)
{
	struct epoll_event event = { .events = EPOLLIN, .data.fd = fd };

	return epoll_ctl(client->poll_fd, EPOLL_CTL_ADD, fd, &event);
}

static int create_descriptors(struct saturn_client *client)
{
	client->poll_fd = epoll_create1(EPOLL_CLOEXEC);
	if (client->poll_fd < 0)
		return -1;
	client->timer_fd = timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
	return client->timer_fd < 0 ? -1 : watch(client, client->timer_fd);
}

int wait_watch_connection(struct saturn_client *client)
{
	u64 tick_ns = saturn_max(MIN_TICK_NS, 2 * client->info.cycle_ns);
	struct timespec tick = { tick_ns / NSEC_PER_SEC, tick_ns % NSEC_PER_SEC };

	if ((client->poll_fd < 0 && create_descriptors(client) < 0) ||
	    watch(client, client->connection.wait_fd) < 0 ||
	    watch(client, client->connection.lifeline) < 0 ||
	    timerfd_settime(client->timer_fd, 0, &(struct itimerspec){ tick, tick }, NULL) < 0)
		return client_fail(-errno, "cannot wait for saturnd: %s", strerror(errno));
	return 0;
}

static void take_notification(struct saturn_client *client)
{
	struct epoll_event event;

	epoll_wait(client->connection.wait_fd, &event, 1, 0);
	client->notified = true;
}

/* Returns whether no notification came for the whole tick. */
static bool take_tick(struct saturn_client *client)
{
	bool silent = !client->notified;
	u64 ticks;

	if (read(client->timer_fd, &ticks, sizeof(ticks)) < 0)
		return false;
	client->notified = false;
	if (!client->connection.bus && client_reconnect(client) < 0)
		return true;
	drive_renew_claims(client);
	return silent;
}

/* Not epoll_wait(), which fails with EINTR when the process is merely stopped and continued. */
static int wait_once(struct saturn_client *client, int timeout_ms)
{
	struct pollfd fds[SOURCES] = {
		[NOTIFICATION] = { .fd = client->connection.wait_fd, .events = POLLIN },
		[LIFELINE] = { .fd = client->connection.lifeline, .events = POLLIN },
		[TIMER] = { .fd = client->timer_fd, .events = POLLIN },
	};

	if (poll(fds, SOURCES, timeout_ms) < 0)
		return client_fail(-errno, "the wait ended: %s", strerror(errno));
	if (fds[NOTIFICATION].revents)
		take_notification(client);
	if (fds[LIFELINE].revents)
		client_disconnect(client);
	return (fds[TIMER].revents && take_tick(client)) || fds[NOTIFICATION].revents ||
	       fds[LIFELINE].revents;
}

int saturn_wait(struct saturn_client *client, int timeout_ms)
{
	u64 deadline = saturn_now() + timeout_ms * NSEC_PER_MSEC;

	while (!client->stale) {
		int result = wait_once(client, timeout_ms);
		u64 now = saturn_now();

		if (client->stale)
			break;
		if (result || (timeout_ms >= 0 && now >= deadline))
			return result;
		if (timeout_ms > 0)
			timeout_ms = (deadline - now + NSEC_PER_MSEC - 1) / NSEC_PER_MSEC;
	}
	return client_fail(
		-ESTALE,
		"saturnd has come back with other agents or signals, or is too new for this libsaturn");
}

int saturn_fd(const struct saturn_client *client)
{
	return client->poll_fd;
}
