// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl check: is this ring file right, and does its seal hold? */
#include <stdio.h>

#include "findings.h"
#include "plan/review.h"
#include "port_option.h"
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

/* Without a class, only frames that no modelled port sends whole are worth a warning. */
static void review_port(const struct saturn_ring *ring, const struct saturn_port_class *class,
			struct findings *findings)
{
	saturn_review_gaps(ring, (class ?: &saturn_port_classes[SATURN_PORT_PCIE])->fifo_size,
			   findings_warning, findings);
	if (!class)
		return;
	saturn_review_rate(ring->baud, ring->cycle_line, class, findings_warning, findings);
	saturn_review_latency(ring, class, findings_warning, findings);
}

static int verb_check(const struct invocation *invocation)
{
	const struct saturn_port_class *class;
	struct findings findings;
	struct saturn_ring *ring;
	int status;

	if (!take_port_class(invocation, &class))
		return EXIT_USAGE;
	findings = findings_begin(invocation);
	ring = saturn_ring_load(findings.path, findings_error, &findings);
	if (ring) {
		review(ring, &findings);
		review_port(ring, class, &findings);
	}
	if (ring && !findings.failed && !invocation->json)
		print_summary(findings.path, ring);
	status = findings_end(&findings, ring);
	saturn_ring_free(ring);
	return status;
}

VERB(.name = "check", .task = TASK_PREPARE, .run = verb_check, .operands = 1,
     .options = { { "port", OPTION_VALUE }, { "json", OPTION_FLAG } },
     .synopsis = "FILE [--port " SATURN_PORT_CLASS_NAMES "] [--json]",
     .summary = "Report every error in a ring file, each with its line.",
     .details = "With --port, it also warns of what a serial port of that class cannot do.\n"
		"The exit status is 1 if there is an error. Warnings leave it at 0.\n",
     .example = "ring.conf");
