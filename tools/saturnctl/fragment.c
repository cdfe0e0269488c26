// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "fragment.h"

#include <stdio.h>

#define WIRE_FILE_MAX 8192
/* With a name, this makes a whole ring file of a [Wire] section. */
#define LEAST_RING                                                          \
	"\n[Bus]\nCycle=20ms\n[Concentrator %s]\nRank=1\nType=CO2\nIID=1\n" \
	"[Module _]\nType=PSU\nTID=1\nIID=2\n"

static void ignore_problem(void *context, unsigned int line, const char *cause)
{
	(void)context, (void)line, (void)cause;
}

static void print_cause(void *option, unsigned int line, const char *cause)
{
	(void)line;
	fprintf(stderr, "saturnctl: %s: %s\n", (const char *)option, cause);
}

/* Parses what stands in @text, which has room for more, as the start of the least ring file. */
static struct saturn_ring *complete(char text[2 * WIRE_FILE_MAX], size_t length, const char *name,
				    saturn_problem_fn *report, const char *context)
{
	snprintf(text + length, WIRE_FILE_MAX, LEAST_RING, name);
	return saturn_ring_parse(text, length + strlen(text + length), report, (void *)context);
}

bool is_name(const char *name)
{
	char text[2 * WIRE_FILE_MAX];
	struct saturn_ring *ring = complete(text, 0, name, print_cause, "--as");

	saturn_ring_free(ring);
	return ring != NULL;
}

bool read_wire(const char *path, struct saturn_wire_settings *wire)
{
	FILE *file = fopen(path, "re");
	struct saturn_ring *ring = NULL;
	char text[2 * WIRE_FILE_MAX];
	size_t length = file ? fread(text, 1, WIRE_FILE_MAX, file) : 0;

	if (file)
		fclose(file);
	text[length] = '\0';
	if (!length || length == WIRE_FILE_MAX || strcasestr(text, "[Module"))
		ring = saturn_ring_load(path, saturn_problem_print, (void *)path);
	else
		ring = saturn_ring_load(path, ignore_problem, NULL) ?:
			       complete(text, length, "cab", saturn_problem_print, path);
	if (ring)
		*wire = ring->wire.settings;
	saturn_ring_free(ring);
	return ring != NULL;
}
