// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "call.h"

static int verb_release(const struct invocation *invocation)
{
	const char *name = invocation->operands[0];
	char *count;

	/* An unset shell variable must not release everything. */
	if (name && !name[0]) {
		fputs("saturnctl: the name is empty. Give none to release every force\n", stderr);
		return EXIT_USAGE;
	}
	count = call_daemon(invocation, "Release", "s", name ?: "");
	if (!count)
		return EXIT_FAILURE;
	printf("released %s force%s\n", count, strcmp(count, "1") == 0 ? "" : "s");
	free(count);
	return EXIT_SUCCESS;
}

VERB(.name = "release", .task = TASK_DRIVE, .run = verb_release, .optional_operands = 1,
     .synopsis = "[NAME]", .summary = "End the forces on a module or a signal, or all of them.",
     .example = "door_release");
