// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "discovery/matching.h"

/*
 * Evidence for a direction: one MAC outweighs all IIDs, and one IID all types. A module that was
 * accepted cannot have been moved since, so on a map that lacks none it counts as a MAC.
 */
#define TYPE_WEIGHT 1
#define IID_WEIGHT 256
#define MAC_WEIGHT 65536

struct entry {
	const struct node *node;
	int claim; /* the slot whose MAC or IID it has */
	bool by_mac;
	int anchor; /* its place, once that is beyond doubt */
	int from_start; /* its place, counted from the anchor before it */
	int from_end;
	int after; /* the places of those two anchors */
	int before;
};

/* The map, read in the direction of the ring file. */
struct reading {
	const struct discovery *d;
	bool reversed;
	int count;
	int gap;
	bool claimed[SATURN_MAX_MODULES];
	struct entry entries[SATURN_MAX_NODES];
};

static bool has_identity(const struct slot *slot, const struct module_ident *ident, bool by_mac)
{
	if (!by_mac)
		return slot->iid == ident->iid;
	return saturn_type_is_safe(ident->type) && saturn_agent_is_safe(slot->agent) &&
	       slot->agent->mac == ident->mac;
}

static void claim(struct reading *reading, struct entry *entry, int slot, bool by_mac)
{
	entry->claim = slot;
	entry->by_mac = by_mac;
	reading->claimed[slot] = true;
	if (by_mac)
		entry->anchor = slot;
}

static void claim_by_identity(struct reading *reading, bool by_mac)
{
	const struct discovery *d = reading->d;

	for (int i = 0; i < reading->count; i++) {
		struct entry *entry = &reading->entries[i];

		if (node_is_silent(entry->node))
			continue;
		for (unsigned int k = 0; k < d->slot_count && entry->claim == NOWHERE; k++)
			if (!reading->claimed[k] &&
			    has_identity(&d->slots[k], &entry->node->ident, by_mac))
				claim(reading, entry, k, by_mac);
	}
}

/* No count goes past a silent node: there is no telling how many places lie there. */
static void count_places(struct reading *reading)
{
	int last = reading->d->slot_count - 1;
	int anchor = -1;
	int place = 0;

	for (int i = 0; i < reading->count; i++) {
		struct entry *entry = &reading->entries[i];

		if (i == reading->gap || place > last || node_is_silent(entry->node))
			place = NOWHERE;
		entry->from_start = place;
		entry->after = anchor;
		if (entry->anchor != NOWHERE)
			place = anchor = entry->anchor;
		if (place != NOWHERE)
			place++;
	}

	anchor = last + 1;
	place = last;
	for (int i = reading->count - 1; i >= 0; i--) {
		struct entry *entry = &reading->entries[i];

		if (i + 1 == reading->gap || node_is_silent(entry->node))
			place = NOWHERE;
		entry->from_end = place;
		entry->before = anchor;
		if (entry->anchor != NOWHERE)
			place = anchor = entry->anchor;
		if (place != NOWHERE)
			place--; /* from 0, to NOWHERE */
	}
}

static void read_map(struct reading *reading, const struct discovery *d, bool reversed)
{
	const struct map *map = &d->map;

	*reading = (struct reading){ .d = d, .reversed = reversed, .count = map->count };
	reading->gap = reversed || map->gap == NOWHERE ? map->gap : reading->count - map->gap;
	for (int i = 0; i < reading->count; i++) {
		struct entry *entry = &reading->entries[i];
		const struct node *node = map->order[reversed ? i : reading->count - 1 - i];

		*entry = (struct entry){ .node = node, .claim = NOWHERE, .anchor = NOWHERE };
		/* A newcomer with the same identity does not unseat a module that answers. */
		if (node->slot && !node_is_silent(node))
			claim(reading, entry, node->slot - d->slots,
			      saturn_agent_is_safe(node->slot->agent));
	}
	claim_by_identity(reading, true);
	claim_by_identity(reading, false);
	count_places(reading);
}

/* One side is enough: a module that is bypassed, or an intruder, shifts the count from the other. */
static bool claim_fits(const struct entry *entry)
{
	return entry->claim != NOWHERE &&
	       (entry->claim == entry->from_start || entry->claim == entry->from_end);
}

static bool type_fits(const struct reading *reading, const struct entry *entry, int place)
{
	return place != NOWHERE && reading->d->slots[place].agent->type == entry->node->ident.type;
}

static long weigh(const struct reading *reading)
{
	bool complete = map_answering(&reading->d->map) == reading->d->slot_count;
	long weight = 0;

	for (int i = 0; i < reading->count; i++) {
		const struct entry *entry = &reading->entries[i];

		if (claim_fits(entry))
			weight += entry->by_mac || (complete && entry->node->slot) ? MAC_WEIGHT :
										     IID_WEIGHT;
		else if (entry->claim == NOWHERE && !node_is_silent(entry->node))
			weight += TYPE_WEIGHT * (type_fits(reading, entry, entry->from_start) ||
						 type_fits(reading, entry, entry->from_end));
	}
	return weight;
}

static bool is_unknown(const struct entry *entry)
{
	return entry->claim == NOWHERE && !node_is_silent(entry->node);
}

/* The two counts disagree, so all that is left is its type, between the anchors on either side. */
static struct verdict judge_by_type(const struct reading *reading, const struct entry *entry)
{
	struct verdict verdict = { VERDICT_INTRUDER, NOWHERE, NOWHERE };
	unsigned int places = 0;
	unsigned int rivals = 0;

	for (int place = entry->after + 1; place < entry->before; place++) {
		if (!reading->claimed[place] && type_fits(reading, entry, place)) {
			verdict.slot = place;
			places++;
		}
	}
	for (int i = 0; i < reading->count; i++) {
		const struct entry *other = &reading->entries[i];

		rivals += other != entry && is_unknown(other) && other->after == entry->after &&
			  other->node->ident.type == entry->node->ident.type;
	}
	if (places == 1 && !rivals)
		return (struct verdict){ VERDICT_IN_PLACE, verdict.slot, verdict.slot };
	if (places)
		verdict.kind = VERDICT_AMBIGUOUS;
	return verdict;
}

static struct verdict judge(const struct reading *reading, const struct entry *entry)
{
	int place = entry->from_start != NOWHERE ? entry->from_start : entry->from_end;
	bool disputed = entry->from_end != NOWHERE && entry->from_end != place;

	if (node_is_silent(entry->node))
		return (struct verdict){ VERDICT_NONE, NOWHERE, NOWHERE };
	if (entry->anchor != NOWHERE)
		return (struct verdict){ VERDICT_IN_PLACE, entry->anchor, entry->anchor };
	if (entry->claim != NOWHERE)
		return (struct verdict){ VERDICT_MISPLACED, entry->claim,
					 disputed ? NOWHERE : place };
	if (disputed || place <= entry->after || place >= entry->before)
		return judge_by_type(reading, entry);
	if (reading->claimed[place])
		return (struct verdict){ VERDICT_INTRUDER, NOWHERE, place };
	return (struct verdict){ VERDICT_IN_PLACE, place, place };
}

/* With @trust_accepted, a module that answers keeps the place in which it was accepted. */
static void judge_all(struct reading *reading, bool trust_accepted, struct verdict *verdicts)
{
	for (int i = 0; trust_accepted && i < reading->count; i++) {
		struct entry *entry = &reading->entries[i];

		if (entry->node->slot && !node_is_silent(entry->node))
			entry->anchor = entry->claim;
	}
	count_places(reading);
	for (int i = 0; i < reading->count; i++)
		if (claim_fits(&reading->entries[i]))
			reading->entries[i].anchor = reading->entries[i].claim;
	count_places(reading);

	for (int i = 0; i < reading->count; i++)
		verdicts[reading->reversed ? i : reading->count - 1 - i] =
			judge(reading, &reading->entries[i]);
}

/* Either direction is as likely, so only what holds in both is accepted. */
static void keep_common_verdicts(struct verdict *verdicts, const struct verdict *others,
				 unsigned int count)
{
	for (unsigned int i = 0; i < count; i++) {
		struct verdict *verdict = &verdicts[i];
		const struct verdict *other = &others[i];

		if (verdict->kind != VERDICT_IN_PLACE ||
		    (other->kind == VERDICT_IN_PLACE && other->slot == verdict->slot))
			continue;
		verdict->kind = other->kind == VERDICT_MISPLACED ? other->kind : VERDICT_AMBIGUOUS;
		verdict->place = NOWHERE;
	}
}

/* While the order is in doubt, a MAC is all that counts, and what was accepted stays so. */
static void judge_without_order(const struct reading *reading, struct verdict *verdicts)
{
	for (int i = 0; i < reading->count; i++) {
		const struct entry *entry = &reading->entries[i];
		struct verdict *verdict = &verdicts[reading->reversed ? i : reading->count - 1 - i];

		*verdict = (struct verdict){ VERDICT_NONE, NOWHERE, NOWHERE };
		if (entry->claim != NOWHERE && (entry->by_mac || entry->node->slot))
			*verdict = (struct verdict){ VERDICT_IN_PLACE, entry->claim, entry->claim };
	}
}

void match_nodes(struct discovery *d, struct verdict *verdicts)
{
	struct verdict others[SATURN_MAX_NODES] = { 0 };
	struct reading current, opposite;
	/* On such a ring answers come by the wrong port, so the map may be back to front. */
	bool one_way = is_closed_one_way(d->watch.sync_returned);
	long kept, turned;
	bool turn;

	if (!d->direction.proof && saturn_ring_hides_direction(d->ring, d->self))
		d->direction = (struct direction){ DIRECTION_SURE, .reversed = false };
	read_map(&current, d, d->direction.reversed);
	if (!map_is_measured(&d->map)) {
		judge_without_order(&current, verdicts);
		return;
	}
	read_map(&opposite, d, !d->direction.reversed);
	kept = weigh(&current);
	turned = weigh(&opposite);

	/* Plain modules can be swapped to look like a ring cabled the other way; MACs cannot. */
	turn = d->direction.proof ? turned / MAC_WEIGHT > kept / MAC_WEIGHT : turned > kept;
	judge_all(turn ? &opposite : &current, !turn, verdicts);
	d->direction.reversed ^= turn;

	if (kept == turned && !d->direction.proof) {
		judge_all(&opposite, true, others);
		keep_common_verdicts(verdicts, others, d->map.count);
	} else if ((d->map.gap == NOWHERE && !one_way) ||
		   kept / MAC_WEIGHT != turned / MAC_WEIGHT) {
		d->direction.proof = DIRECTION_SURE;
	}
}
