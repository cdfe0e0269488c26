// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Reads the command line and runs its verb. */
#include <getopt.h>
#include <stdio.h>
#include <stdlib.h>

#include "link/base.h"
#include "verbs.h"

struct verb {
	const char *name;
	int (*run)(const struct invocation *invocation);
	int operands;
	const char *options; /* the letters, in the table below, of those that it takes */
	const char *required;
	const char *synopsis;
	const char *summary;
	const char *example;
};

static const struct option options[] = {
	{ "help", no_argument, NULL, 'h' },
	{ "runtime-dir", required_argument, NULL, 'r' },
	{ "json", no_argument, NULL, 'j' },
	{ "for", required_argument, NULL, 'f' },
	{ "config", required_argument, NULL, 'c' },
	{ "as", required_argument, NULL, 'a' },
	{ "port1", required_argument, NULL, '1' },
	{ "port2", required_argument, NULL, '2' },
	{ 0 },
};

static const struct verb verbs[] = {
	{ "check", verb_check, 1, "", "", "FILE",
	  "Report every error in a ring file, each with its line.", "ring.conf" },
	{ "seal", verb_seal, 1, "", "", "FILE",
	  "Write a ring file's Checksum= line, without which saturnd only repeats.", "ring.conf" },
	{ "status", verb_status, 0, "j", "", "[--json]", "Show the role, the ring and every agent.",
	  "--json" },
	{ "get", verb_get, 1, "", "", "NAME",
	  "Print a module's inputs in hex, or a signal. Exits with 1 if it is invalid.",
	  "door_closed" },
	{ "set", verb_set, 2, "f", "", "NAME VALUE [--for DURATION]",
	  "Force a module's outputs (hex) or a signal, for 1min unless told otherwise.",
	  "door-out 03 --for 10s" },
	{ "attach", verb_attach, 0, "ca12", "ca12",
	  "--config FILE --as NAME --port1 TTY --port2 TTY",
	  "Hold two ports as a bus of saturn.ko, which repeats with or without saturnd.",
	  "--config ring.conf --as cab-a --port1 /dev/ttyS1 --port2 /dev/ttyS2" },
};

static void print_help(FILE *out)
{
	fputs("Usage: saturnctl [--runtime-dir DIR] VERB ...\n\n", out);
	for (size_t i = 0; i < ARRAY_SIZE(verbs); i++)
		fprintf(out, "  %s %s\n      %s\n", verbs[i].name, verbs[i].synopsis,
			verbs[i].summary);
}

static void print_verb_help(FILE *out, const struct verb *verb)
{
	fprintf(out, "Usage: saturnctl %s %s\n%s\nExample: saturnctl %s %s\n", verb->name,
		verb->synopsis, verb->summary, verb->name, verb->example);
}

static const struct verb *find_verb(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(verbs); i++)
		if (strcmp(verbs[i].name, name) == 0)
			return &verbs[i];
	return NULL;
}

static bool is_negative_number(const char *word)
{
	return word[0] == '-' && word[1] >= '0' && word[1] <= '9';
}

/*
 * Fills @given by option letter, and moves the operands to the front of @argv.
 * Returns how many there are, or -1.
 */
static int split_arguments(int argc, char **argv, const char **given)
{
	int count = 0;

	while (optind < argc) {
		int letter;

		if (argv[optind][0] != '-' || !argv[optind][1] ||
		    is_negative_number(argv[optind])) {
			argv[++count] = argv[optind++];
			continue;
		}
		letter = getopt_long(argc, argv, "+h", options, NULL);
		if (letter == '?')
			return -1;
		if (letter >= 0)
			given[letter] = optarg ? optarg : "";
		while (letter < 0 && optind < argc)
			argv[++count] = argv[optind++];
	}
	return count;
}

static bool options_suit(const struct verb *verb, const char *const *given)
{
	for (const struct option *option = options; option->name; option++) {
		bool allowed = option->val == 'r' || strchr(verb->options, option->val);

		if (given[option->val] && !allowed) {
			fprintf(stderr, "saturnctl: %s takes no --%s\n", verb->name, option->name);
			return false;
		}
		if (!given[option->val] && strchr(verb->required, option->val)) {
			fprintf(stderr, "saturnctl: %s needs --%s\n", verb->name, option->name);
			return false;
		}
	}
	return true;
}

static int run(const struct verb *verb, const char *const *given, char **operands)
{
	struct invocation invocation = {
		.runtime_dir = given['r'],
		.json = given['j'],
		.duration = given['f'],
		.config = given['c'],
		.as = given['a'],
		.ports = { given['1'], given['2'] },
		.operands = operands,
	};
	int status = verb->run(&invocation);

	if (fflush(stdout) != 0 || ferror(stdout)) {
		perror("saturnctl: standard output");
		return EXIT_FAILURE;
	}
	return status;
}

int main(int argc, char **argv)
{
	const char *given[U8_MAX + 1] = { 0 };
	int count = split_arguments(argc, argv, given);
	const struct verb *verb;

	if (count < 0)
		return EXIT_USAGE;
	if (count == 0) {
		print_help(given['h'] ? stdout : stderr);
		return given['h'] ? EXIT_SUCCESS : EXIT_USAGE;
	}

	verb = find_verb(argv[1]);
	if (!verb) {
		fprintf(stderr, "saturnctl: there is no verb '%s'. See saturnctl --help\n",
			argv[1]);
		return EXIT_USAGE;
	}
	if (given['h']) {
		print_verb_help(stdout, verb);
		return EXIT_SUCCESS;
	}
	if (!options_suit(verb, given) || count - 1 != verb->operands) {
		print_verb_help(stderr, verb);
		return EXIT_USAGE;
	}
	return run(verb, given, argv + 2);
}
