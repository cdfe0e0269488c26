// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"

static int verb_release(const struct invocation *invocation)
{
	const char *name = invocation->operands[0];
	struct saturn_client *client;
	int count;

	/* An unset shell variable must not release everything. */
	if (name && !name[0]) {
		fputs("saturnctl: the name is empty. Give none to release every force\n", stderr);
		return EXIT_USAGE;
	}
	client = open_client(invocation);
	if (!client)
		return EXIT_FAILURE;
	count = saturn_release(client, name);
	saturn_close(client);
	if (count < 0)
		return library_failure();
	printf("released %d force%s\n", count, count == 1 ? "" : "s");
	return EXIT_SUCCESS;
}

VERB(.name = "release", .task = TASK_DRIVE, .run = verb_release, .optional_operands = 1,
     .synopsis = "[NAME]", .summary = "End the forces on a module or a signal, or all of them.",
     .example = "door_release");
