/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The ring as it was found: a node for each module on it, in cable order from port 1 to port 2.
 * Which module of the ring file a node is, is for matching to say.
 */
#ifndef SATURN_DISCOVERY_MAP_H
#define SATURN_DISCOVERY_MAP_H

#include "status/status.h"
#include "traffic/ident.h"

#define NOWHERE (-1)

/* A single lost answer may be noise. */
#define SILENT_AFTER_MISSES 2
#define LONG_SILENCE_MISSES 16 /* more than noise accounts for */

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

/* How an agent was last heard. */
struct hearing {
	u64 cycle;
	u16 index; /* of that frame within its cycle */
	u8 port; /* of its first copy */
	u8 ports; /* bit n: a copy came on port n. It is set when the cycle has ended */
	unsigned int misses; /* in a row */
};

enum node_kind {
	NODE_UNUSED,
	NODE_VACANT, /* its module turned up elsewhere; it only keeps the count of places */
	NODE_ASSUMED, /* taken from the ring file; its ident is yet to be seen */
	NODE_SEEN,
};

enum node_address {
	ADDRESS_CONFIRMED,
	ADDRESS_TO_ANNOUNCE, /* it has its TID from another concentrator, and gets it once from us */
	ADDRESS_PENDING, /* it has yet to show that it took its TID and its CONF */
};

/* How well its order among the nodes that answer is known. */
enum node_order {
	ORDER_UNMEASURED,
	ORDER_CONFIRMING, /* it is to be measured, only to confirm the node beside it */
	ORDER_MEASURED,
	ORDER_DOUBTED, /* measured, and to be measured again once that cuts no one off */
};

/* What matching has made of it. */
enum node_standing {
	STANDING_KNOWN,
	STANDING_INTRUDER,
	STANDING_NEW, /* it was placed after the last matching */
	STANDING_NEW_AGAIN, /* likewise, and it did not take its TID the time before */
};

struct slot;

struct node {
	enum node_kind kind;
	enum node_address address;
	enum node_order order;
	enum node_standing standing;
	bool judged; /* it was not silent at the last matching */
	bool was_misplaced;
	bool answered_before; /* the measurement that is under way */
	bool never_driven; /* since it powered up */
	u8 tid;
	u8 former_tid; /* until it has shown that it took the new one; or 0 */
	int place; /* where it stands by count, as an index of the slots; or NOWHERE */
	struct slot *slot; /* that it is assigned to, or NULL */

	struct cycle_set asked;
	struct hearing heard;
	struct module_ident ident;
	u64 ident_cycle;
	u64 left_alone_until; /* a cycle; meanwhile another PC may give it a TID */
	u64 measured_cycle;
	unsigned int second_opinions; /* since the map last gained a node */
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
	return node->kind == NODE_VACANT || node->heard.misses >= SILENT_AFTER_MISSES;
}

static inline bool node_is_long_silent(const struct node *node)
{
	return node->kind == NODE_VACANT || node->heard.misses >= LONG_SILENCE_MISSES;
}

/* A silent node is only asked, in its turn: if it answers to 8F, it needs a place again. */
static inline bool node_is_being_addressed(const struct node *node)
{
	return node->address == ADDRESS_PENDING && !node_is_silent(node);
}

static inline bool node_is_measured(const struct node *node)
{
	return node->order == ORDER_MEASURED || node->order == ORDER_DOUBTED;
}

static inline bool node_is_new(const struct node *node)
{
	return node->standing == STANDING_NEW || node->standing == STANDING_NEW_AGAIN;
}

/* If it sends nothing in @cycle, that counts as a miss. */
static inline void node_expect_answer(struct node *node, u64 cycle)
{
	cycle_set_add(&node->asked, cycle);
}

/* It has neither answered nor fallen silent since the ring was opened in @cycle. */
static inline bool node_side_is_unknown(const struct node *node, u64 cycle)
{
	return !node_is_silent(node) && node->heard.cycle <= cycle;
}

static inline void hearing_note(struct hearing *heard, const struct saturn_record *record,
				u64 cycle)
{
	heard->cycle = cycle;
	heard->index = record->index;
	heard->port = record->port;
	heard->misses = 0;
}

/* The ports on which it came, in the cycle that @report closes. */
static inline u8 hearing_ports(const struct hearing *heard, const struct saturn_sync_report *report)
{
	unsigned int index = heard->index;

	if (index < SATURN_PAIRED_FRAMES && (report->paired[index / 8] & BIT(index % 8)))
		return BIT(0) | BIT(1);
	return BIT(heard->port);
}

void map_reset(struct map *map, const struct saturn_ring *ring);
struct node *map_find(const struct map *map, u64 iid);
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
/* The same, for a module that is not on the map. It goes to the back of the queue. */
u8 map_lend_spare_tid(struct map *map);
/* Any other holder of @tid gets another. Both must then be told. */
void map_give_tid(struct map *map, struct node *node, u8 tid);
/* Whether @node has taken its TID, and no node that is being moved off that TID still has it. */
bool map_is_sole_holder(const struct map *map, const struct node *node);

/* Whether every node has shown its side, or its silence, after @cycle. */
bool map_sides_known(const struct map *map, u64 cycle);
/* The position just beyond the last node that answers on @port. */
unsigned int map_frontier(const struct map *map, u8 port);
unsigned int map_answering(const struct map *map);
bool map_is_measured(const struct map *map);
/* Whether every node has been seen, has a slot, and has its address. */
bool map_is_settled(const struct map *map);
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

void map_close_cycle(struct map *map, u64 cycle, bool batch_sent,
		     const struct saturn_sync_report *report);

#endif
