// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Checking a running ring against its file (CON-PRO-1030). Every answer to SYNC shows a module's
 * TID or SID. Its type and identity, and whoever does not answer SYNC, are asked for: a TID a cycle.
 */
#include "concentrator/internal.h"

bool supervision_is_due(const struct saturn_concentrator *c)
{
	return !c->tight || c->batch_cycle % SATURN_TIGHT_PERIOD_CYCLES == 0;
}

void supervision_add_polls(struct saturn_concentrator *c)
{
	struct recovery *recovery = &c->recovery;

	if (saturn_tid_is_module(recovery->suspect_tid)) {
		ident_ask(&c->outbox, recovery->suspect_tid);
		recovery->suspect_tid = 0;
	}
	if (!supervision_is_due(c))
		return;
	do
		recovery->supervised_tid++;
	while (!saturn_tid_is_module(recovery->supervised_tid));
	ident_ask(&c->outbox, recovery->supervised_tid);
}
