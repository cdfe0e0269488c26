// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Giving each node on the map its TID and its CONF, until its ident shows that it has them. */
#include "discovery/internal.h"

/* A TID, CONF, TCYC and an ident, and a third more for the other work of the cycle. */
#define ADDRESSING_BYTES 132
#define ADDRESSING_CYCLES 4ULL /* to give a module its TID, and make it repeat */
/* Finding a module's place takes a few cycles, and at worst one more for each module. */
#define GRACE_CYCLES 16

void add_grace(struct discovery *d)
{
	u8 cycles = GRACE_CYCLES + d->slot_count;

	if (d->standby_count)
		outbox_add_plain_write(d->outbox, SATURN_TID_CONCENTRATORS, SATURN_REG_CNF_CYC, 1,
				       &cycles);
}

/* By IID, so that it holds in a scan too, before any node is matched. */
u8 discovery_copy_bits(const struct discovery *d, const struct node *node)
{
	for (size_t i = 0; i < ARRAY_SIZE(d->beside_isolated); i++)
		if (d->beside_isolated[i] && d->beside_isolated[i]->iid == node->ident.iid)
			return 0;
	return SATURN_CONF_COPY;
}

u8 discovery_conf(const struct discovery *d, const struct node *node)
{
	u8 conf = node == d->measurement.node ? 0 : discovery_copy_bits(d, node);

	if (node->slot && node->slot->activity != SLOT_IDLE &&
	    !saturn_agent_is_safe(node->slot->agent))
		conf |= SATURN_CONF_ENR;
	return conf;
}

/* One that is no module of ours must not run, and one that is must repeat. */
static bool has_wrong_conf(const struct discovery *d, const struct node *node)
{
	u8 conf = node->ident.conf;

	if (node == d->measurement.node)
		return false;
	return (conf & SATURN_CONF_COPY) != discovery_copy_bits(d, node) ||
	       (!node->slot && (conf & SATURN_CONF_ENR));
}

void addressing_take_ident(struct discovery *d, struct node *node)
{
	node->former_tid = 0;
	if (has_wrong_conf(d, node))
		node->address = ADDRESS_PENDING;
	else if (node->address == ADDRESS_PENDING)
		node->address = ADDRESS_CONFIRMED;
}

/* A PC on its far side is giving it another TID. The better rank must get there first. */
void addressing_yield(struct discovery *d, struct node *node)
{
	unsigned int rank = d->ring->agents[d->self].rank;

	if (d->clock->cycle > node->left_alone_until)
		node->left_alone_until = d->clock->cycle + (rank - 1) * ADDRESSING_CYCLES;
}

/*
 * A TID goes by IID, so a module that was moved since it was last heard would take it as well. No
 * hand moves a module within the cycles that a slow one needs to take its TID and answer.
 */
static bool may_have_moved(const struct discovery *d, const struct node *node)
{
	return node->heard.cycle + 3 < d->clock->cycle;
}

/*
 * For one TCYC, 255 ms from power-up, a module waits for the second copy of a frame. Until it knows
 * the true cycle, it may take each of our questions for the second copy of an earlier one.
 */
static void add_cycle_time(struct discovery *d, const struct node *node)
{
	u8 cycle_ms = d->ring->cycle_ms;

	if (!node->slot && !saturn_type_is_safe(node->ident.type))
		outbox_add_plain_write(d->outbox, node->tid, SATURN_REG_TCYC, 1, &cycle_ms);
}

static void add_address(struct discovery *d, struct node *node)
{
	if (node->former_tid && may_have_moved(d, node)) {
		ident_ask(d->outbox, node->former_tid);
	} else {
		if (node->kind != NODE_ASSUMED && !may_have_moved(d, node))
			outbox_add_tid(d->outbox, node->ident.iid, node->tid);
		outbox_add_conf(d->outbox, node->tid, discovery_conf(d, node));
		add_cycle_time(d, node);
	}
	discovery_ask_node(d, node);
}

void addressing_add_requests(struct discovery *d)
{
	size_t left = saturn_max(d->spare_bytes / ADDRESSING_BYTES, 1);

	for (unsigned int i = 0; i < d->map.count && left; i++) {
		struct node *node = d->map.order[i];

		if (node->address != ADDRESS_PENDING || d->clock->cycle < node->left_alone_until)
			continue;
		/* The neighbour of a babbling module hears us, though we may not hear it. */
		if (discovery_copy_bits(d, node) && node_is_silent(node))
			continue;
		add_address(d, node);
		left--;
		d->watch.disturbed_cycle = d->clock->batch_cycle;
	}
}

void addressing_announce(struct discovery *d, struct node *node)
{
	if (may_have_moved(d, node))
		return;
	outbox_add_tid(d->outbox, node->ident.iid, node->tid);
	if (!d->outbox->overflowed)
		node->address = ADDRESS_CONFIRMED;
}

void discovery_ask_node(struct discovery *d, struct node *node)
{
	ident_ask(d->outbox, node->tid);
	if (!d->outbox->overflowed)
		node_expect_answer(node, d->clock->batch_cycle);
}
