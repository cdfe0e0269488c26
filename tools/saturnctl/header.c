// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl header: a ring's agents and signals as constants for a C program. */
#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "config/ring.h"

#define DEFAULT_PREFIX "RING"

typedef const char *name_fn(const struct saturn_client *client, int number);

static const char *agent_name(const struct saturn_client *client, int number)
{
	return saturn_get_agent_info(client, number)->name;
}

static const char *signal_name(const struct saturn_client *client, int number)
{
	return saturn_get_signal_info(client, number)->name;
}

static const char *in_capitals(const char *name, char word[SATURN_NAME_SIZE])
{
	for (size_t i = 0; i <= strlen(name); i++)
		word[i] = name[i] == '-' ? '_' : toupper((unsigned char)name[i]);
	return word;
}

static bool stay_distinct(const struct saturn_client *client, name_fn *name_of, int count)
{
	char first[SATURN_NAME_SIZE], second[SATURN_NAME_SIZE];

	/* Names differ in more than case, so of two that clash, one has a hyphen. */
	for (int i = 0; i < count; i++) {
		in_capitals(name_of(client, i), first);
		for (int other = 0; strchr(name_of(client, i), '-') && other < count; other++) {
			if (other == i ||
			    strcmp(first, in_capitals(name_of(client, other), second)) != 0)
				continue;
			fprintf(stderr, "saturnctl: %s and %s would both be %s in C: rename one\n",
				name_of(client, i), name_of(client, other), first);
			return false;
		}
	}
	return true;
}

static void print_header(const struct saturn_client *client, const char *prefix)
{
	const struct saturn_bus_info *bus = saturn_get_bus_info(client);
	char word[SATURN_NAME_SIZE];

	printf("/* Written by saturnctl header. Write it again when the ring file changes. */\n");
	printf("#ifndef %s_LAYOUT\n\n", prefix);
	printf("/* Give this to saturn_open(), which then refuses a ring with other numbers. */\n");
	printf("#define %s_LAYOUT 0x%08XU\n\n", prefix, bus->layout);

	for (int i = 0; i < bus->agent_count; i++)
		printf("#define %s_AGENT_%s %d\n", prefix, in_capitals(agent_name(client, i), word),
		       i);
	putchar('\n');
	for (int i = 0; i < bus->signal_count; i++) {
		const struct saturn_signal_info *signal = saturn_get_signal_info(client, i);

		printf("#define %s_SIGNAL_%s %d /* %s %s of %s */\n", prefix,
		       in_capitals(signal->name, word), i, saturn_signal_type_name(signal->type),
		       signal->output ? "output" : "input", agent_name(client, signal->agent));
	}
	printf("\n#endif\n");
}

static bool is_identifier(const char *word)
{
	for (const char *at = word; *at; at++)
		if (!isalnum((unsigned char)*at) && *at != '_')
			return false;
	return isalpha((unsigned char)word[0]);
}

static int verb_header(const struct invocation *invocation)
{
	const char *prefix = option_value(invocation, "prefix") ?: DEFAULT_PREFIX;
	struct saturn_client *client;
	bool distinct;

	if (!is_identifier(prefix)) {
		fprintf(stderr,
			"saturnctl: --prefix takes a letter, then letters, digits and _, not '%s'\n",
			prefix);
		return EXIT_USAGE;
	}
	client = open_catalogue(invocation);
	if (!client)
		return EXIT_FAILURE;
	distinct = stay_distinct(client, agent_name, saturn_get_bus_info(client)->agent_count) &&
		   stay_distinct(client, signal_name, saturn_get_bus_info(client)->signal_count);
	if (distinct)
		print_header(client, prefix);
	saturn_close(client);
	return distinct ? EXIT_SUCCESS : EXIT_FAILURE;
}

VERB(.name = "header", .task = TASK_PROGRAM, .run = verb_header, .optional_operands = 1,
     .options = { { "prefix", OPTION_VALUE } }, .synopsis = "[FILE] [--prefix WORD]",
     .summary = "Print a C header for a ring file, or for the running ring.",
     .example = "ring.conf >ring.h");
