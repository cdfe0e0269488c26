// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "config/problems.h"
#include "config/value.h"

/* Far more than a ring file can have by mistake. It bounds what any other file costs. */
#define MAX_PROBLEMS 4096

struct problem {
	unsigned int line;
	unsigned int order;
	char cause[SATURN_CAUSE_SIZE];
};

bool saturn_problem(struct problems *problems, unsigned int line, const char *format, ...)
{
	char cause[SATURN_CAUSE_SIZE];
	struct problem *problem;
	va_list arguments;

	if (!problems->list)
		problems->list = malloc(MAX_PROBLEMS * sizeof(*problems->list));
	if (!problems->list)
		return problems_out_of_memory(problems);
	if (problems->count == MAX_PROBLEMS) {
		problems->incomplete = true;
		return false;
	}

	va_start(arguments, format);
	utf8_vformat(cause, sizeof(cause), format, arguments);
	va_end(arguments);

	problem = &problems->list[problems->count];
	problem->line = line;
	problem->order = problems->count++;
	/* A cause quotes the file, whose bytes may be in any encoding, or invisible. */
	utf8_make_visible(problem->cause, sizeof(problem->cause), cause);
	return false;
}

/* Line 0 wraps round to come last: what the file lacks often follows from a wrong line. */
static int compare_problems(const void *left, const void *right)
{
	const struct problem *a = left, *b = right;

	if (a->line != b->line)
		return a->line - 1 < b->line - 1 ? -1 : 1;
	return (int)a->order - (int)b->order;
}

bool saturn_problems_finish(struct problems *problems, saturn_problem_fn *report, void *context)
{
	if (report && problems->count) {
		qsort(problems->list, problems->count, sizeof(*problems->list), compare_problems);
		for (size_t i = 0; i < problems->count; i++)
			report(context, problems->list[i].line, problems->list[i].cause);
	}
	if (report && problems->incomplete)
		report(context, 0, "there are too many problems to list them all");
	if (report && problems->out_of_memory)
		report(context, 0, "out of memory");
	free(problems->list);
	return !problems_found(problems);
}

void saturn_problem_print(void *path, unsigned int line, const char *cause)
{
	if (line)
		fprintf(stderr, "%s:%u: %s\n", (const char *)path, line, cause);
	else
		fprintf(stderr, "%s: %s\n", (const char *)path, cause);
}
