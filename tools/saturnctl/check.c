// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl check: is this ring file right, and does its seal hold? */
#include <stdio.h>
#include <stdlib.h>

#include "config/ring.h"
#include "plan/review.h"
#include "verbs.h"

static const char *plural(unsigned int count)
{
	return count == 1 ? "" : "s";
}

static void print_summary(const char *path, const struct saturn_ring *ring)
{
	unsigned int modules = 0, concentrators;

	for (unsigned int i = 0; i < ring->agent_count; i++)
		modules += saturn_agent_is_module(&ring->agents[i]);
	concentrators = ring->agent_count - modules;

	if (ring->seal == SATURN_SEALED)
		printf("%s: sealed with 0x%08X; ", path, ring->checksum);
	else
		printf("%s: unsealed; ", path);
	printf("%u concentrator%s, %u module%s, %u signal%s, %u ms cycle at %u bit/s\n",
	       concentrators, plural(concentrators), modules, plural(modules), ring->signal_count,
	       plural(ring->signal_count), ring->cycle_ms, ring->baud);
}

static int verb_check(const struct invocation *invocation)
{
	char *path = invocation->operands[0];
	struct saturn_ring *ring = saturn_ring_load(path, saturn_problem_print, path);
	bool altered, fits;

	if (!ring)
		return EXIT_FAILURE;

	altered = ring->seal == SATURN_ALTERED;
	if (altered)
		saturn_problem_print(
			path, ring->checksum_line,
			"Checksum= does not match: the file was altered after it was sealed. If that was meant, run saturnctl seal");
	fits = saturn_review_fit(ring, saturn_problem_print, path);
	saturn_review_warn(ring, saturn_problem_print, path);
	if (fits && !altered)
		print_summary(path, ring);
	saturn_ring_free(ring);
	return fits && !altered ? EXIT_SUCCESS : EXIT_FAILURE;
}

VERB(.name = "check", .run = verb_check, .operands = 1, .synopsis = "FILE",
     .summary = "Report every error in a ring file, each with its line.", .example = "ring.conf");
