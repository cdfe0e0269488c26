/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The verbs of saturnctl. Each has a file, which ends by declaring it with VERB(). */
#ifndef SATURN_SATURNCTL_VERBS_H
#define SATURN_SATURNCTL_VERBS_H

#include <stdbool.h>

#define EXIT_USAGE 2
#define VERB_MAX_OPTIONS 24

enum option_kind {
	OPTION_FLAG,
	OPTION_VALUE,
	OPTION_REQUIRED, /* a value that must be given */
};

struct verb_option {
	const char *name; /* without its dashes */
	enum option_kind kind;
};

/* The groups of --help, in their order. */
enum task {
	TASK_WATCH,
	TASK_DRIVE,
	TASK_DIAGNOSE,
	TASK_MAINTAIN,
	TASK_PREPARE,
	TASK_COMMISSION,
	TASK_PROGRAM,
	TASKS,
};

/* A command line whose options and number of operands suit its verb. */
struct invocation {
	const struct verb *verb;
	const char *runtime_dir; /* NULL if not given */
	char *found_dir; /* if set, a call stores there which directory it tried: PATH_MAX bytes */
	bool json; /* for a verb that has the option "json" */
	const char *values[VERB_MAX_OPTIONS];
	char **operands; /* ends with NULL */
};

struct verb {
	const char *name;
	enum task task;
	int (*run)(const struct invocation *invocation); /* returns the exit status */
	int operands;
	int optional_operands;
	struct verb_option options[VERB_MAX_OPTIONS]; /* besides --help and --runtime-dir */
	const char *synopsis;
	const char *summary; /* one line */
	const char *details; /* whole lines for its own --help, or NULL */
	const char *example;
	struct verb *next;
};

void verb_register(struct verb *verb);

/* Takes the initialisers of a struct verb. */
#define VERB(...)                                               \
	static struct verb this_verb;                           \
	__attribute__((constructor)) static void add_verb(void) \
	{                                                       \
		verb_register(&this_verb);                      \
	}                                                       \
	static struct verb this_verb = { __VA_ARGS__ }

/* The value of one of the verb's options: "" for a flag, NULL if it was not given. */
const char *option_value(const struct invocation *invocation, const char *name);

#endif
