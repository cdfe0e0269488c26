/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The daemon's way to the ring: saturn.ko, or the same link code on plain ttys. */
#ifndef SATURN_DAEMON_BACKEND_H
#define SATURN_DAEMON_BACKEND_H

#include <sys/types.h>

#include "host/port.h"
#include "link/link.h"
#include "phc.h"

struct backend;

/* Records are waiting to be read, or the time that wait() was given has come. */
typedef void backend_ready_fn(void *context);

struct backend_hooks {
	backend_ready_fn *ready;
	void *context;
	int request_fd; /* ends a wait when it is readable */
};

/* Failures are negative errno values. */
struct backend_ops {
	/* Optional. Once @hooks is filled in, and before the cycle's thread runs. */
	int (*start)(struct backend *backend);
	/*
	 * Sleeps until something happens, or at most until @until_ns, and deals with it.
	 * Returns 1 if a request is waiting, and otherwise 0. A failure is fatal.
	 */
	int (*wait)(struct backend *backend, u64 until_ns);
	/* Whole records, whether or not they were announced; 0 if there are none. Never blocks. */
	ssize_t (*read)(struct backend *backend, void *records, size_t size);
	/* One command, as saturn_link_submit() takes it. Never blocks. */
	int (*submit)(struct backend *backend, const void *command, size_t length);

	/* These are called from another thread than the cycle's, and may block. */
	int (*counters)(struct backend *backend, struct saturn_counters *counters);
	/* Once a second: reports changes in the ports, and opens lost ones again. */
	void (*maintain)(struct backend *backend);
	/* After the cycle's thread has ended. */
	void (*close)(struct backend *backend);
};

/* Its strings must outlast the back end. */
struct backend_options {
	struct saturn_port_settings ports[SATURN_PORTS];
	const char *runtime_dir; /* where it puts SATURN_TAP_NAME; the caller holds its lock */
	gid_t readers; /* who may tap the link; -1 for our own group */
};

struct backend {
	const struct backend_ops *ops;
	struct backend_hooks hooks;
	struct backend_options options;
	struct phc *phc; /* that corrects its records, or NULL; the engine closes it */
	u8 reported_states[SATURN_PORTS];
};

/* Logs those that have changed. */
void backend_report_ports(struct backend *backend, const u8 states[SATURN_PORTS]);

/* On failure, both return NULL and write to @cause a sentence that says what to do. */
struct backend *backend_kernel_open(const struct backend_options *options,
				    const struct saturn_link_config *config, char *cause,
				    size_t cause_size);
struct backend *backend_user_open(const struct backend_options *options,
				  const struct saturn_link_config *config, char *cause,
				  size_t cause_size);

#endif
