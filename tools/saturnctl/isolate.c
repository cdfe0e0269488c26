// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"

static int verb_isolate(const struct invocation *invocation)
{
	const char *name = invocation->operands[0];
	bool end = option_value(invocation, "end");
	char *answer = call_daemon(invocation, "Isolate", "sb", name, !end);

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
     .details = "That opens the ring: if it is open elsewhere too, all between is cut off.\n",
     .example = "panel");
