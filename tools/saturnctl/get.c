// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "config/value.h"

/* No name in a ring needs escaping. */
static void print_value(const struct invocation *invocation, const char *value, bool is_hex)
{
	if (invocation->json)
		printf(is_hex ? "{\"name\":\"%s\",\"value\":\"%s\"}\n" :
				"{\"name\":\"%s\",\"value\":%s}\n",
		       invocation->operands[0], value);
	else
		puts(value);
}

static bool print_if_valid(const struct invocation *invocation, struct saturn_client *client)
{
	const char *name = invocation->operands[0];
	int agent = saturn_find_agent(client, name);
	char text[SATURN_VALUE_TEXT_SIZE];
	const struct saturn_agent_view *view;
	int64_t value;

	saturn_read(client);
	view = saturn_view(client, agent);
	if (view && view->valid)
		saturn_format_hex(view->inputs, saturn_get_agent_info(client, agent)->input_size,
				  text);
	else if (saturn_get(client, saturn_find_signal(client, name), &value))
		snprintf(text, sizeof(text), "%lld", (long long)value);
	else
		return false;
	print_value(invocation, text, agent >= 0);
	return true;
}

static int verb_get(const struct invocation *invocation)
{
	struct saturn_client *client = open_client(invocation);
	bool printed = client && print_if_valid(invocation, client);
	bool is_module = client && saturn_find_agent(client, invocation->operands[0]) >= 0;
	char *value;

	if (!client)
		return EXIT_FAILURE;
	saturn_close(client);
	if (printed)
		return EXIT_SUCCESS;

	/* The daemon can say why, unless the value has just become valid. */
	value = call_daemon(invocation, "Get", "s", invocation->operands[0]);
	if (!value)
		return EXIT_FAILURE;
	print_value(invocation, value, is_module);
	free(value);
	return EXIT_SUCCESS;
}

VERB(.name = "get", .task = TASK_DRIVE, .run = verb_get, .operands = 1,
     .options = { { "json", OPTION_FLAG } }, .synopsis = "NAME [--json]",
     .summary = "Print a module's inputs in hex, or a signal. Exits with 1 if it is invalid.",
     .example = "door_closed");
