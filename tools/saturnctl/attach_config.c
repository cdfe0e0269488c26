// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "attach_config.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "config/file.h"
#include "config/ring.h"

struct contents {
	char *bytes; /* NULL if it could not be read */
	size_t length;
};

static struct contents read_file(const char *path, saturn_problem_fn *report)
{
	struct problems problems = { 0 };
	struct contents contents = { 0 };

	contents.bytes = saturn_file_read(path, &contents.length, &problems);
	saturn_problems_finish(&problems, report, (void *)path);
	return contents;
}

/* The seal does not matter here: a concentrator repeats whatever the state of its file. */
static bool parse(struct contents contents, const char *path, const char *name,
		  struct saturn_link_config *config)
{
	struct saturn_ring *ring;
	bool found;
	int self;

	if (!contents.bytes)
		return false;
	ring = saturn_ring_parse(contents.bytes, contents.length, saturn_problem_print,
				 (void *)path);
	if (!ring)
		return false;
	self = saturn_ring_find_agent(ring, name);
	found = self >= 0 && !saturn_agent_is_module(&ring->agents[self]);
	if (found)
		*config = saturn_ring_link_config(ring, self);
	else
		fprintf(stderr,
			"saturnctl: %s has no [Concentrator %s]. Give --as one that it has\n", path,
			name);
	saturn_ring_free(ring);
	return found;
}

static struct contents read_copy(const char *last_good)
{
	if (access(last_good, F_OK) < 0 || saturn_file_is_special(last_good))
		return (struct contents){ 0 };
	return read_file(last_good, saturn_problem_print);
}

/* A failure is only reported: the ports matter more. */
static void keep(struct contents good, struct contents copy, const char *last_good)
{
	struct problems problems = { 0 };

	if (copy.bytes && copy.length == good.length &&
	    memcmp(copy.bytes, good.bytes, good.length) == 0)
		return;
	saturn_file_replace(last_good, good.bytes, good.length, &problems);
	saturn_problems_finish(&problems, saturn_problem_print, (void *)last_good);
}

bool attach_config_load(const char *path, const char *last_good, const char *name,
			struct saturn_link_config *config)
{
	struct contents file = read_file(path, saturn_problem_print);
	struct contents copy = last_good ? read_copy(last_good) : (struct contents){ 0 };
	bool loaded = parse(file, path, name, config);

	if (loaded && last_good) {
		keep(file, copy, last_good);
	} else if (!loaded && parse(copy, last_good, name, config)) {
		fprintf(stderr,
			"saturnctl: %s cannot be used. Frames are repeated with the settings of the last good file, %s\n",
			path, last_good);
		loaded = true;
	}
	free(file.bytes);
	free(copy.bytes);
	return loaded;
}
