// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "findings.h"

#include <stdio.h>
#include <stdlib.h>

#include "json_build.h"
#include "status/describe.h"
#include "traffic/load.h"

struct findings findings_begin(const struct invocation *invocation)
{
	return (struct findings){
		.path = invocation->operands[0],
		.errors = invocation->json ? json_object_new_array() : NULL,
		.warnings = invocation->json ? json_object_new_array() : NULL,
	};
}

static void keep(struct json_object *list, unsigned int line, const char *cause)
{
	struct json_object *entry = json_object_new_object();

	put_optional(entry, "line", line);
	put_text(entry, "cause", cause);
	json_object_array_add(list, entry);
}

void findings_error(void *context, unsigned int line, const char *cause)
{
	struct findings *findings = context;

	findings->failed = true;
	if (findings->errors)
		keep(findings->errors, line, cause);
	else
		saturn_problem_print((void *)findings->path, line, cause);
}

void findings_warning(void *context, unsigned int line, const char *cause)
{
	struct findings *findings = context;

	if (findings->warnings)
		keep(findings->warnings, line, cause);
	else
		fprintf(stderr, "%s:%u: warning: %s\n", findings->path, line, cause);
}

static struct json_object *summary_json(const struct saturn_ring *ring)
{
	unsigned int concentrators = saturn_standby_count(ring) + 1;
	struct json_object *object = json_object_new_object();

	put_text(object, "seal", saturn_seal_name(ring->seal));
	put_identifier(object, "checksum", ring->checksum, sizeof(ring->checksum));
	put_number(object, "concentrators", concentrators);
	put_number(object, "modules", ring->agent_count - concentrators);
	put_number(object, "signals", ring->signal_count);
	put_number(object, "cycle_ms", ring->cycle_ms);
	put_number(object, "baud", ring->baud);
	return object;
}

int findings_end(struct findings *findings, const struct saturn_ring *ring)
{
	if (findings->errors) {
		struct json_object *object = json_object_new_object();

		put_flag(object, "ok", !findings->failed);
		put_json(object, "ring", ring ? summary_json(ring) : NULL);
		put_json(object, "errors", findings->errors);
		put_json(object, "warnings", findings->warnings);
		print_and_put(object);
	}
	return findings->failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
