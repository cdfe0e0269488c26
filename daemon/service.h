/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Being a service: readiness, the status line, locked memory, and ports that come late. */
#ifndef SATURN_DAEMON_SERVICE_H
#define SATURN_DAEMON_SERVICE_H

#include "methods.h"

/* Before the cycle's thread starts. Returns false if the limits do not allow it. */
bool service_lock_memory(void);
/* Returns once either port is there. It leaves SIGTERM to end the process meanwhile. */
void service_await_ports(const char *const paths[SATURN_PORTS]);

/* Needs daemon->engine. With @instance, it also serves the system bus. Logs a failure. */
struct service *service_start(struct daemon *daemon, sd_event *loop, const char *instance);
/* Takes NULL too. */
void service_stop(struct service *service);

#endif
