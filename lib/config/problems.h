/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A file's problems, kept until all are known and then told in line order. Private. */
#ifndef SATURN_CONFIG_PROBLEMS_H
#define SATURN_CONFIG_PROBLEMS_H

#include "config/ring.h"
#include "text/utf8.h"

/* How many bytes of a wrong value a problem repeats. */
#define QUOTED 40
#define quoted(text) utf8_start(text, QUOTED)

struct problems {
	struct problem *list;
	size_t count;
	bool incomplete;
	bool out_of_memory;
};

/* Returns false, for the caller to pass on. */
__attribute__((format(printf, 3, 4))) bool saturn_problem(struct problems *problems,
							  unsigned int line, const char *format,
							  ...);

static inline bool problems_found(const struct problems *problems)
{
	return problems->count || problems->out_of_memory;
}

static inline bool problems_out_of_memory(struct problems *problems)
{
	problems->out_of_memory = true;
	return false;
}

/* Reports and frees them. Returns whether there were none. @report may be NULL. */
bool saturn_problems_finish(struct problems *problems, saturn_problem_fn *report, void *context);

#endif
