/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What check and seal find in a ring file: printed at once, or kept for one JSON object. */
#ifndef SATURN_SATURNCTL_FINDINGS_H
#define SATURN_SATURNCTL_FINDINGS_H

#include "config/ring.h"
#include "verbs.h"

struct findings {
	const char *path;
	bool failed;
	struct json_object *errors; /* both NULL without --json */
	struct json_object *warnings;
};

struct findings findings_begin(const struct invocation *invocation);
/* Both are a saturn_problem_fn. */
void findings_error(void *context, unsigned int line, const char *cause);
void findings_warning(void *context, unsigned int line, const char *cause);
/* Prints the JSON, if that was asked for, and returns the exit status. @ring may be NULL. */
int findings_end(struct findings *findings, const struct saturn_ring *ring);

#endif
