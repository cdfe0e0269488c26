// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "config/replacements.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/file.h"
#include "config/text.h"
#include "config/value.h"

static bool read_line(char *line, const struct saturn_ring *ring, u64 iids[SATURN_MAX_AGENTS])
{
	const char *name = strtok_r(line, " ", &line);
	const char *before = strtok_r(NULL, " ", &line);
	const char *after = strtok_r(NULL, " ", &line);
	u64 old_iid, new_iid;
	int agent;

	if (!name)
		return true;
	if (!after || !saturn_parse_number(before, &old_iid) ||
	    !saturn_parse_number(after, &new_iid))
		return false;

	/* A ring file that has been edited since knows better. */
	agent = saturn_ring_find_agent(ring, name);
	if (agent >= 0 && saturn_agent_is_module(&ring->agents[agent]) &&
	    ring->agents[agent].iid == old_iid)
		iids[agent] = new_iid;
	return true;
}

static void read_lines(const struct text *text, const struct saturn_ring *ring,
		       u64 iids[SATURN_MAX_AGENTS], struct problems *problems)
{
	struct line line = { 0 };

	while (saturn_text_next_line(text, &line)) {
		char *words = text->bytes + line.start;

		text->bytes[line.end] = '\0';
		saturn_text_clean(words, false);
		if (!read_line(words, ring, iids))
			saturn_problem(problems, line.number,
				       "this is not a name, an old IID and a new IID");
	}
}

/* An empty file is no problem: a crash during the first save leaves one. */
static void read_file(const char *path, const struct saturn_ring *ring, u64 iids[SATURN_MAX_AGENTS],
		      struct problems *problems)
{
	struct text text = { 0 };
	size_t length = 0;
	void *bytes = saturn_file_read(path, &length, problems);

	if (bytes && length)
		saturn_text_decode(&text, bytes, length, problems);
	/* Even a damaged file has good lines. */
	if (text.bytes)
		read_lines(&text, ring, iids, problems);
	free(text.bytes);
	free(bytes);
}

bool saturn_replacements_load(const char *path, const struct saturn_ring *ring,
			      u64 iids[SATURN_MAX_AGENTS], saturn_problem_fn *report, void *context)
{
	struct problems problems = { 0 };

	for (unsigned int i = 0; i < ring->agent_count; i++)
		iids[i] = ring->agents[i].iid;
	if (saturn_file_is_special(path))
		saturn_problem(&problems, 0, "cannot read it: it is not a regular file");
	else if (access(path, F_OK) == 0 || errno != ENOENT)
		read_file(path, ring, iids, &problems);
	return saturn_problems_finish(&problems, report, context);
}

static void write_lines(FILE *out, const struct saturn_ring *ring, const u64 *iids)
{
	fputs("# Replaced modules: name, IID in the ring file, IID now. saturnd writes this file.\n",
	      out);
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		if (iids[i] != agent->iid)
			fprintf(out, "%s 0x%016llX 0x%016llX\n", agent->name, agent->iid, iids[i]);
	}
}

bool saturn_replacements_save(const char *path, const struct saturn_ring *ring,
			      const u64 iids[SATURN_MAX_AGENTS], saturn_problem_fn *report,
			      void *context)
{
	struct problems problems = { 0 };
	char *text = NULL;
	size_t length = 0;
	FILE *out = open_memstream(&text, &length);
	bool saved;

	if (out)
		write_lines(out, ring, iids);
	if (out && fclose(out) == 0)
		saved = saturn_file_replace(path, text, length, &problems);
	else
		saved = saturn_problem(&problems, 0, "cannot write it: %s", strerror(errno));
	free(text);
	saturn_problems_finish(&problems, report, context);
	return saved;
}
