/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * systemd's watchdog, fed by the cycle's thread. A log or a disk that holds the main thread up
 * must not cost a healthy ring its concentrator.
 */
#ifndef SATURN_DAEMON_WATCHDOG_H
#define SATURN_DAEMON_WATCHDOG_H

#include <sys/socket.h>
#include <sys/un.h>

#include "status/status.h"

struct watchdog {
	int fd;
	struct sockaddr_un address;
	socklen_t address_size;
	u64 period_ns; /* 0 if there is no watchdog */
	u64 due_ns;
	u64 fed_cycle;
};

/* Returns 0, also when none is asked for, or a negative errno value. Close it in both cases. */
int watchdog_open(struct watchdog *watchdog);
void watchdog_close(struct watchdog *watchdog);

/* Whenever the concentrator has run. Never blocks. Returns when to call it at the latest. */
u64 watchdog_feed(struct watchdog *watchdog, const struct saturn_status *status, u64 now);

#endif
