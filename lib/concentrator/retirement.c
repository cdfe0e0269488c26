// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Leaving the ring for good. The active concentrator either hands over, or makes every output
 * restrictive. A standby can vanish at any moment, so only its SYNC proves that it took over.
 */
#include "concentrator/internal.h"

/* Twice, in case one write is lost. */
#define CLEARING_CYCLES 2

static bool standby_has_confirmed(const struct saturn_concentrator *c)
{
	for (unsigned int i = 0; i < c->peer_count; i++)
		if (peer_state(c, &c->peers[i]) == SATURN_STATE_PASSIVE &&
		    c->peers[i].node.heard_cycle > c->succession.retirement_cycle)
			return true;
	return false;
}

/* Each standby gets two polls, since it answers from user space and may miss one. */
static void confirm_successor(struct saturn_concentrator *c)
{
	struct succession *succession = &c->succession;

	if (standby_has_confirmed(c) &&
	    saturn_concentrator_hand_over(c, "saturnd, as it stops or reloads") == 0)
		succession->retirement = SATURN_RETIREMENT_WATCHING;
	else if (saturn_concentrator_successor(c) < 0 ||
		 c->cycle >= succession->retirement_cycle + 2ULL * peers_poll_period(c))
		succession->retirement = SATURN_RETIREMENT_CLEARING;
}

/* Only a batch that has left counts, and after a takeover only one that reached every module. */
static void count_clearing(struct saturn_concentrator *c)
{
	struct succession *succession = &c->succession;

	if (succession->rejoining)
		succession->cleared_cycles = 0;
	else if (!succession->cleared_cycles || c->batch_sent)
		succession->cleared_cycles++;
	if (succession->cleared_cycles > CLEARING_CYCLES)
		succession->step_down_cycle = c->batch_cycle + 1;
}

/* The link has dropped bytes that it had queued, perhaps the restrictive outputs. */
void retirement_doubt_clearing(struct saturn_concentrator *c)
{
	c->succession.cleared_cycles = 0;
}

void retirement_advance(struct saturn_concentrator *c)
{
	if (c->succession.retirement == SATURN_RETIREMENT_CONFIRMING)
		confirm_successor(c);
	if (c->succession.retirement == SATURN_RETIREMENT_CLEARING)
		count_clearing(c);
}

void retirement_follow_role(struct saturn_concentrator *c)
{
	struct succession *succession = &c->succession;
	bool finished = succession->retirement == SATURN_RETIREMENT_CLEARING &&
			succession->step_down_cycle;

	if (succession->retirement == SATURN_RETIREMENT_NONE)
		return;
	succession->cleared_cycles = 0;
	if (c->role == SATURN_ROLE_ACTIVE)
		succession->retirement = SATURN_RETIREMENT_CLEARING;
	else if (c->role == SATURN_ROLE_PASSIVE && !finished)
		succession->retirement = SATURN_RETIREMENT_WATCHING;
	else
		succession->retirement = SATURN_RETIREMENT_DONE;
}

void saturn_concentrator_retire(struct saturn_concentrator *c)
{
	struct succession *succession = &c->succession;

	if (succession->retirement != SATURN_RETIREMENT_NONE)
		return;
	succession->retirement_cycle = c->cycle;
	if (c->role == SATURN_ROLE_ACTIVE && !succession->step_down_cycle)
		succession->retirement = SATURN_RETIREMENT_CONFIRMING;
	else if (c->follower.own_phase)
		succession->retirement = SATURN_RETIREMENT_WATCHING;
	else
		succession->retirement = SATURN_RETIREMENT_DONE;
	if (succession->retirement == SATURN_RETIREMENT_DONE)
		succession_restart_wait(c);
}

enum saturn_retirement saturn_concentrator_retirement(const struct saturn_concentrator *c)
{
	return c->succession.retirement;
}
