// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "config/value.h"

static int verb_replace(const struct invocation *invocation)
{
	const char *name = invocation->operands[0];
	const char *given = invocation->operands[1];
	char *accepted;
	u64 iid = 0;

	if (given && (!saturn_parse_number(given, &iid) || !iid)) {
		fprintf(stderr, "saturnctl: '%s' is not an IID, such as 0x1000000000000004\n",
			given);
		return EXIT_USAGE;
	}
	accepted = call_daemon(invocation, "Replace", "st", name, iid);
	if (!accepted)
		return EXIT_FAILURE;
	printf("%s is now the module with IID %s\n", name, accepted);
	free(accepted);
	return EXIT_SUCCESS;
}

VERB(.name = "replace", .task = TASK_MAINTAIN, .run = verb_replace, .operands = 1,
     .optional_operands = 1, .synopsis = "NAME [IID]",
     .summary = "Say which plain module is NAME, where that is ambiguous or it is misplaced.",
     .details = "Without an IID, it is the one that stands in NAME's place.\n"
		"The module gets NAME's outputs at once: look at its wiring first.\n",
     .example = "lights 0x10000000000000A7");
