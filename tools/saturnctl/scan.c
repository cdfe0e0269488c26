// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl scan: from an unknown ring to its first ring file. */
#include <libgen.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "commission/draft.h"
#include "json_build.h"
#include "walk.h"

#define DEFAULT_NAME "cab-a"

static void print_name_problem(void *context, unsigned int line, const char *cause)
{
	(void)context, (void)line;
	fprintf(stderr, "saturnctl: --as: %s\n", cause);
}

/* The parser is the judge, on a draft of the least ring. */
static bool is_name(const char *name)
{
	static const struct saturn_findings least = { .count = 1,
						      .closed = true,
						      .modules = { { .type = SATURN_TYPE_PSU } } };
	const struct saturn_draft_settings settings = { name, SATURN_BAUD_MAX,
							saturn_wire_defaults };
	struct saturn_ring *ring = NULL;
	char *text = NULL;
	size_t length;
	FILE *out = open_memstream(&text, &length);

	if (out)
		saturn_draft_write(out, &least, &settings);
	if (out && fclose(out) == 0)
		ring = saturn_ring_parse(text, length, print_name_problem, NULL);
	else
		perror("saturnctl");
	saturn_ring_free(ring);
	free(text);
	return ring != NULL;
}

static bool cannot_write(const char *path)
{
	if (errno == EEXIST)
		fprintf(stderr,
			"saturnctl: %s exists. Name a new file, or compare this one with saturnctl diff\n",
			path);
	else
		fprintf(stderr, "saturnctl: cannot write %s: %s\n", path, strerror(errno));
	return false;
}

/* Before the ring is touched. The file itself is made only when there is something to put in it. */
static bool may_create(const char *path)
{
	char directory[PATH_MAX];
	struct stat status;

	snprintf(directory, sizeof(directory), "%s", path);
	if (lstat(path, &status) == 0)
		errno = EEXIST;
	else if (path[0] && path[strlen(path) - 1] == '/')
		errno = EISDIR;
	else if (errno == ENOENT && path[0] && access(dirname(directory), W_OK) == 0)
		return true;
	return cannot_write(path);
}

static bool write_file(const char *path, const struct saturn_findings *findings,
		       const struct saturn_draft_settings *settings)
{
	FILE *file = fopen(path, "wxe");
	bool failed;

	if (!file)
		return cannot_write(path);
	saturn_draft_write(file, findings, settings);
	failed = ferror(file);
	if (fclose(file) == 0 && !failed)
		return true;
	cannot_write(path);
	unlink(path);
	return false;
}

static void print_json(const struct saturn_findings *findings)
{
	struct json_object *object = json_object_new_object();
	struct json_object *modules = json_object_new_array();
	char name[SATURN_NAME_SIZE];

	for (unsigned int place = 0; place < findings->count; place++) {
		struct json_object *module = walk_module_json(&findings->modules[place]);

		put_text(module, "name", saturn_draft_name(findings, place, name));
		put_number(module, "port", place < findings->from_port2 ? 2 : 1);
		json_object_array_add(modules, module);
	}
	put_text(object, "ring", findings->closed ? "closed" : "open");
	put_json(object, "modules", modules);
	print_and_put(object);
}

/* Returns whether the file describes a whole ring. */
static bool sum_up(const struct saturn_findings *findings, const char *self)
{
	char before[SATURN_NAME_SIZE], after[SATURN_NAME_SIZE];
	unsigned int gap = findings->from_port2;

	fprintf(stderr, "Found %u module%s on %s ring\n", findings->count,
		findings->count == 1 ? "" : "s", findings->closed ? "a closed" : "an open");
	if (findings->damaged[0] || findings->damaged[1])
		fprintf(stderr, "Damaged frames: %llu on port 1, %llu on port 2\n",
			findings->damaged[0], findings->damaged[1]);
	if (findings->count > SATURN_MAX_MODULES)
		fprintf(stderr, "saturnctl: a ring may have at most %d modules\n",
			SATURN_MAX_MODULES);
	if (!findings->closed)
		fprintf(stderr,
			"saturnctl: the ring is open between %s and %s, so modules may be missing. Look there for a cut, or for a module or PC that is off\n",
			gap ? saturn_draft_name(findings, gap - 1, before) : self,
			gap < findings->count ? saturn_draft_name(findings, gap, after) : self);
	return findings->closed && findings->count <= SATURN_MAX_MODULES;
}

static int verb_scan(const struct invocation *invocation)
{
	struct saturn_draft_settings settings = { .name = option_value(invocation, "as") ?:
								  DEFAULT_NAME };
	const char *wire_path = option_value(invocation, "wire");
	const char *path = invocation->operands[0];
	struct walk walk = { .shows_progress = true };

	if (!walk_read_options(&walk, invocation) || !is_name(settings.name))
		return EXIT_USAGE;
	if (wire_path &&
	    !saturn_wire_load(wire_path, &walk.wire, saturn_problem_print, (char *)wire_path))
		return EXIT_FAILURE;
	if (path && !may_create(path))
		return EXIT_FAILURE;
	if (!walk_ring(&walk) || !walk_is_sound(&walk)) {
		fprintf(stderr, "saturnctl: %s\n", walk.cause);
		return EXIT_FAILURE;
	}

	settings.baud = walk.baud;
	settings.wire = walk.wire;
	if (path && !write_file(path, &walk.findings, &settings))
		return EXIT_FAILURE;
	if (invocation->json)
		print_json(&walk.findings);
	else if (!path)
		saturn_draft_write(stdout, &walk.findings, &settings);
	return sum_up(&walk.findings, settings.name) ? EXIT_SUCCESS : EXIT_FAILURE;
}

VERB(.name = "scan", .task = TASK_COMMISSION, .run = verb_scan, .optional_operands = 1,
     .options = { { "port1", OPTION_REQUIRED },
		  { "port2", OPTION_REQUIRED },
		  { "baud", OPTION_VALUE },
		  { "wire", OPTION_VALUE },
		  { "as", OPTION_VALUE },
		  { "rs485", OPTION_VALUE },
		  { "json", OPTION_FLAG } },
     .synopsis = "[FILE] --port1 TTY --port2 TTY [OPTION...] [--json]",
     .summary = "Walk a ring that has no active concentrator, and write its ring file.",
     .details = "It drives no output. FILE must be new; without it, the text is printed.\n"
		"  --baud RATE    12000000 by default\n"
		"  --wire FILE    take [Wire] from a ring file, or from what probe printed\n"
		"  --as NAME      what to call this concentrator: " DEFAULT_NAME
		" by default\n" WALK_RS485_HELP
		"On an open ring it writes what it found, and exits with 1.\n",
     .example = "ring.conf --port1 /dev/ttyUSB0 --port2 /dev/ttyUSB1");
