/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Where a ring appears in Modbus's four tables, as docs/modbus.md describes it. */
#ifndef SATURN_GATEWAY_ADDRESS_MAP_H
#define SATURN_GATEWAY_ADDRESS_MAP_H

#include <saturn.h>

/* Of each table, the signals may take the addresses below this. */
#define ADDRESS_BLOCK 10000

enum table {
	TABLE_DISCRETE_INPUTS,
	TABLE_COILS,
	TABLE_INPUT_REGISTERS,
	TABLE_HOLDING_REGISTERS,
	TABLES
};

enum point_kind {
	/* Of a signal. */
	POINT_VALUE,
	POINT_VALIDITY,
	/* Of an agent. */
	POINT_AGENT_VALIDITY,
	POINT_AGENT_STATE,
	/* Of the ring, in the order of their addresses. */
	POINT_ROLE,
	POINT_TOPOLOGY,
	POINT_BREAK_COUNT,
	POINT_FIRST_BREAK,
	POINT_SECOND_BREAK,
	POINT_CONNECTED,
	POINT_CYCLE,
	POINT_LAYOUT,
};

struct point {
	enum table table;
	unsigned int address;
	unsigned int width; /* 2 for 32 bits, with the high word first */
	enum point_kind kind;
	int subject; /* the signal or the agent */
};

struct address_map {
	size_t count;
	struct point points[]; /* by table, and then by address */
};

/* The caller frees it. On failure, returns NULL and sets *@cause. */
struct address_map *address_map_new(const struct saturn_client *client, const char **cause);
/* The point that covers an address, or NULL. */
const struct point *address_map_find(const struct address_map *map, enum table table,
				     unsigned int address);
/* Whether an address without a point reads as 0. Masters round their bit reads up to 8 or 16. */
bool address_map_pads(const struct address_map *map, enum table table, unsigned int address);

/* In the client's snapshot. */
int64_t point_read(const struct point *point, struct saturn_client *client,
		   const struct saturn_snapshot *snapshot);
/* Never an output of a safe module, nor one that the logic drives. */
bool point_is_writable(const struct point *point, const struct saturn_client *client);

#endif
