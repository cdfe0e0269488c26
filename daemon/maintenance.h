/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The operator's methods, the state file and a tidy end. All of it runs on the main thread. */
#ifndef SATURN_DAEMON_MAINTENANCE_H
#define SATURN_DAEMON_MAINTENANCE_H

#include "methods.h"

/* Its user data is the struct daemon. */
extern const sd_bus_vtable maintenance_vtable[];

/* Needs daemon->engine. Without @state_path, the state file stands beside @config_path. */
bool maintenance_start(struct daemon *daemon, sd_event *loop, const char *config_path,
		       const char *state_path);
/* Leaves the active role: to a standby, or with every output restrictive. */
void maintenance_stop(struct daemon *daemon);

/* The rest is for the maintenance*.c files. */

#define MAX_WAITING_REQUESTS 32

struct waiting_request {
	sd_bus_message *call;
	struct saturn_request *request;
};

struct maintenance {
	char *state_path;
	u64 saved_iids[SATURN_MAX_AGENTS];
	bool save_failed;
	sd_event_source *state_timer;

	sd_event_source *request_timer;
	bool serving; /* the first that waits */
	unsigned int waiting_count;
	struct waiting_request waiting[MAX_WAITING_REQUESTS];
};

void maintenance_save_state(struct daemon *daemon);

/* Replies to @call once the concentrator has served @request. */
int maintenance_enqueue(struct daemon *daemon, sd_bus_message *call,
			const struct saturn_request *request, sd_bus_error *error);
int maintenance_serve_queue(sd_event_source *source, uint64_t usec, void *context);
void maintenance_drop_queue(struct daemon *daemon);

/* Puts an error that has the same meaning for every method into words. */
int maintenance_refuse(struct daemon *daemon, unsigned int agent, int result, sd_bus_error *error);

#endif
