// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "discovery/map.h"

/* For modules whose IID is not in the ring file. The largest ring has twelve spare TIDs. */
#define RESERVED_SPARE_TIDS 8

void map_reset(struct map *map, const struct saturn_ring *ring)
{
	memset(map, 0, sizeof(*map));
	map->ring = ring;
}

struct node *map_find(const struct map *map, u64 iid)
{
	for (unsigned int i = 0; i < map->count; i++) {
		struct node *node = map->order[i];

		if (node->kind == NODE_SEEN && node->ident.iid == iid)
			return node;
	}
	return NULL;
}

static void mark_file_tids(const struct map *map, bool in_file[U8_MAX + 1])
{
	memset(in_file, 0, (U8_MAX + 1) * sizeof(*in_file));
	for (unsigned int i = 0; i < map->ring->agent_count; i++)
		in_file[map->ring->agents[i].tid] = true;
}

u8 map_spare_tid(const struct map *map)
{
	bool in_file[U8_MAX + 1];
	u8 borrowed = 0, spare = 0;

	mark_file_tids(map, in_file);
	for (u8 tid = SATURN_TID_LAST; tid >= SATURN_TID_FIRST; tid--) {
		if (!saturn_tid_is_module(tid) || map->by_tid[tid])
			continue;
		if (in_file[tid])
			borrowed = tid;
		else if (!spare || map->last_given[tid] < map->last_given[spare])
			spare = tid;
	}
	return spare ?: borrowed;
}

u8 map_lend_spare_tid(struct map *map)
{
	u8 tid = map_spare_tid(map);

	map->last_given[tid] = ++map->tids_given;
	return tid;
}

static unsigned int count_spare_tids(const struct map *map)
{
	bool in_file[U8_MAX + 1];
	unsigned int count = 0;

	mark_file_tids(map, in_file);
	for (u8 tid = SATURN_TID_FIRST; tid <= SATURN_TID_LAST; tid++)
		count += saturn_tid_is_module(tid) && !in_file[tid] && !map->by_tid[tid];
	return count;
}

/*
 * A safe module's MAC says which it is. A plain one should not get its own TID before its place is
 * known: other concentrators take that as a sign that it was accepted. But when spare TIDs run
 * short, its own is safer than another module's. If the scan were cut short, a PC that starts that
 * other module would start this one too.
 */
static u8 first_tid(const struct map *map, const struct module_ident *ident)
{
	bool safe = saturn_type_is_safe(ident->type);
	bool own = safe || count_spare_tids(map) <= RESERVED_SPARE_TIDS;

	for (unsigned int i = 0; own && i < map->ring->agent_count; i++) {
		const struct saturn_agent *agent = &map->ring->agents[i];

		if (saturn_agent_is_module(agent) && agent->type == ident->type &&
		    (safe ? agent->mac == ident->mac : agent->iid == ident->iid) &&
		    !map->by_tid[agent->tid])
			return agent->tid;
	}
	return map_spare_tid(map);
}

static void set_tid(struct map *map, struct node *node, u8 tid)
{
	node->tid = tid;
	node->address = ADDRESS_PENDING;
	map->by_tid[tid] = node;
	map->last_given[tid] = ++map->tids_given;
}

static void change_tid(struct map *map, struct node *node, u8 tid)
{
	if (node->address != ADDRESS_PENDING)
		node->former_tid = node->tid;
	set_tid(map, node, tid);
}

void map_give_tid(struct map *map, struct node *node, u8 tid)
{
	struct node *holder = map->by_tid[tid];

	if (holder == node)
		return;
	map->by_tid[node->tid] = NULL;
	change_tid(map, node, tid);
	if (holder)
		change_tid(map, holder, map_spare_tid(map));
}

bool map_is_sole_holder(const struct map *map, const struct node *node)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (map->order[i]->former_tid == node->tid &&
		    node_is_being_addressed(map->order[i]))
			return false;
	return node->address != ADDRESS_PENDING;
}

void map_refill(struct map *map, struct node *node, const struct module_ident *ident)
{
	*node = (struct node){
		.kind = NODE_SEEN,
		.standing = STANDING_NEW,
		.never_driven = ident->tid == SATURN_TID_UNASSIGNED,
		.ident = *ident,
		.place = NOWHERE,
	};
	set_tid(map, node, first_tid(map, ident));
	for (unsigned int i = 0; i < map->count; i++)
		map->order[i]->second_opinions = 0;
}

struct node *map_insert(struct map *map, unsigned int at, u8 port, const struct module_ident *ident)
{
	struct node *node = map->pool;

	if (map->count == SATURN_MAX_NODES)
		return NULL;
	while (node->kind != NODE_UNUSED)
		node++;
	for (unsigned int i = map->count++; i > at; i--)
		map->order[i] = map->order[i - 1];
	map->order[at] = node;
	if ((int)at < map->gap || ((int)at == map->gap && port == 0))
		map->gap++;
	map_refill(map, node, ident);
	return node;
}

void map_vacate(struct map *map, struct node *node)
{
	if (node->kind != NODE_VACANT)
		map->by_tid[node->tid] = NULL;
	*node = (struct node){ .kind = NODE_VACANT, .place = NOWHERE };
}

void map_remove(struct map *map, unsigned int at)
{
	map_vacate(map, map->order[at]);
	map->order[at]->kind = NODE_UNUSED;
	map->count--;
	for (unsigned int i = at; i < map->count; i++)
		map->order[i] = map->order[i + 1];
	if ((int)at < map->gap)
		map->gap--;
}

struct node *map_assume(struct map *map, const struct module_ident *ident)
{
	struct node *node = &map->pool[map->count];

	*node = (struct node){
		.kind = NODE_ASSUMED,
		.judged = true,
		.ident = *ident,
		.tid = ident->tid,
	};
	map->order[map->count++] = node;
	map->by_tid[node->tid] = node;
	map->gap = NOWHERE;
	map->assumed = true;
	return node;
}

bool map_is_bridged(const struct map *map, unsigned int at)
{
	for (unsigned int i = 0; i < map->count; i++) {
		u8 port_beyond = i > at ? 0 : 1;

		if (!node_is_silent(map->order[i]) &&
		    (map->order[i]->heard.ports & BIT(port_beyond)))
			return true;
	}
	return false;
}

bool map_sides_known(const struct map *map, u64 cycle)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (node_side_is_unknown(map->order[i], cycle))
			return false;
	return true;
}

unsigned int map_frontier(const struct map *map, u8 port)
{
	unsigned int frontier = port == 0 ? 0 : map->count;

	for (unsigned int i = 0; i < map->count; i++) {
		if (node_is_silent(map->order[i]) || map->order[i]->heard.port != port)
			continue;
		if (port == 1)
			return i;
		frontier = i + 1;
	}
	return frontier;
}

unsigned int map_answering(const struct map *map)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < map->count; i++)
		count += !node_is_silent(map->order[i]);
	return count;
}

bool map_is_measured(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++)
		if (!node_is_measured(map->order[i]) && !node_is_silent(map->order[i]))
			return false;
	return true;
}

bool map_is_settled(const struct map *map)
{
	for (unsigned int i = 0; i < map->count; i++) {
		const struct node *node = map->order[i];

		if (node->kind != NODE_SEEN || !node->slot || node->address != ADDRESS_CONFIRMED)
			return false;
	}
	return true;
}

bool map_is_split_at(const struct map *map, const struct node *node)
{
	u8 side = 0;

	for (unsigned int i = 0; i < map->count; i++) {
		if (map->order[i] == node)
			side = 1;
		else if (node_is_silent(map->order[i]) || map->order[i]->heard.port != side)
			return false;
	}
	return true;
}

/* From either port inwards. */
enum depth {
	ANSWERS,
	PIVOT,
	CUT_OFF,
	BEYOND_REACH,
};

static unsigned int sort_key(const struct node *node, const struct node *pivot)
{
	enum depth depth = node == pivot ? PIVOT : ANSWERS;
	u8 port = node->heard.port;

	if (node_is_silent(node)) {
		depth = node->answered_before ? CUT_OFF : BEYOND_REACH;
		port = pivot->heard.port;
	}
	return port == 0 ? depth : 2 * BEYOND_REACH - depth;
}

bool map_sort_around(struct map *map, struct node *pivot)
{
	struct node *sorted[SATURN_MAX_NODES];
	unsigned int count = 0;
	bool moved = false;

	for (unsigned int key = 0; key <= 2 * BEYOND_REACH; key++) {
		if (key == BEYOND_REACH && map->gap != NOWHERE)
			map->gap = count;
		for (unsigned int i = 0; i < map->count; i++)
			if (sort_key(map->order[i], pivot) == key)
				sorted[count++] = map->order[i];
	}
	for (unsigned int i = 0; i < count; i++) {
		moved |= map->order[i] != sorted[i];
		map->order[i] = sorted[i];
	}
	return moved;
}

static struct node *next_away_from(const struct map *map, const struct node *node, u8 port)
{
	for (unsigned int i = 0; i + 1 < map->count; i++)
		if (map->order[i + port] == node)
			return map->order[i + !port];
	return NULL;
}

struct node *map_behind(const struct map *map, const struct node *node)
{
	return next_away_from(map, node, node->heard.port);
}

struct node *map_in_front(const struct map *map, const struct node *node)
{
	return next_away_from(map, node, !node->heard.port);
}

void map_close_cycle(struct map *map, u64 cycle, bool batch_sent,
		     const struct saturn_sync_report *report)
{
	for (unsigned int i = 0; i < map->count; i++) {
		struct node *node = map->order[i];

		if (node->heard.cycle == cycle) {
			node->heard.ports = hearing_ports(&node->heard, report);
		} else if (batch_sent && cycle_set_has(&node->asked, cycle)) {
			node->heard.ports = 0;
			if (node->heard.misses < U8_MAX)
				node->heard.misses++;
		}
	}
}
