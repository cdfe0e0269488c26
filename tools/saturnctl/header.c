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
	for (size_t i = 0, length = strlen(name); i <= length; i++)
		word[i] = name[i] == '-' ? '_' : toupper((unsigned char)name[i]);
	return word;
}

struct constant {
	char word[SATURN_NAME_SIZE];
	int number;
};

static int compare_constants(const void *left, const void *right)
{
	const struct constant *a = left, *b = right;

	return strcmp(a->word, b->word) ?: a->number - b->number;
}

static bool stay_distinct(const struct saturn_client *client, name_fn *name_of, int count)
{
	struct constant *sorted = calloc(count + 1, sizeof(*sorted));
	int at = 1;

	if (!sorted) {
		fputs("saturnctl: out of memory\n", stderr);
		return false;
	}
	for (int i = 0; i < count; i++) {
		in_capitals(name_of(client, i), sorted[i].word);
		sorted[i].number = i;
	}
	qsort(sorted, count, sizeof(*sorted), compare_constants);
	while (at < count && strcmp(sorted[at - 1].word, sorted[at].word) != 0)
		at++;
	if (at < count)
		fprintf(stderr, "saturnctl: %s and %s would both be %s in C: rename one\n",
			name_of(client, sorted[at - 1].number), name_of(client, sorted[at].number),
			sorted[at].word);
	free(sorted);
	return at >= count;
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
