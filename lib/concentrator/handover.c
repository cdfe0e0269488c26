// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Handing the active role over, and showing that as a handover. Only the concentrator that steps
 * down knows who asked. To the others it looks like a crash, until it answers as a standby.
 */
#include <stdio.h>

#include "concentrator/internal.h"

static void show(struct saturn_concentrator *c, struct saturn_handover handover)
{
	handover.known = true;
	c->handover.shown = handover;
	emit(c, &(struct saturn_event){ .kind = SATURN_EVENT_HANDOVER, .handover = handover });
}

/* The passive concentrator of the best rank or the worst, or NULL. */
static const struct saturn_agent *standby(const struct saturn_concentrator *c, bool best)
{
	const struct saturn_agent *found = NULL;

	for (unsigned int i = 0; i < c->peer_count; i++) {
		const struct peer *peer = &c->peers[i];

		if (peer->state == SATURN_STATE_PASSIVE &&
		    (!found || (peer->agent->rank < found->rank) == best))
			found = peer->agent;
	}
	return found;
}

int saturn_concentrator_successor(const struct saturn_concentrator *c)
{
	const struct saturn_agent *successor = standby(c, true);

	if (c->role != SATURN_ROLE_ACTIVE)
		return -EPERM;
	/* During a scan, the standbys are not polled and may be cut off. */
	return successor && !is_scanning(c) ? (int)agent_index(c, successor) : -ENODEV;
}

int saturn_concentrator_hand_over(struct saturn_concentrator *c, const char *asker)
{
	struct saturn_handover *request = &c->handover.requested;
	int successor = saturn_concentrator_successor(c);

	if (successor < 0)
		return successor;
	/* It comes last, and so takes over again only if no standby does. */
	c->succession.waiting_rank = saturn_max(c->self->rank, standby(c, false)->rank + 1);
	c->succession.step_down_cycle = c->clock.batch_cycle + 1;
	*request =
		(struct saturn_handover){ .known = true, .from = c->self_index, .to = successor };
	snprintf(request->asker, sizeof(request->asker), "%s", asker);
	return 0;
}

void handover_announce(struct saturn_concentrator *c)
{
	if (c->handover.requested.known)
		show(c, c->handover.requested);
}

void handover_witness(struct saturn_concentrator *c, const struct saturn_agent *predecessor)
{
	for (unsigned int i = 0; i < c->ring->agent_count; i++)
		if (c->status->agents[i].state == SATURN_STATE_ACTIVE)
			show(c, (struct saturn_handover){ .from = agent_index(c, predecessor),
							  .to = i });
}

void handover_follow_leader(struct saturn_concentrator *c, const struct saturn_agent *leader)
{
	c->handover.shown.known &= leader && c->handover.shown.to == agent_index(c, leader);
}
