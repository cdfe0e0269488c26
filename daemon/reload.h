/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Reading the ring file: at the start, and again when asked. */
#ifndef SATURN_DAEMON_RELOAD_H
#define SATURN_DAEMON_RELOAD_H

#include "methods.h"

struct reload {
	const char *path;
	const char *name; /* of this concentrator */
	struct saturn_ring *ring; /* read and accepted, but not yet running */
	unsigned int self;
};

/* Its user data is the struct daemon. */
extern const sd_bus_vtable reload_vtable[];

/* Fills in reload->ring, or says on standard error why not. */
bool reload_first(struct reload *reload);
/* For SIGHUP. This and Reload() end the loop with daemon->reload->ring set, if they take the file. */
int reload_on_signal(sd_event_source *source, const struct signalfd_siginfo *info, void *daemon);

#endif
