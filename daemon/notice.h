/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Everything that the daemon tells of: each notice goes to the log, and to clients as an event. */
#ifndef SATURN_DAEMON_NOTICE_H
#define SATURN_DAEMON_NOTICE_H

#include <saturn.h>

#include "caller.h"

#define NO_AGENT (-1)

struct notice {
	enum saturn_topic topic;
	const char *name; /* a word that never changes; docs/monitoring.md lists them */
	int agent;
	enum saturn_state state; /* ROLE and AGENT */
	const struct caller *caller; /* FORCE and OWNER */
	u64 cycle; /* 0 for the present one */
	u64 realtime_ns; /* 0 for now */
};

__attribute__((format(printf, 3, 4))) void notice_post(struct daemon *daemon, struct notice notice,
						       const char *format, ...);
void notice_engine_event(struct daemon *daemon, const struct engine_event *timed);

#endif
