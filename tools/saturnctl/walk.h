/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Running a survey on two serial ports: what scan, diff and doctor share. */
#ifndef SATURN_SATURNCTL_WALK_H
#define SATURN_SATURNCTL_WALK_H

#include "concentrator/survey.h"
#include "host/port.h"
#include "json_build.h"
#include "verbs.h"

#define WALK_CAUSE_SIZE 512

#define WALK_RS485_HELP \
	"  --rs485 MODE   the driver's RS-485 mode: auto (the default), required or off\n"

struct walk {
	struct saturn_port_settings ports[SATURN_PORTS];
	u32 baud;
	struct saturn_wire_settings wire;
	bool shows_progress; /* on standard error */
	struct saturn_findings findings;
	char cause[WALK_CAUSE_SIZE];
};

/* Takes --port1, --port2, --rs485 and --baud, or their defaults. On failure, says why. */
bool walk_read_options(struct walk *walk, const struct invocation *invocation);

/*
 * Loads a ring file, takes its baud rate and [Wire], and finds the concentrator that --as names,
 * or else the only one. The caller frees the ring. On failure, says why and returns NULL.
 */
struct saturn_ring *walk_read_ring(struct walk *walk, const struct invocation *invocation,
				   const char *path, unsigned int *self);

/* Returns whether the survey came to its end. If not, @walk->cause says why. */
bool walk_ring(struct walk *walk);
/* Returns whether the findings can be relied on. If not, @walk->cause says why. */
bool walk_is_sound(struct walk *walk);

struct json_object *walk_module_json(const struct module_ident *module);

#endif
