// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl plan: will this ring work, and how well? */
#include <stdio.h>
#include <stdlib.h>

#include "config/value.h"
#include "plan/review.h"
#include "plan_view.h"
#include "port_option.h"

static bool take_delay(const struct invocation *invocation, const char *name, u64 *ns)
{
	const char *text = option_value(invocation, name);

	if (!text || (saturn_parse_duration(text, ns) && *ns <= NSEC_PER_SEC))
		return true;
	fprintf(stderr, "saturnctl: --%s takes a duration of up to 1s, such as 0.3us, not '%s'\n",
		name, text);
	return false;
}

static bool take_bit_error(const struct invocation *invocation, double *probability)
{
	const char *text = option_value(invocation, "bit-error");
	char *end;

	if (!text)
		return true;
	*probability = strtod(text, &end);
	if (!*end && *probability > 0 && *probability <= 0.5)
		return true;
	fprintf(stderr,
		"saturnctl: --bit-error takes a probability above 0 and up to 0.5, such as 1e-6, not '%s'\n",
		text);
	return false;
}

static int show_plan(const struct invocation *invocation, const struct saturn_ring *ring,
		     const struct saturn_port_class *port, struct saturn_delays delays,
		     double bit_error)
{
	const char *name = option_value(invocation, "as");
	int active = name ? saturn_ring_find_agent(ring, name) : (int)saturn_best_ranked(ring);
	char *path = invocation->operands[0];
	struct saturn_plan *plan;

	if (active < 0 || saturn_agent_is_module(&ring->agents[active])) {
		fprintf(stderr, "saturnctl: %s has no [Concentrator %s]\n", path, name);
		return EXIT_FAILURE;
	}
	if (port && !option_value(invocation, "latency"))
		delays.latency_ns = saturn_port_latency_ns(port, ring);
	plan = saturn_plan_new(ring, active, delays, bit_error);
	if (!plan) {
		perror("saturnctl");
		return EXIT_FAILURE;
	}
	if (invocation->json)
		print_plan_json(plan, port);
	else
		print_plan_text(plan, port, option_value(invocation, "all"));
	free(plan);
	fflush(stdout);
	return saturn_review_fit(ring, saturn_problem_print, path) ? EXIT_SUCCESS : EXIT_FAILURE;
}

static int verb_plan(const struct invocation *invocation)
{
	struct saturn_delays delays = SATURN_DEFAULT_DELAYS;
	double bit_error = SATURN_DEFAULT_BIT_ERROR;
	char *path = invocation->operands[0];
	const struct saturn_port_class *port;
	struct saturn_ring *ring;
	int status;

	if (!take_delay(invocation, "hop", &delays.hop_ns) ||
	    !take_delay(invocation, "latency", &delays.latency_ns) ||
	    !take_delay(invocation, "response", &delays.response_ns) ||
	    !take_bit_error(invocation, &bit_error) || !take_port_class(invocation, &port))
		return EXIT_USAGE;
	ring = saturn_ring_load(path, saturn_problem_print, path);
	if (!ring)
		return EXIT_FAILURE;
	status = show_plan(invocation, ring, port, delays, bit_error);
	saturn_ring_free(ring);
	return status;
}

VERB(.name = "plan", .task = TASK_PREPARE, .run = verb_plan, .operands = 1,
     .options = { { "as", OPTION_VALUE },
		  { "port", OPTION_VALUE },
		  { "hop", OPTION_VALUE },
		  { "latency", OPTION_VALUE },
		  { "response", OPTION_VALUE },
		  { "bit-error", OPTION_VALUE },
		  { "all", OPTION_FLAG },
		  { "json", OPTION_FLAG } },
     .synopsis = "FILE [--as NAME] [--port " SATURN_PORT_CLASS_NAMES
		 "] [--hop D] [--latency D] [--response D] [--bit-error P] [--all] [--json]",
     .summary = "Work out a ring's load, timing, takeovers and residual error rate.",
     .details =
	     "--as NAME      the active concentrator; by default the one of the best rank\n"
	     "--port CLASS   the PCs' serial ports, with the latency and the limits of their model\n"
	     "--hop D        what a module and its cable add to a frame; by default 0.2us\n"
	     "--latency D    how late a PC repeats a frame, or sends SYNC; by default that of --port, or 0\n"
	     "--response D   how long a module takes to answer; by default 100us\n"
	     "--bit-error P  the probability that a bit is flipped; by default 0.01\n"
	     "--all          every cable, also on a long ring\n"
	     "The exit status is 1 if the file is wrong, or the ring does not fit its cycle.\n",
     .example = "ring.conf --latency 50us --bit-error 1e-6");
