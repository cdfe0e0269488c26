/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the parts of saturnctl doctor share. */
#ifndef SATURN_SATURNCTL_DOCTOR_H
#define SATURN_SATURNCTL_DOCTOR_H

#include <json.h>
#include <limits.h>
#include <sys/types.h>

#include "host/port.h"

#define LINE_SIZE 512

enum verdict {
	VERDICT_OK,
	VERDICT_SKIPPED,
	VERDICT_WARNING, /* the ring runs all the same */
	VERDICT_PROBLEM,
};

struct saturn_ring;

struct doctor {
	struct json_object *findings;
	bool found_problem;
	struct json_object *status; /* of the saturnd that runs, or NULL */
	long daemon; /* its process, or 0 if that cannot be seen */
	const struct saturn_ring *ring; /* of --config, or else of that saturnd; or NULL */
	u32 baud; /* of that ring, or of --baud; or 0 */
};

/* doctor_notes.c */
/* @check is a word that never changes. What follows the first ". " of the text is the cure. */
__attribute__((format(printf, 4, 5))) void note(struct doctor *doctor, enum verdict verdict,
						const char *check, const char *format, ...);
void print_notes(const struct doctor *doctor);
/* Finds a file's first line that holds @needle, and keeps it without its end. */
__attribute__((format(printf, 3, 4))) bool find_line(char line[LINE_SIZE], const char *needle,
						     const char *path_format, ...);

/* doctor_module.c. @file may be NULL. */
void examine_module(struct doctor *doctor, const char *file);

/* doctor_port.c. Returns whether the port is free and works. */
bool examine_port(struct doctor *doctor, const struct saturn_port_settings *port, u32 baud,
		  bool is_the_daemons);

/* doctor_driver.c. @baud is 0 if the rate is not known. */
void examine_driver(struct doctor *doctor, const char *path, dev_t device, u32 baud);

/* doctor_ring.c */
struct walk;
void examine_running_ring(struct doctor *doctor);
/* Scans it. @ring is NULL without a ring file. */
void examine_idle_ring(struct doctor *doctor, struct walk *walk, const struct saturn_ring *ring,
		       unsigned int self);

#endif
