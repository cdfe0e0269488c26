/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The methods of the control interface. */
#ifndef SATURN_DAEMON_METHODS_H
#define SATURN_DAEMON_METHODS_H

#include <systemd/sd-bus.h>

#include "engine.h"

struct user_group {
	const char *name; /* NULL if none was given */
	gid_t id;
};

/* The user data of every method. */
struct daemon {
	const struct saturn_ring *ring;
	unsigned int self;
	const char *instance; /* NULL without --instance */
	struct user_group readers;
	struct user_group drivers;
	struct publisher publisher;
	struct engine *engine;
	struct server *server;
	struct maintenance *maintenance;
	struct reload *reload;
	struct force_record *forces;
	struct session *sessions;
	unsigned int sessions_per_user;

	/* As of the last event that was told. */
	enum saturn_state told_states[SATURN_MAX_AGENTS];
	enum saturn_ring_state told_topology;
};

extern const sd_bus_vtable methods_vtable[];

#endif
