// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl diff: is the ring what its file says? */
#include <stdlib.h>

#include "commission/compare.h"
#include "json_build.h"
#include "walk.h"

/* As diff(1) has them. */
#define EXIT_DIFFERENT 1
#define EXIT_TROUBLE 2

static void print_difference(void *context, const struct saturn_difference *difference)
{
	(void)context;
	puts(difference->text);
}

static void add_difference(void *list, const struct saturn_difference *difference)
{
	struct json_object *object = json_object_new_object();

	put_text(object, "kind", saturn_difference_name(difference->kind));
	put_text(object, "module", difference->agent ? difference->agent->name : NULL);
	put_json(object, "found", difference->found ? walk_module_json(difference->found) : NULL);
	put_text(object, "text", difference->text);
	json_object_array_add(list, object);
}

static unsigned int print_json(const struct saturn_ring *ring, unsigned int self,
			       const struct saturn_findings *findings)
{
	struct json_object *object = json_object_new_object();
	struct json_object *list = json_object_new_array();
	unsigned int count = saturn_compare(ring, self, findings, add_difference, list);

	put_flag(object, "same", !count);
	put_flag(object, "reversed", saturn_findings_are_reversed(ring, self, findings));
	put_json(object, "differences", list);
	print_and_put(object);
	return count;
}

static unsigned int print_text(const char *path, const struct saturn_ring *ring, unsigned int self,
			       const struct saturn_findings *findings)
{
	unsigned int count = saturn_compare(ring, self, findings, print_difference, NULL);
	unsigned int place = saturn_findings_place(ring, self, findings);

	if (place != self)
		printf("The modules around this PC are those of %s, not of %s: check --as\n",
		       ring->agents[place].name, ring->agents[self].name);
	else if (saturn_findings_are_reversed(ring, self, findings) &&
		 !saturn_ring_hides_direction(ring, self))
		puts("Ports 1 and 2 of this PC are swapped, which does no harm");
	if (!count)
		printf("%s matches the ring\n", path);
	return count;
}

static int verb_diff(const struct invocation *invocation)
{
	const char *path = invocation->operands[0];
	struct walk walk = { .shows_progress = true };
	struct saturn_ring *ring;
	int status = EXIT_TROUBLE;
	unsigned int self, count;

	if (!walk_read_options(&walk, invocation))
		return EXIT_USAGE;
	ring = walk_read_ring(&walk, invocation, path, &self);
	if (!ring)
		return EXIT_TROUBLE;
	if (walk_ring(&walk) && walk_is_sound(&walk)) {
		count = invocation->json ? print_json(ring, self, &walk.findings) :
					   print_text(path, ring, self, &walk.findings);
		status = count ? EXIT_DIFFERENT : EXIT_SUCCESS;
	} else {
		fprintf(stderr, "saturnctl: %s\n", walk.cause);
	}
	saturn_ring_free(ring);
	return fflush(stdout) == 0 && !ferror(stdout) ? status : EXIT_TROUBLE;
}

VERB(.name = "diff", .task = TASK_COMMISSION, .run = verb_diff, .operands = 1,
     .options = { { "port1", OPTION_REQUIRED },
		  { "port2", OPTION_REQUIRED },
		  { "as", OPTION_VALUE },
		  { "rs485", OPTION_VALUE },
		  { "json", OPTION_FLAG } },
     .synopsis = "FILE --port1 TTY --port2 TTY [--as NAME] [--rs485 MODE] [--json]",
     .summary = "Scan a ring that has no active concentrator, and compare it with its file.",
     .details =
	     "  --as NAME      which concentrator this is, if the file has several\n" WALK_RS485_HELP
	     "The exit status is 0 if they match, 1 if they differ, and 2 if it cannot tell.\n",
     .example = "ring.conf --port1 /dev/ttyUSB0 --port2 /dev/ttyUSB1");
