// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "config/replacements.h"

#include <stdio.h>
#include <stdlib.h>

#include "config/file.h"
#include "config/value.h"

#define SPACES " \t\r\n"

static bool read_line(char *line, const struct saturn_ring *ring, u64 iids[SATURN_MAX_AGENTS])
{
	const char *name = strtok_r(line, SPACES, &line);
	const char *before = strtok_r(NULL, SPACES, &line);
	const char *after = strtok_r(NULL, SPACES, &line);
	u64 old_iid, new_iid;
	int agent;

	if (!name || name[0] == '#')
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

bool saturn_replacements_load(const char *path, const struct saturn_ring *ring,
			      u64 iids[SATURN_MAX_AGENTS], saturn_problem_fn *report, void *context)
{
	struct problems problems = { 0 };
	bool special = saturn_file_is_special(path);
	FILE *file = special ? NULL : fopen(path, "re");
	char line[256];
	bool good = true;

	for (unsigned int i = 0; i < ring->agent_count; i++)
		iids[i] = ring->agents[i].iid;
	for (unsigned int number = 1; file && fgets(line, sizeof(line), file); number++)
		if (!read_line(line, ring, iids))
			good = saturn_problem(&problems, number,
					      "this is not a name, an old IID and a new IID");
	if (special)
		good = saturn_problem(&problems, 0, "cannot read it: it is not a regular file");
	else if (file ? ferror(file) : errno != ENOENT)
		good = saturn_problem(&problems, 0, "cannot read it: %s", strerror(errno));
	if (file)
		fclose(file);
	saturn_problems_finish(&problems, report, context);
	return good;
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
