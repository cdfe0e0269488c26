// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl check: is this ring file right, and does its seal hold? */
#include <stdio.h>

#include "findings.h"
#include "plan/review.h"
#include "traffic/load.h"

static const char *plural(unsigned int count)
{
	return count == 1 ? "" : "s";
}

static void print_summary(const char *path, const struct saturn_ring *ring)
{
	unsigned int concentrators = saturn_standby_count(ring) + 1;
	unsigned int modules = ring->agent_count - concentrators;

	if (ring->seal == SATURN_SEALED)
		printf("%s: sealed with 0x%08X; ", path, ring->checksum);
	else
		printf("%s: unsealed; ", path);
	printf("%u concentrator%s, %u module%s, %u signal%s, %u ms cycle at %u bit/s\n",
	       concentrators, plural(concentrators), modules, plural(modules), ring->signal_count,
	       plural(ring->signal_count), ring->cycle_ms, ring->baud);
}

static void review(const struct saturn_ring *ring, struct findings *findings)
{
	if (ring->seal == SATURN_ALTERED)
		findings_error(
			findings, ring->checksum_line,
			"Checksum= does not match: the file was altered after it was sealed. If that was meant, run saturnctl seal");
	saturn_review_fit(ring, findings_error, findings);
	saturn_review_warn(ring, findings_warning, findings);
}

static int verb_check(const struct invocation *invocation)
{
	struct findings findings = findings_begin(invocation);
	struct saturn_ring *ring = saturn_ring_load(findings.path, findings_error, &findings);
	int status;

	if (ring)
		review(ring, &findings);
	if (ring && !findings.failed && !invocation->json)
		print_summary(findings.path, ring);
	status = findings_end(&findings, ring);
	saturn_ring_free(ring);
	return status;
}

VERB(.name = "check", .task = TASK_PREPARE, .run = verb_check, .operands = 1,
     .options = { { "json", OPTION_FLAG } }, .synopsis = "FILE [--json]",
     .summary = "Report every error in a ring file, each with its line.",
     .details = "The exit status is 1 if there is an error. Warnings leave it at 0.\n",
     .example = "ring.conf");
