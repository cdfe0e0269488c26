/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The ring as it was found: a node for each module on it, in cable order from port 1 to port 2.
 * Which module of the ring file a node is, is for matching to say.
 */
#ifndef SATURN_CONCENTRATOR_MAP_H
#define SATURN_CONCENTRATOR_MAP_H

#include "status/status.h"
#include "traffic/ident.h"

#define NOWHERE (-1)

/* A single lost answer may be noise. */
#define SILENT_AFTER_MISSES 2

/* The last two cycles in which something happens: the next batch is built while this cycle runs. */
struct cycle_set {
	u64 cycles[2];
};

static inline void cycle_set_add(struct cycle_set *set, u64 cycle)
{
	set->cycles[cycle % 2] = cycle;
}

static inline bool cycle_set_has(const struct cycle_set *set, u64 cycle)
{
	return set->cycles[cycle % 2] == cycle;
}

struct module;

struct node {
	bool used;
	bool vacant; /* its module turned up elsewhere; it only keeps the count of places */
	bool opening; /* has yet to show that it took its TID and repeats */
	bool unmatched; /* placed since the last matching */
	bool placed_again; /* it did not take its TID the time before */
	bool judged; /* it was not silent at the last matching */
	bool measured; /* its order among the nodes that answer is beyond doubt */
	bool confirming; /* it is measured only to confirm the node in front of it */
	bool doubted; /* it is to be measured again, once that cuts no one off */
	bool answered_before; /* the measurement that is under way */
	unsigned int rechecks; /* since the map last gained a node */
	u64 rechecked_cycle;
	bool intruder;
	bool assumed; /* taken from the ring file at a takeover; its ident is yet to be seen */
	bool retell; /* its TID is to be assigned once more */
	bool was_misplaced;
	struct module_ident ident;
	u64 ident_cycle;
	u8 tid;
	u8 former_tid; /* until it has shown that it took the new one; or 0 */
	u64 left_alone_until; /* a cycle; meanwhile another PC may give it a TID */
	bool never_driven; /* since it powered up */
	int place; /* as an index of the concentrator's modules, or NOWHERE */
	struct module *module; /* that it is accepted as */

	struct cycle_set asked;
	u64 heard_cycle;
	u16 heard_index;
	u8 heard_port;
	u8 ports; /* bit n: its last answer came on port n */
	unsigned int misses; /* in a row */
};

struct map {
	const struct saturn_ring *ring;
	unsigned int count;
	/* The nodes before it were reached from port 1, the rest from port 2. NOWHERE once they meet. */
	int gap;
	bool assumed; /* its order is the ring file's, and no scan has shown it */
	struct node *order[SATURN_MAX_NODES];
	struct node *by_tid[U8_MAX + 1];
	unsigned int tids_given;
	unsigned int last_given[U8_MAX + 1]; /* the count at which each was */
	struct node pool[SATURN_MAX_NODES];
};

static inline bool node_is_silent(const struct node *node)
{
	return node->vacant || node->misses >= SILENT_AFTER_MISSES;
}

/* A silent node is only asked, in its turn: if it answers to 8F, it needs a place again. */
static inline bool node_is_opening(const struct node *node)
{
	return node->opening && !node_is_silent(node);
}

/* It has neither answered nor fallen silent since the ring was opened in @cycle. */
static inline bool node_side_is_unknown(const struct node *node, u64 cycle)
{
	return !node_is_silent(node) && node->heard_cycle <= cycle;
}

/*
 * A TID goes by IID, so a module that was moved since it was last heard would take it as well. No
 * hand moves a module within the cycles that a slow one needs to take its TID and answer.
 */
static inline bool node_may_have_moved(const struct node *node, u64 cycle)
{
	return node->heard_cycle + 3 < cycle;
}

void map_reset(struct map *map, const struct saturn_ring *ring);
struct node *map_find(struct map *map, u64 iid);
/* Adds a node before position @at, as reached from @port. NULL if the map is full. */
struct node *map_insert(struct map *map, unsigned int at, u8 port,
			const struct module_ident *ident);
/* Puts another module in the place of a vacant node. */
void map_refill(struct map *map, struct node *node, const struct module_ident *ident);
void map_vacate(struct map *map, struct node *node);
void map_remove(struct map *map, unsigned int at);
/* Adds a node at the end, for a module that is taken to be as @ident says. */
struct node *map_assume(struct map *map, const struct module_ident *ident);
/* Whether frames pass the place @at, as the nodes around it show. */
bool map_is_bridged(const struct map *map, unsigned int at);
/*
 * A TID that no node holds, and if possible none of the ring file's; or 0. They take turns, since a
 * module that was lost sight of may still have the last.
 */
u8 map_spare_tid(const struct map *map);
/* Any other holder of @tid gets another. Both must then be told. */
void map_give_tid(struct map *map, struct node *node, u8 tid);
/* Whether a node that has been given another TID may still answer to @tid. */
bool map_tid_is_still_held(const struct map *map, u8 tid);

/* Whether every node has shown its side, or its silence, after @cycle. */
bool map_sides_known(const struct map *map, u64 cycle);
unsigned int map_answering(const struct map *map);
bool map_is_measured(const struct map *map);
/* Whether all nodes but @node answer, those before it on port 1 and those behind on port 2. */
bool map_is_split_at(const struct map *map, const struct node *node);
/*
 * The ring has been opened at @pivot: sorts the nodes by their sides, and by who fell silent.
 * Returns whether that moved any.
 */
bool map_sort_around(struct map *map, struct node *pivot);
/* The next node, away from the port on which @node is heard; or NULL. */
struct node *map_behind(const struct map *map, const struct node *node);
/* The next node, towards that port; or NULL. */
struct node *map_in_front(const struct map *map, const struct node *node);

void node_heard(struct node *node, const struct saturn_record *record, u64 cycle);
/* The ports on which its answer came in the cycle that @report closes. */
u8 node_ports(const struct node *node, const struct saturn_sync_report *report);
void map_close_cycle(struct map *map, u64 cycle, bool batch_sent,
		     const struct saturn_sync_report *report);

#endif
