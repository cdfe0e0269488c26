/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The verbs of saturnctl, a file each. */
#ifndef SATURN_SATURNCTL_VERBS_H
#define SATURN_SATURNCTL_VERBS_H

#include <stdbool.h>

#define EXIT_USAGE 2

/* A command line whose options and number of operands suit its verb. */
struct invocation {
	const char *runtime_dir; /* NULL if not given */
	bool json;
	const char *duration; /* NULL if not given */
	const char *config;
	const char *as;
	const char *ports[2];
	char **operands;
};

/* Each returns the exit status. */
int verb_attach(const struct invocation *invocation);
int verb_check(const struct invocation *invocation);
int verb_get(const struct invocation *invocation);
int verb_seal(const struct invocation *invocation);
int verb_set(const struct invocation *invocation);
int verb_status(const struct invocation *invocation);

#endif
