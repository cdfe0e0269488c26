/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Holding two ttys as a bus of saturn.ko.
 *
 * Several programs may hold one bus. Each has a shared flock() on its ttys, and the last to let go
 * gives them back to N_TTY, which ends the bus.
 */
#ifndef SATURN_HOST_KERNEL_BUS_H
#define SATURN_HOST_KERNEL_BUS_H

#include "link/link.h"

struct saturn_kernel_bus {
	u32 id; /* the N of /dev/saturnN */
	int ttys[SATURN_PORTS]; /* each polls POLLHUP once its port is gone */
};

/*
 * Joins and reconfigures the bus that @paths already are, or else makes one. On failure, this and
 * the next write to @cause a sentence that says what to do.
 */
bool saturn_kernel_bus_hold(struct saturn_kernel_bus *bus, const char *const paths[SATURN_PORTS],
			    const struct saturn_link_config *config, char *cause,
			    size_t cause_size);
/* Opens the bus as its one controller. Returns a non-blocking descriptor, or -1. */
int saturn_kernel_bus_control(const struct saturn_kernel_bus *bus, char *cause, size_t cause_size);
void saturn_kernel_bus_release(struct saturn_kernel_bus *bus);

/* The number of the module's line discipline, or -1. */
int saturn_kernel_ldisc(void);
/* Reads them from sysfs. Returns 0 or a negative errno value. */
int saturn_kernel_counters(u32 id, struct saturn_counters *counters);

#endif
