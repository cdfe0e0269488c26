/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The control interface on the system bus. The ring never depends on that bus being there. */
#ifndef SATURN_DAEMON_SYSTEM_BUS_H
#define SATURN_DAEMON_SYSTEM_BUS_H

#include "methods.h"

#define MAX_INSTANCE_LENGTH 64

/* As zeros, it is not in use. */
struct system_bus {
	struct daemon *daemon;
	sd_event *loop;
	sd_bus *bus;
	char name[256];
	bool troubled;
};

void system_bus_open(struct system_bus *system, struct daemon *daemon, sd_event *loop,
		     const char *instance);
/* Now and then: connects, if it is not connected. */
void system_bus_tend(struct system_bus *system);
void system_bus_close(struct system_bus *system);

/* For a call that came through the system bus. sd-bus does not ask a bus for groups. */
bool system_bus_sender_is_in(sd_bus_message *call, gid_t group);

#endif
