/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What machine.c asks of the parts of discovery. Each part calls only those listed before it. */
#ifndef SATURN_DISCOVERY_INTERNAL_H
#define SATURN_DISCOVERY_INTERNAL_H

#include "discovery/discovery.h"
#include "traffic/load.h"

#define BOTH_PORTS (BIT(0) | BIT(1))

static inline unsigned int slot_agent(const struct discovery *d, const struct slot *slot)
{
	return slot->agent - d->ring->agents;
}

static inline bool has_unplaced_nodes(const struct discovery *d)
{
	return d->unplaced[0].state != UNPLACED_NONE || d->unplaced[1].state != UNPLACED_NONE;
}

/* Questions and answers then take different ways round. */
static inline bool is_closed_one_way(u8 sync_returned)
{
	return sync_returned && sync_returned != BOTH_PORTS;
}

static inline void report_finding(struct discovery *d, struct finding finding)
{
	d->listener.found(d->listener.context, &finding);
}

static inline void report_event(struct discovery *d, struct saturn_event event)
{
	d->listener.event(d->listener.context, &event);
}

/* slots.c */
void slot_withdraw(struct discovery *d, struct slot *slot, enum saturn_fault_kind fault);
/* Empties the place of @node. @fault is the reason for its slot, if it has one. */
void vacate_node(struct discovery *d, struct node *node, enum saturn_fault_kind fault);
/* NULL ends the isolation. */
void slot_isolate(struct discovery *d, struct slot *slot);

/* addressing.c */
/* Asks the standbys to bear with a silence of our own making. */
void add_grace(struct discovery *d);
void addressing_take_ident(struct discovery *d, struct node *node);
void addressing_yield(struct discovery *d, struct node *node);
void addressing_add_requests(struct discovery *d);
void addressing_announce(struct discovery *d, struct node *node);

/* inherited.c */
void inherit_map(struct discovery *d);
/* Returns whether @ident is that of the module which @node was assumed to be. */
bool inherit_node(struct discovery *d, struct node *node, const struct module_ident *ident);

/* admission.c */
void admit_nodes(struct discovery *d);
int admit_named_node(struct discovery *d, struct slot *slot, u64 *iid);

/* scan.c */
void scan_start(struct discovery *d);
void scan_take(struct discovery *d, const struct saturn_record *record,
	       const struct saturn_message *message);
void scan_advance(struct discovery *d);

/* newcomers.c */
/* @former is the node that had its IID, or NULL. */
void newcomers_take_ident(struct discovery *d, const struct saturn_record *record,
			  const struct module_ident *ident, struct node *former);
/* Returns whether one of them got its place. */
bool newcomers_add_requests(struct discovery *d);
bool newcomers_are_held_up_by(const struct discovery *d, const struct node *node);

/* empty_places.c */
unsigned int empty_places_count(const struct map *map, bool ring_closed);
void empty_places_drop(struct discovery *d, bool ring_closed);

/* tid_sweep.c */
bool tid_sweep_is_needed(const struct discovery *d, bool dropping_places);
/*
 * @empty_places are those that would be dropped on its word. On an open ring it may give nodes new
 * spare TIDs, and go on.
 */
bool tid_sweep_is_complete(struct discovery *d, unsigned int empty_places, bool ring_closed);
void tid_sweep_add_requests(struct discovery *d);

/* measurement.c */
void measurement_allow_more(struct discovery *d);
/* Returns whether a node needs one. */
bool measurement_start(struct discovery *d, bool ring_closed);
/* Returns false once it has ended. */
bool measurement_add_requests(struct discovery *d);
bool measurement_awaits(const struct discovery *d, const struct node *node);

/* polls.c */
bool supervision_is_due(const struct discovery *d);
void poll_for_anyone(struct discovery *d);
void poll_for_newcomers(struct discovery *d);
void poll_for_missing(struct discovery *d);

#endif
