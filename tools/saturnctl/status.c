// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "json_view.h"

static void print_heading(struct json_object *status)
{
	struct json_object *ring = member(status, "ring");
	struct json_object *breaks = member(ring, "breaks");

	printf("%s: %s, cycle %llu, ring %s", text(status, "name"), text(status, "role"),
	       number(status, "cycle"), text(ring, "state"));
	for (size_t i = 0; i < length(breaks); i++)
		printf("%s between %s and %s", i ? ", and" : "",
		       json_object_get_string(item(item(breaks, i), 0)),
		       json_object_get_string(item(item(breaks, i), 1)));
	putchar('\n');
	if (member(status, "version"))
		printf("saturnd %s; ring file: checksum %s, %s\n", text(status, "version"),
		       text(status, "checksum"), text(status, "seal"));
	putchar('\n');
}

static void print_handover(struct json_object *handover)
{
	if (!handover)
		return;
	printf("last handover: from %s to %s%s%s\n", text(handover, "from"), text(handover, "to"),
	       member(handover, "asked_by") ? ", asked by " : "", text(handover, "asked_by"));
}

static int column_width(struct json_object *agents, const char *key, size_t least)
{
	for (size_t i = 0; i < length(agents); i++)
		least = saturn_max(least, strlen(text(item(agents, i), key)));
	return least;
}

static void print_agents(struct json_object *agents)
{
	int name_width = column_width(agents, "name", strlen("AGENT"));
	int inputs_width = column_width(agents, "inputs", strlen("invalid"));

	printf("%-*s  TYPE  %-11s  %-*s  OUTPUTS\n", name_width, "AGENT", "STATE", inputs_width,
	       "INPUTS");
	for (size_t i = 0; i < length(agents); i++) {
		struct json_object *agent = item(agents, i);
		const char *inputs = text(agent, "inputs");
		const char *outputs = text(agent, "outputs");
		const char *none = json_object_get_boolean(member(agent, "outputs_unknown")) ?
					   "unknown" :
					   "-";

		if (!inputs[0])
			inputs = "-";
		else if (!json_object_get_boolean(member(agent, "valid")))
			inputs = "invalid";
		printf("%-*s  %-4s  %-11s  %-*s  %s%s\n", name_width, text(agent, "name"),
		       text(agent, "type"), text(agent, "state"), inputs_width, inputs,
		       outputs[0] ? outputs : none,
		       json_object_get_boolean(member(agent, "forced")) ? " (forced)" : "");
	}
}

static void print_caller(struct json_object *caller)
{
	const char *program = text(caller, "program");

	printf("%s (%s%spid %llu)", text(caller, "user"), program, program[0] ? ", " : "",
	       number(caller, "pid"));
}

static void print_drivers(struct json_object *forces, struct json_object *owners)
{
	for (size_t i = 0; i < length(forces); i++) {
		struct json_object *force = item(forces, i);

		printf("force: %s = %s for another %.1f s, set by ", text(force, "name"),
		       text(force, "value"), (double)number(force, "remaining_ms") / 1000);
		print_caller(force);
		putchar('\n');
	}
	for (size_t i = 0; i < length(owners); i++) {
		struct json_object *owner = item(owners, i);
		struct json_object *outputs = member(owner, "outputs");

		fputs("owner: ", stdout);
		print_caller(owner);
		fputs(json_object_get_boolean(member(owner, "alive")) ? " drives" :
									" does not drive",
		      stdout);
		for (size_t at = 0; at < length(outputs); at++)
			printf("%s %s", at ? "," : "", json_object_get_string(item(outputs, at)));
		putchar('\n');
	}
}

static void print_problems(struct json_object *status)
{
	struct json_object *agents = member(status, "agents");
	struct json_object *intruders = member(status, "intruders");
	struct json_object *link = member(status, "link");

	putchar('\n');
	print_handover(member(status, "handover"));
	print_drivers(member(status, "forces"), member(status, "owners"));
	for (size_t i = 0; i < length(agents); i++)
		if (member(item(agents, i), "fault"))
			printf("%s: %s\n", text(item(agents, i), "name"),
			       text(item(agents, i), "fault"));
	for (size_t i = 0; i < length(intruders); i++)
		printf("intruder: IID %s, of type %s\n", text(item(intruders, i), "iid"),
		       text(item(intruders, i), "type"));
	for (size_t i = 0; i < length(member(link, "ports")); i++) {
		struct json_object *port = item(member(link, "ports"), i);

		printf("port %zu: %llu good frames, %llu damaged, %llu bytes of noise\n", i + 1,
		       number(port, "rx_frames"),
		       number(port, "rx_fcs_errors") + number(port, "rx_framing_errors"),
		       number(port, "rx_noise_bytes"));
	}
	if (link)
		printf("SYNC: %llu sent, %llu skipped\n", number(link, "syncs_sent"),
		       number(link, "syncs_skipped"));
}

static int verb_status(const struct invocation *invocation)
{
	struct json_object *status = fetch_status(invocation);

	if (!status)
		return EXIT_FAILURE;
	if (invocation->json) {
		puts(json_object_to_json_string_ext(status, JSON_C_TO_STRING_NOSLASHESCAPE));
	} else {
		print_heading(status);
		print_agents(member(status, "agents"));
		print_problems(status);
	}
	json_object_put(status);
	return EXIT_SUCCESS;
}

VERB(.name = "status", .task = TASK_WATCH, .run = verb_status,
     .options = { { "json", OPTION_FLAG } }, .synopsis = "[--json]",
     .summary = "Show the role, the ring and every agent.", .example = "--json");
