// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Showing a handover as one. Only the concentrator that steps down knows who asked. To the others
 * it looks like a crash, until that concentrator answers as a standby.
 */
#include <stdio.h>

#include "concentrator/internal.h"

static void show(struct saturn_concentrator *c, struct saturn_handover handover)
{
	handover.known = true;
	c->status.handover = handover;
	emit(c, &(struct saturn_event){ .kind = SATURN_EVENT_HANDOVER, .handover = handover });
}

void handover_request(struct saturn_concentrator *c, unsigned int successor, const char *asker)
{
	struct saturn_handover *request = &c->requested_handover;

	*request =
		(struct saturn_handover){ .known = true, .from = c->status.self, .to = successor };
	snprintf(request->asker, sizeof(request->asker), "%s", asker);
}

void handover_step_down(struct saturn_concentrator *c)
{
	if (c->requested_handover.known)
		show(c, c->requested_handover);
	succession_change(c, SATURN_ON_STEP_DOWN, SATURN_FAULT_NONE, 0);
}

void handover_witness(struct saturn_concentrator *c, const struct saturn_agent *predecessor)
{
	for (unsigned int i = 0; i < c->ring->agent_count; i++)
		if (c->status.agents[i].state == SATURN_STATE_ACTIVE)
			show(c, (struct saturn_handover){ .from = agent_index(c, predecessor),
							  .to = i });
}

void handover_follow_leader(struct saturn_concentrator *c, const struct saturn_agent *leader)
{
	c->status.handover.known &= leader && c->status.handover.to == agent_index(c, leader);
}
