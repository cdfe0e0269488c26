// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads the command line and runs its verb. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "standard_output.h"
#include "verbs.h"
#include "wire/base.h"

/* getopt_long() returns this plus the index for an option of the verb. */
#define FIRST_OWN_OPTION 256

static struct verb *verbs; /* sorted by name */

void verb_register(struct verb *verb)
{
	struct verb **place = &verbs;

	while (*place && strcmp((*place)->name, verb->name) < 0)
		place = &(*place)->next;
	verb->next = *place;
	*place = verb;
}

const char *option_value(const struct invocation *invocation, const char *name)
{
	const struct verb_option *options = invocation->verb->options;

	for (int i = 0; i < VERB_MAX_OPTIONS && options[i].name; i++)
		if (strcmp(options[i].name, name) == 0)
			return invocation->values[i];
	return NULL;
}

static void print_help(FILE *out)
{
	static const char *const headings[TASKS] = {
		[TASK_WATCH] = "Watch a running ring",
		[TASK_DRIVE] = "Read inputs and force outputs",
		[TASK_DIAGNOSE] = "Find a fault",
		[TASK_MAINTAIN] = "Maintain a running ring",
		[TASK_PREPARE] = "Prepare a ring file",
		[TASK_COMMISSION] = "Set up a ring",
		[TASK_PROGRAM] = "Write an application",
	};

	fputs("Usage: saturnctl [--runtime-dir DIR] VERB ...\n"
	      "       saturnctl help [VERB]\n"
	      "       saturnctl --version\n",
	      out);
	for (enum task task = 0; task < TASKS; task++) {
		fprintf(out, "\n%s:\n", headings[task]);
		for (const struct verb *verb = verbs; verb; verb = verb->next)
			if (verb->task == task)
				fprintf(out, "  %-9s %s\n", verb->name, verb->summary);
	}
	fputs("\nFor a verb's arguments and an example, run: saturnctl help VERB\n", out);
}

static void print_verb_help(FILE *out, const struct verb *verb)
{
	fprintf(out, "Usage: saturnctl %s %s\n%s\n%sExample: saturnctl %s %s\n", verb->name,
		verb->synopsis, verb->summary, verb->details ? verb->details : "", verb->name,
		verb->example);
}

/* Where the next word after @argv is that is neither an option nor the value of --runtime-dir. */
static char **next_word(char **argv)
{
	for (argv++; *argv && **argv == '-'; argv++)
		if (strcmp(*argv, "--runtime-dir") == 0 && argv[1])
			argv++;
	return argv;
}

/* On failure, says so and returns NULL. */
static const struct verb *find_verb(const char *name)
{
	const struct verb *verb = verbs;

	while (verb && strcmp(verb->name, name) != 0)
		verb = verb->next;
	if (!verb)
		fprintf(stderr, "saturnctl: there is no verb '%s'. See saturnctl --help\n", name);
	return verb;
}

static bool is_operand(const char *word)
{
	return word[0] != '-' || !word[1] || (word[1] >= '0' && word[1] <= '9');
}

/* @word gave the option, and @value is what getopt_long() took for its value, or NULL. */
static bool take_option(const char **place, const char *word, const char *value)
{
	int name_length = strcspn(word, "=");

	if (value && !word[name_length] && strncmp(value, "--", 2) == 0) {
		fprintf(stderr, "saturnctl: %s needs a value, and %s is an option\n", word, value);
		return false;
	}
	if (value && *place) {
		fprintf(stderr, "saturnctl: %.*s is given twice, as '%s' and '%s'\n", name_length,
			word, *place, value);
		return false;
	}
	*place = value ?: "";
	return true;
}

/*
 * Fills in the options, and moves the verb and its operands to the front of @argv.
 * Returns how many those are, or -1.
 */
static int split_arguments(int argc, char **argv, struct invocation *invocation, bool *help)
{
	const struct verb_option *own = invocation->verb->options;
	struct option options[VERB_MAX_OPTIONS + 3] = {
		{ "help", no_argument, NULL, 'h' },
		{ "runtime-dir", required_argument, NULL, 'r' },
	};
	int count = 0;

	for (int i = 0; i < VERB_MAX_OPTIONS && own[i].name; i++)
		options[i + 2] = (struct option){ own[i].name, own[i].kind != OPTION_FLAG, NULL,
						  FIRST_OWN_OPTION + i };
	while (optind < argc) {
		const char *word = argv[optind];
		int code;

		if (is_operand(word)) {
			argv[++count] = argv[optind++];
			continue;
		}
		code = getopt_long(argc, argv, "+:h", options, NULL);
		if (code == '?')
			fprintf(stderr, "saturnctl: %s takes no %s\n", invocation->verb->name,
				word);
		if (code == ':')
			fprintf(stderr, "saturnctl: %s needs a value\n", word);
		if (code == '?' || code == ':')
			return -1;
		*help |= code == 'h';
		if (code == 'r' && !take_option(&invocation->runtime_dir, word, optarg))
			return -1;
		if (code >= FIRST_OWN_OPTION &&
		    !take_option(&invocation->values[code - FIRST_OWN_OPTION], word, optarg))
			return -1;
		while (code < 0 && optind < argc)
			argv[++count] = argv[optind++];
	}
	argv[count + 1] = NULL;
	return count;
}

static bool is_complete(const struct invocation *invocation, int operands)
{
	const struct verb *verb = invocation->verb;
	int most = verb->operands + verb->optional_operands;

	for (int i = 0; i < VERB_MAX_OPTIONS; i++) {
		if (verb->options[i].kind == OPTION_REQUIRED && !invocation->values[i]) {
			fprintf(stderr, "saturnctl: %s needs --%s\n", verb->name,
				verb->options[i].name);
			return false;
		}
	}
	if (operands < verb->operands)
		fprintf(stderr, "saturnctl: %s lacks an argument\n", verb->name);
	if (operands > most)
		fprintf(stderr, "saturnctl: %s has no use for '%s'\n", verb->name,
			invocation->operands[most]);
	return operands >= verb->operands && operands <= most;
}

static int run(const struct verb *verb, int argc, char **argv)
{
	struct invocation invocation = { .verb = verb, .operands = argv + 2 };
	bool help = false;
	int count = split_arguments(argc, argv, &invocation, &help);

	if (count >= 0 && help) {
		print_verb_help(stdout, verb);
		return EXIT_SUCCESS;
	}
	if (count < 0 || !is_complete(&invocation, count - 1)) {
		print_verb_help(stderr, verb);
		return EXIT_USAGE;
	}
	invocation.json = option_value(&invocation, "json");
	return verb->run(&invocation);
}

static int run_without_verb(char **argv)
{
	bool help = false;

	while (*++argv) {
		if (strcmp(*argv, "--version") == 0) {
			puts("saturnctl " SATURN_VERSION);
			return EXIT_SUCCESS;
		}
		help |= strcmp(*argv, "--help") == 0 || strcmp(*argv, "-h") == 0;
	}
	print_help(help ? stdout : stderr);
	return help ? EXIT_SUCCESS : EXIT_USAGE;
}

static int run_help(char **topic)
{
	const struct verb *verb;

	if (*topic && *next_word(topic)) {
		fprintf(stderr, "saturnctl: help has no use for '%s'\n", *next_word(topic));
		return EXIT_USAGE;
	}
	if (!*topic || strcmp(*topic, "help") == 0) {
		print_help(stdout);
		return EXIT_SUCCESS;
	}
	verb = find_verb(*topic);
	if (verb)
		print_verb_help(stdout, verb);
	return verb ? EXIT_SUCCESS : EXIT_USAGE;
}

static int run_command_line(int argc, char **argv)
{
	char **word = next_word(argv);
	const struct verb *verb;

	if (!*word)
		return run_without_verb(argv);
	if (strcmp(*word, "help") == 0)
		return run_help(next_word(word));
	verb = find_verb(*word);
	return verb ? run(verb, argc, argv) : EXIT_USAGE;
}

int main(int argc, char **argv)
{
	int status;

	standard_output_open();
	status = run_command_line(argc, argv);
	if (!standard_output_finish())
		return status ?: EXIT_FAILURE;
	return status;
}
