// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "gateway/address_map.h"

#include <stdlib.h>

#define AGENT_VALIDITY_BASE 50000
#define RING_STATUS_BASE 60000
#define AGENT_STATE_BASE 61000
#define RING_POINTS (POINT_LAYOUT - POINT_ROLE + 1)
#define NO_BREAK 0xFFFF
#define BIT_GROUP 16

static void add(struct address_map *map, enum table table, unsigned int address, unsigned int width,
		enum point_kind kind, int subject)
{
	map->points[map->count++] = (struct point){ table, address, width, kind, subject };
}

static enum table table_of(const struct saturn_signal_info *signal)
{
	if (signal->max == 1)
		return signal->output ? TABLE_COILS : TABLE_DISCRETE_INPUTS;
	return signal->output ? TABLE_HOLDING_REGISTERS : TABLE_INPUT_REGISTERS;
}

static bool add_signals(struct address_map *map, const struct saturn_client *client)
{
	unsigned int next[TABLES] = { 0 };

	for (int i = 0; i < saturn_get_bus_info(client)->signal_count; i++) {
		const struct saturn_signal_info *signal = saturn_get_signal_info(client, i);
		unsigned int width = signal->max > UINT16_MAX ? 2 : 1;
		enum table table = table_of(signal);

		add(map, table, next[table], width, POINT_VALUE, i);
		add(map, TABLE_DISCRETE_INPUTS, (table + 1) * ADDRESS_BLOCK + next[table], width,
		    POINT_VALIDITY, i);
		next[table] += width;
		if (next[table] > ADDRESS_BLOCK)
			return false;
	}
	return true;
}

static void add_status(struct address_map *map, int agent_count)
{
	unsigned int address = RING_STATUS_BASE;

	for (int i = 0; i < agent_count; i++) {
		add(map, TABLE_DISCRETE_INPUTS, AGENT_VALIDITY_BASE + i, 1, POINT_AGENT_VALIDITY,
		    i);
		add(map, TABLE_INPUT_REGISTERS, AGENT_STATE_BASE + i, 1, POINT_AGENT_STATE, i);
	}
	for (enum point_kind kind = POINT_ROLE; kind <= POINT_LAYOUT; kind++) {
		unsigned int width = kind >= POINT_CYCLE ? 2 : 1;

		add(map, TABLE_INPUT_REGISTERS, address, width, kind, 0);
		address += width;
	}
}

/* Points that overlap are equal. */
static int compare_points(const void *first, const void *second)
{
	const struct point *a = first, *b = second;

	if (a->table != b->table)
		return (int)a->table - (int)b->table;
	return (a->address >= b->address + b->width) - (b->address >= a->address + a->width);
}

struct address_map *address_map_new(const struct saturn_client *client, const char **cause)
{
	const struct saturn_bus_info *bus = saturn_get_bus_info(client);
	size_t count = 2 * (bus->signal_count + bus->agent_count) + RING_POINTS;
	struct address_map *map = calloc(1, sizeof(*map) + count * sizeof(*map->points));

	if (!map || !add_signals(map, client)) {
		*cause =
			map ? "the ring's signals take more than 10000 addresses of one Modbus table" :
			      "out of memory";
		free(map);
		return NULL;
	}
	add_status(map, bus->agent_count);
	qsort(map->points, map->count, sizeof(*map->points), compare_points);
	return map;
}

const struct point *address_map_find(const struct address_map *map, enum table table,
				     unsigned int address)
{
	struct point key = { .table = table, .address = address, .width = 1 };

	return bsearch(&key, map->points, map->count, sizeof(key), compare_points);
}

/* Each run of bits starts at a multiple of BIT_GROUP, and has no gaps. */
bool address_map_pads(const struct address_map *map, enum table table, unsigned int address)
{
	return (table == TABLE_DISCRETE_INPUTS || table == TABLE_COILS) &&
	       address_map_find(map, table, address - address % BIT_GROUP);
}

int64_t point_read(const struct point *point, struct saturn_client *client,
		   const struct saturn_snapshot *snapshot)
{
	int which_break = point->kind == POINT_SECOND_BREAK;
	int64_t value;
	bool valid;

	switch (point->kind) {
	case POINT_VALUE:
	case POINT_VALIDITY:
		valid = saturn_get(client, point->subject, &value);
		return point->kind == POINT_VALUE ? value : valid;
	case POINT_AGENT_VALIDITY:
		return saturn_view(client, point->subject)->valid;
	case POINT_AGENT_STATE:
		return saturn_view(client, point->subject)->state;
	case POINT_ROLE:
		return snapshot->role;
	case POINT_TOPOLOGY:
		return snapshot->topology;
	case POINT_BREAK_COUNT:
		return snapshot->break_count;
	case POINT_FIRST_BREAK:
	case POINT_SECOND_BREAK:
		return which_break < snapshot->break_count ? snapshot->break_after[which_break] :
							     NO_BREAK;
	case POINT_CONNECTED:
		return snapshot->connected;
	case POINT_CYCLE:
		return (uint32_t)snapshot->cycle;
	case POINT_LAYOUT:
		return saturn_get_bus_info(client)->layout;
	}
	return 0;
}

bool point_is_writable(const struct point *point, const struct saturn_client *client)
{
	const struct saturn_signal_info *signal = saturn_get_signal_info(client, point->subject);

	return point->kind == POINT_VALUE && signal->output && !signal->logic &&
	       !saturn_get_agent_info(client, signal->agent)->safe;
}
