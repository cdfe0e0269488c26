// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "config/value.h"

#define DEFAULT_DURATION "1min"

static int verb_set(const struct invocation *invocation)
{
	const char *duration = option_value(invocation, "for") ?: DEFAULT_DURATION;
	const char *name = invocation->operands[0];
	char *state;
	u64 ns;

	if (!saturn_parse_duration(duration, &ns) || ns < NSEC_PER_USEC) {
		fprintf(stderr,
			"saturnctl: --for takes a duration such as 500ms, 10s or 2min, not '%s'\n",
			duration);
		return EXIT_USAGE;
	}
	state = call_daemon(invocation, "Force", "sst", name, invocation->operands[1],
			    (uint64_t)(ns / NSEC_PER_USEC));
	if (!state)
		return EXIT_FAILURE;
	if (strcmp(state, saturn_agent_state_name(SATURN_AGENT_RUN)) != 0)
		fprintf(stderr,
			"saturnctl: warning: the module's state is %s. The force takes effect if it runs within %s\n",
			state, duration);
	free(state);
	return EXIT_SUCCESS;
}

VERB(.name = "set", .task = TASK_DRIVE, .run = verb_set, .operands = 2,
     .options = { { "for", OPTION_VALUE } }, .synopsis = "NAME VALUE [--for DURATION]",
     .summary = "Force a module's outputs (hex) or a signal, for 1min unless told otherwise.",
     .example = "door-out 03 --for 10s");
