// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"

static int verb_get(const struct invocation *invocation)
{
	char *value = call_daemon(invocation, "Get", "s", invocation->operands[0]);

	if (!value)
		return EXIT_FAILURE;
	puts(value);
	free(value);
	return EXIT_SUCCESS;
}

VERB(.name = "get", .run = verb_get, .operands = 1, .synopsis = "NAME",
     .summary = "Print a module's inputs in hex, or a signal. Exits with 1 if it is invalid.",
     .example = "door_closed");
