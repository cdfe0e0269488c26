// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl map: every address that saturn-modbus serves. */
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "gateway/address_map.h"
#include "json_build.h"

struct row {
	const char *type;
	const char *meaning;
	const char *name;
	const char *agent;
};

static struct row describe(const struct point *point, const struct saturn_client *client)
{
	static const struct row fixed[] = {
		[POINT_VALUE] = { NULL, "value", "", "" },
		[POINT_VALIDITY] = { "bit", "valid", "", "" },
		[POINT_AGENT_VALIDITY] = { "bit", "valid", "", "" },
		[POINT_AGENT_STATE] = { "u16", "state", "", "" },
		[POINT_ROLE] = { "u16", "status", "role", "" },
		[POINT_TOPOLOGY] = { "u16", "status", "ring_state", "" },
		[POINT_BREAK_COUNT] = { "u16", "status", "break_count", "" },
		[POINT_FIRST_BREAK] = { "u16", "status", "first_break", "" },
		[POINT_SECOND_BREAK] = { "u16", "status", "second_break", "" },
		[POINT_CONNECTED] = { "u16", "status", "connected", "" },
		[POINT_CYCLE] = { "u32", "status", "cycle", "" },
		[POINT_LAYOUT] = { "u32", "status", "layout", "" },
	};
	struct row row = fixed[point->kind];

	if (point->kind == POINT_VALUE || point->kind == POINT_VALIDITY) {
		const struct saturn_signal_info *signal = saturn_get_signal_info(client,
										 point->subject);

		row.type = row.type ?: saturn_signal_type_name(signal->type);
		row.name = signal->name;
		row.agent = saturn_get_agent_info(client, signal->agent)->name;
	} else if (point->kind == POINT_AGENT_VALIDITY || point->kind == POINT_AGENT_STATE) {
		row.name = row.agent = saturn_get_agent_info(client, point->subject)->name;
	}
	return row;
}

static const char *const tables[TABLES] = { "discrete_input", "coil", "input_register",
					    "holding_register" };

static void print_json(const struct address_map *map, const struct saturn_client *client)
{
	struct json_object *object = json_object_new_object(), *points = json_object_new_array();

	for (size_t i = 0; i < map->count; i++) {
		struct json_object *entry = json_object_new_object();
		const struct point *point = &map->points[i];
		struct row row = describe(point, client);

		put_text(entry, "table", tables[point->table]);
		put_number(entry, "address", point->address);
		put_number(entry, "count", point->width);
		put_text(entry, "type", row.type);
		put_text(entry, "access", point_is_writable(point, client) ? "rw" : "ro");
		put_text(entry, "meaning", row.meaning);
		put_text(entry, "name", row.name);
		put_text(entry, "agent", row.agent[0] ? row.agent : NULL);
		json_object_array_add(points, entry);
	}
	put_json(object, "points", points);
	print_and_put(object);
}

static void print_map(const struct address_map *map, const struct saturn_client *client, bool csv)
{
	puts(csv ? "table,address,count,type,access,meaning,name,agent" :
		   "TABLE             ADDRESS  COUNT  TYPE      ACCESS  MEANING  NAME");
	for (size_t i = 0; i < map->count; i++) {
		const struct point *point = &map->points[i];
		const char *access = point_is_writable(point, client) ? "rw" : "ro";
		struct row row = describe(point, client);

		if (csv)
			printf("%s,%u,%u,%s,%s,%s,%s,%s\n", tables[point->table], point->address,
			       point->width, row.type, access, row.meaning, row.name, row.agent);
		else
			printf("%-16s  %7u  %5u  %-8s  %-6s  %-7s  %s\n", tables[point->table],
			       point->address, point->width, row.type, access, row.meaning,
			       row.name);
	}
}

static int verb_map(const struct invocation *invocation)
{
	struct saturn_client *client = open_catalogue(invocation);
	struct address_map *map;
	const char *cause;
	int status;

	if (!client)
		return EXIT_FAILURE;
	map = address_map_new(client, &cause);
	status = map ? EXIT_SUCCESS : EXIT_FAILURE;
	if (map && invocation->json)
		print_json(map, client);
	else if (map)
		print_map(map, client, option_value(invocation, "csv"));
	else
		fprintf(stderr, "saturnctl: %s\n", cause);
	free(map);
	saturn_close(client);
	return status;
}

VERB(.name = "map", .task = TASK_PROGRAM, .run = verb_map, .optional_operands = 1,
     .options = { { "csv", OPTION_FLAG }, { "json", OPTION_FLAG } },
     .synopsis = "[FILE] [--csv | --json]",
     .summary = "Print the Modbus addresses of a ring file, or of the running ring.",
     .example = "ring.conf --csv");
