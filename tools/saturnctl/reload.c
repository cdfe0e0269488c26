// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"

static int verb_reload(const struct invocation *invocation)
{
	char *outcome = call_daemon(invocation, "Reload", "");

	if (!outcome)
		return EXIT_FAILURE;
	puts(outcome);
	free(outcome);
	return EXIT_SUCCESS;
}

VERB(.name = "reload", .task = TASK_MAINTAIN, .run = verb_reload, .synopsis = "",
     .summary = "Make saturnd read its ring file again. A bad file changes nothing.",
     .details =
	     "With a file that has changed, saturnd leaves the ring and starts afresh, as at a\n"
	     "restart. The file must be sealed, and keep its Baud=, Cycle=, [Wire] and our rank.\n",
     .example = "");
