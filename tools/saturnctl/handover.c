// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "call.h"
#include "json_view.h"

#define POLL_USEC 20000

static const char *active_peer(struct json_object *status)
{
	struct json_object *agents = member(status, "agents");

	for (size_t i = 0; i < length(agents); i++)
		if (strcmp(text(item(agents, i), "state"), "active") == 0 &&
		    strcmp(text(item(agents, i), "name"), text(status, "name")) != 0)
			return text(item(agents, i), "name");
	return NULL;
}

/* It ends either way: if no standby takes over, this concentrator does so again. */
static int await_outcome(const struct invocation *invocation, const char *successor)
{
	u64 first_cycle = 0;
	int result = -1;

	while (result < 0) {
		struct json_object *status = fetch_status(invocation);

		if (!status)
			return EXIT_FAILURE;
		first_cycle = first_cycle ?: number(status, "cycle");
		if (active_peer(status)) {
			printf("%s is active\n", active_peer(status));
			result = EXIT_SUCCESS;
		} else if (strcmp(text(status, "role"), "passive") != 0 &&
			   number(status, "cycle") > first_cycle + 1) {
			fprintf(stderr, "saturnctl: %s did not take over, and %s is %s again\n",
				successor, text(status, "name"), text(status, "role"));
			result = EXIT_FAILURE;
		} else {
			usleep(POLL_USEC);
		}
		json_object_put(status);
	}
	return result;
}

static int verb_handover(const struct invocation *invocation)
{
	char *successor = call_daemon(invocation, "HandOver", "b",
				      !!option_value(invocation, "force"));
	int result = successor ? await_outcome(invocation, successor) : EXIT_FAILURE;

	free(successor);
	return result;
}

VERB(.name = "handover", .task = TASK_MAINTAIN, .run = verb_handover,
     .options = { { "force", OPTION_FLAG } }, .synopsis = "[--force]",
     .summary = "Let a standby take over, and wait until it has.",
     .details = "It refuses where modules would fall back meanwhile, unless --force is given.\n",
     .example = "");
