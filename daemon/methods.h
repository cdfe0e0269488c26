/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The methods of the control interface. */
#ifndef SATURN_DAEMON_METHODS_H
#define SATURN_DAEMON_METHODS_H

#include <systemd/sd-bus.h>

#include "engine.h"

/* The user data of every method. */
struct daemon {
	const struct saturn_ring *ring;
	struct engine *engine;
	struct maintenance *maintenance;
};

extern const sd_bus_vtable methods_vtable[];

#endif
