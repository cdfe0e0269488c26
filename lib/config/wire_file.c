// SPDX-License-Identifier: GPL-2.0 OR MIT
/* [Wire] from a ring file, or from the start of one. */
#include <stdio.h>
#include <stdlib.h>

#include "config/file.h"
#include "config/reader.h"
#include "config/text.h"

#define LEAST_BUS "[Bus]\nCycle=20ms\n"
#define LEAST_AGENTS \
	"[Concentrator c]\nRank=1\nType=CO2\nIID=1\n[Module m]\nType=PSU\nTID=1\nIID=2\n"

static bool has_section(const struct text *text, const char *name)
{
	for (struct line line = { 0 }; saturn_text_next_line(text, &line);) {
		char start[64], *word;

		snprintf(start, sizeof(start), "%.*s", (int)(line.end - line.start),
			 text->bytes + line.start);
		saturn_text_clean(start, false);
		word = saturn_text_trim(start);
		if (*word == '[' &&
		    strncasecmp(saturn_text_trim(word + 1), name, strlen(name)) == 0)
			return true;
	}
	return false;
}

/* What is added comes last, so that problems keep their line numbers. */
static bool make_whole(struct text *text, struct problems *problems)
{
	char *whole;
	int length;

	if (has_section(text, "Module") || has_section(text, "Concentrator"))
		return true;
	length = asprintf(&whole, "%s\n%s" LEAST_AGENTS, text->bytes,
			  has_section(text, "Bus") ? "" : LEAST_BUS);
	if (length < 0)
		return problems_out_of_memory(problems);
	free(text->bytes);
	*text = (struct text){ .bytes = whole, .length = length };
	return true;
}

bool saturn_wire_load(const char *path, struct saturn_wire_settings *wire,
		      saturn_problem_fn *report, void *context)
{
	struct problems problems = { 0 };
	struct saturn_ring *ring = NULL;
	struct text text = { 0 };
	size_t length;
	void *bytes = saturn_file_read(path, &length, &problems);

	if (bytes && saturn_text_decode(&text, bytes, length, &problems) &&
	    make_whole(&text, &problems))
		ring = saturn_read_ring(&text, &problems, NULL);
	if (ring)
		*wire = ring->wire.settings;
	saturn_ring_free(ring);
	free(text.bytes);
	free(bytes);
	return saturn_problems_finish(&problems, report, context);
}
