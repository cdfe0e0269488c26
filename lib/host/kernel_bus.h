/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Holding two ttys as a bus of saturn.ko.
 *
 * Several programs may hold one bus. Each has a shared flock() on its ttys, and the last to let go
 * gives them back to N_TTY, which ends the bus. A program that may not open the ttys finds the bus
 * by their device numbers, and relies on another to hold it.
 */
#ifndef SATURN_HOST_KERNEL_BUS_H
#define SATURN_HOST_KERNEL_BUS_H

#include "host/port.h"
#include "link/link.h"

struct saturn_kernel_bus {
	u32 id; /* the N of /dev/saturnN */
	int ttys[SATURN_PORTS]; /* -1 if not held; each polls POLLHUP once its port is gone */
	struct saturn_port_settings ports[SATURN_PORTS];
	struct saturn_link_config config;
};

/* For making a bus. One that exists can always be joined without a missing port. */
enum saturn_port_need {
	SATURN_NEED_BOTH_PORTS,
	SATURN_NEED_ONE_PORT,
};

/*
 * Joins and reconfigures the bus that @ports already are, or else makes one. On failure, this and
 * those below write to @cause a sentence that says what to do, and this sets errno to ENODEV if all
 * that is wrong is a missing port.
 */
bool saturn_kernel_bus_open(struct saturn_kernel_bus *bus,
			    const struct saturn_port_settings ports[SATURN_PORTS],
			    const struct saturn_link_config *config, enum saturn_port_need need,
			    char *cause, size_t cause_size);
/* The same, for two ports with the default settings. */
bool saturn_kernel_bus_hold(struct saturn_kernel_bus *bus, const char *const paths[SATURN_PORTS],
			    const struct saturn_link_config *config, char *cause,
			    size_t cause_size);
/* Closes the port's tty if it has hung up, and returns true if so. */
bool saturn_kernel_bus_drop_hung_up(struct saturn_kernel_bus *bus, unsigned int index);
/* Looks for a port that is not held, by its path, and puts it in its place. */
bool saturn_kernel_bus_recover(struct saturn_kernel_bus *bus, unsigned int index, char *cause,
			       size_t cause_size);

static inline bool saturn_kernel_bus_is_held(const struct saturn_kernel_bus *bus)
{
	return bus->ttys[0] >= 0 || bus->ttys[1] >= 0;
}

/* Opens the bus as its one controller. Returns a non-blocking descriptor, or -1. */
int saturn_kernel_bus_control(const struct saturn_kernel_bus *bus, char *cause, size_t cause_size);
void saturn_kernel_bus_release(struct saturn_kernel_bus *bus);

/* The number of the module's line discipline, or -1. */
int saturn_kernel_ldisc(void);
/* These read sysfs, and return 0 or a negative errno value. */
int saturn_kernel_port_states(u32 id, u8 states[SATURN_PORTS]);
int saturn_kernel_counters(u32 id, struct saturn_counters *counters);

#endif
