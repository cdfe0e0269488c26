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
	struct saturn_client *client;
	int state;
	u64 ns;

	if (!saturn_parse_duration(duration, &ns) || ns < NSEC_PER_USEC) {
		fprintf(stderr,
			"saturnctl: --for takes a duration such as 500ms, 10s or 2min, not '%s'\n",
			duration);
		return EXIT_USAGE;
	}
	client = open_client(invocation);
	if (!client)
		return EXIT_FAILURE;
	state = saturn_force(client, name, invocation->operands[1], ns / NSEC_PER_USEC);
	saturn_close(client);
	if (state < 0)
		return library_failure();
	if (state != SATURN_AGENT_RUN)
		fprintf(stderr,
			"saturnctl: warning: the module's state is %s. The force takes effect if it runs within %s\n",
			saturn_agent_state_name(state), duration);
	return EXIT_SUCCESS;
}

VERB(.name = "set", .task = TASK_DRIVE, .run = verb_set, .operands = 2,
     .options = { { "for", OPTION_VALUE } }, .synopsis = "NAME VALUE [--for DURATION]",
     .summary = "Force a module's outputs (hex) or a signal, for 1min unless told otherwise.",
     .example = "door-out 03 --for 10s");
