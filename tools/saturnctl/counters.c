// SPDX-License-Identifier: GPL-2.0 OR MIT
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "config/value.h"
#include "host/valid_text.h"
#include "json_build.h"
#include "json_view.h"

/* One read, from STATUT to the last counter. */
#define READ_LENGTH (SATURN_REG_CPT_FOR - SATURN_REG_STATUT + 1)
#define FIRST_COUNTER (SATURN_REG_CPT_TOCO1 - SATURN_REG_STATUT)

static const char *const counter_keys[SATURN_HEALTH_COUNTERS] = {
	"toco1", "toco2", "seq", "toac1", "toac2", "sync", "for",
};

static const char *const flag_names[] = { "CNR", "ESE", "NA1", "NA2", "NTS", "BFO", NULL, "REP" };

static void add_counters(struct json_object *row, const char *hex)
{
	struct json_object *flags = json_object_new_array();
	u8 registers[READ_LENGTH] = { 0 };

	saturn_parse_hex(hex, registers, sizeof(registers));
	for (size_t i = 0; i < SATURN_HEALTH_COUNTERS; i++)
		put_number(row, counter_keys[i], registers[FIRST_COUNTER + i]);
	for (size_t bit = 0; bit < ARRAY_SIZE(flag_names); bit++)
		if (flag_names[bit] && (registers[0] & BIT(bit)))
			json_object_array_add(flags, saturn_json_new_string(flag_names[bit]));
	put_json(row, "statut", flags);
}

/* The values are those from before the reset, so that it loses nothing. */
static struct json_object *fetch_row(const struct invocation *invocation, const char *name,
				     bool reset)
{
	struct json_object *row = json_object_new_object();
	char *cause;
	char *hex = try_daemon(invocation, &cause, "ReadRegisters", "syy", name, SATURN_REG_STATUT,
			       READ_LENGTH);

	put_text(row, "name", name);
	if (hex)
		add_counters(row, hex);
	if (hex && reset) {
		free(hex);
		hex = try_daemon(invocation, &cause, "WriteRegisters", "sys", name,
				 SATURN_REG_CPT_TOCO1, "00000000000000");
	}
	put_text(row, "error", hex ? NULL : cause ?: "no answer");
	free(hex);
	free(cause);
	return row;
}

static void print_rows(struct json_object *rows)
{
	int width = strlen("AGENT");

	for (size_t i = 0; i < length(rows); i++)
		width = saturn_max(width, (int)strlen(text(item(rows, i), "name")));
	printf("%-*s  TOCO1  TOCO2    SEQ  TOAC1  TOAC2   SYNC    FOR  STATUT\n", width, "AGENT");
	for (size_t i = 0; i < length(rows); i++) {
		struct json_object *row = item(rows, i);
		struct json_object *flags = member(row, "statut");

		printf("%-*s", width, text(row, "name"));
		for (size_t k = 0; flags && k < SATURN_HEALTH_COUNTERS; k++)
			printf("  %5llu", number(row, counter_keys[k]));
		for (size_t k = 0; k < length(flags); k++)
			printf("%s%s", k ? " " : "  ", json_object_get_string(item(flags, k)));
		printf("%s%s\n", member(row, "error") ? "  " : "", text(row, "error"));
	}
}

/* A standby can ask nobody, and only a concentrator's own client resets its counters. */
static struct json_object *fetch_rows(const struct invocation *invocation,
				      struct json_object *status)
{
	struct json_object *agents = member(status, "agents");
	struct json_object *rows = json_object_new_array();
	bool active = strcmp(text(status, "role"), "active") == 0;
	bool reset = option_value(invocation, "reset");

	if (invocation->operands[0]) {
		json_object_array_add(rows, fetch_row(invocation, invocation->operands[0], reset));
		return rows;
	}
	for (size_t i = 0; i < length(agents); i++) {
		struct json_object *agent = item(agents, i);
		const char *name = text(agent, "name");
		bool self = strcmp(name, text(status, "name")) == 0;
		bool peer = !self && is_concentrator(agent);

		if (self || (active && !(peer && strcmp(text(agent, "state"), "absent") == 0)))
			json_object_array_add(rows, fetch_row(invocation, name, reset && !peer));
	}
	return rows;
}

static int verb_counters(const struct invocation *invocation)
{
	struct json_object *status = fetch_status(invocation);
	int result = EXIT_SUCCESS;
	struct json_object *rows;

	if (!status)
		return EXIT_FAILURE;
	rows = fetch_rows(invocation, status);
	for (size_t i = 0; i < length(rows); i++)
		if (member(item(rows, i), "error"))
			result = EXIT_FAILURE;
	if (invocation->json)
		printf("{ \"agents\": %s }\n",
		       json_object_to_json_string_ext(rows, JSON_C_TO_STRING_NOSLASHESCAPE));
	else
		print_rows(rows);
	json_object_put(rows);
	json_object_put(status);
	return result;
}

VERB(.name = "counters", .task = TASK_DIAGNOSE, .run = verb_counters, .optional_operands = 1,
     .options = { { "reset", OPTION_FLAG }, { "json", OPTION_FLAG } },
     .synopsis = "[NAME] [--reset] [--json]",
     .summary = "Show the error counters of every agent, or of one.",
     .details = "TOCO1, TOCO2  a frame did not come on that port\n"
		"SEQ           a wrong SEQ, CYC or safety CRC\n"
		"TOAC1, TOAC2  that port was silent for a cycle\n"
		"SYNC          a cycle without SYNC\n"
		"FOR           an unknown format, or an overrun\n"
		"They stop at 255. --reset shows them once more, and then clears them.\n"
		"The exit status is 1 if an agent could not be read.\n",
     .example = "door-in --reset");
