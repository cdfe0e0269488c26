// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "findings.h"

#include <json.h>
#include <stdio.h>
#include <stdlib.h>

#include "concentrator/load.h"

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

	json_object_object_add(entry, "line", line ? json_object_new_uint64(line) : NULL);
	json_object_object_add(entry, "cause", json_object_new_string(cause));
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
	static const char *const seals[] = {
		[SATURN_UNSEALED] = "unsealed",
		[SATURN_SEALED] = "sealed",
		[SATURN_ALTERED] = "altered",
	};
	unsigned int concentrators = saturn_standby_count(ring) + 1;
	struct json_object *object = json_object_new_object();
	char checksum[sizeof("0x12345678")];

	snprintf(checksum, sizeof(checksum), "0x%08X", ring->checksum);
	json_object_object_add(object, "seal", json_object_new_string(seals[ring->seal]));
	json_object_object_add(object, "checksum", json_object_new_string(checksum));
	json_object_object_add(object, "concentrators", json_object_new_uint64(concentrators));
	json_object_object_add(object, "modules",
			       json_object_new_uint64(ring->agent_count - concentrators));
	json_object_object_add(object, "signals", json_object_new_uint64(ring->signal_count));
	json_object_object_add(object, "cycle_ms", json_object_new_uint64(ring->cycle_ms));
	json_object_object_add(object, "baud", json_object_new_uint64(ring->baud));
	return object;
}

int findings_end(struct findings *findings, const struct saturn_ring *ring)
{
	if (findings->errors) {
		struct json_object *object = json_object_new_object();

		json_object_object_add(object, "ok", json_object_new_boolean(!findings->failed));
		json_object_object_add(object, "ring", ring ? summary_json(ring) : NULL);
		json_object_object_add(object, "errors", findings->errors);
		json_object_object_add(object, "warnings", findings->warnings);
		puts(json_object_to_json_string_ext(object, JSON_C_TO_STRING_NOSLASHESCAPE));
		json_object_put(object);
	}
	return findings->failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
