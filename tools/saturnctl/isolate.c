// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "json_view.h"

/* The agents in the order of the file, with this concentrator at step 0. */
struct circle {
	struct json_object *agents;
	size_t self;
};

static struct json_object *agent_at(const struct circle *circle, size_t step)
{
	size_t count = length(circle->agents);

	return count ? item(circle->agents, (circle->self + step) % count) : NULL;
}

/* The number of agents, if none has that name. */
static size_t step_of(const struct circle *circle, const char *name)
{
	size_t step = 0;

	while (step < length(circle->agents) &&
	       strcmp(text(agent_at(circle, step), "name"), name ?: "") != 0)
		step++;
	return step;
}

/* The break lies after step @cable, and the agents from @first to @last are lost. */
static void warn(const struct circle *circle, const char *name, size_t cable, size_t first,
		 size_t last)
{
	bool standby = false;

	fprintf(stderr,
		"saturnctl: warning: the ring is already open between %s and %s, so isolating %s cuts off",
		text(agent_at(circle, cable), "name"), text(agent_at(circle, cable + 1), "name"),
		name);
	for (size_t step = first; step <= last; step++) {
		fprintf(stderr, "%s %s", step == first ? "" : ",",
			text(agent_at(circle, step), "name"));
		standby |= strcmp(text(agent_at(circle, step), "state"), "passive") == 0;
	}
	fputs(standby ? ". A standby that is cut off takes over its part of the ring\n" : "\n",
	      stderr);
}

/* Agents between two breaks are lost already, so only the break nearest to each port matters. */
static void warn_of_breaks(struct json_object *status, const char *name)
{
	struct json_object *breaks = member(member(status, "ring"), "breaks");
	struct circle circle = { member(status, "agents"), 0 };
	size_t module, nearest = SIZE_MAX, farthest = 0;

	circle.self = step_of(&circle, text(status, "name"));
	module = step_of(&circle, name);
	if (!length(breaks) || module == length(circle.agents) ||
	    is_concentrator(agent_at(&circle, module)))
		return;
	for (size_t i = 0; i < length(breaks); i++) {
		size_t cable = step_of(&circle, json_object_get_string(item(item(breaks, i), 0)));

		nearest = saturn_min(nearest, cable);
		farthest = saturn_max(farthest, cable);
	}
	if (module < nearest)
		warn(&circle, name, nearest, module + 1, nearest);
	else if (module > farthest + 1)
		warn(&circle, name, farthest, farthest + 1, module - 1);
}

static int verb_isolate(const struct invocation *invocation)
{
	const char *name = invocation->operands[0];
	bool end = option_value(invocation, "end");
	char *answer;

	if (!end) {
		struct json_object *status = fetch_status(invocation);

		if (!status)
			return EXIT_FAILURE;
		if (strcmp(text(status, "role"), "active") == 0)
			warn_of_breaks(status, name);
		json_object_put(status);
	}
	answer = call_daemon(invocation, "Isolate", "sb", name, !end);
	if (!answer)
		return EXIT_FAILURE;
	if (end)
		printf("%s is let back in\n", name);
	else
		printf("%s is being shut out. The ring is open until: saturnctl isolate %s --end\n",
		       name, name);
	free(answer);
	return EXIT_SUCCESS;
}

VERB(.name = "isolate", .task = TASK_MAINTAIN, .run = verb_isolate, .operands = 1,
     .options = { { "end", OPTION_FLAG } }, .synopsis = "NAME [--end]",
     .summary = "Shut a babbling module out, by stopping its neighbours from repeating.",
     .details =
	     "That opens the ring. If it is open elsewhere too, all agents between the two places\n"
	     "are cut off: isolate names them in a warning, and goes ahead.\n",
     .example = "panel");
