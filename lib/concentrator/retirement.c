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
		if (c->peers[i].state == SATURN_STATE_PASSIVE &&
		    c->peers[i].heard.cycle > c->retirement.asked_cycle)
			return true;
	return false;
}

/* Each standby gets two polls, since it answers from user space and may miss one. */
static void confirm_successor(struct saturn_concentrator *c)
{
	if (standby_has_confirmed(c) &&
	    saturn_concentrator_hand_over(c, "saturnd, as it stops or reloads") == 0)
		c->retirement.step = SATURN_RETIREMENT_WATCHING;
	else if (saturn_concentrator_successor(c) < 0 ||
		 c->clock.cycle >= c->retirement.asked_cycle + 2ULL * c->poll_period)
		c->retirement.step = SATURN_RETIREMENT_CLEARING;
}

/* Only a batch that has left counts, and after a takeover only one that reached every module. */
static void count_clearing(struct saturn_concentrator *c)
{
	if (is_rejoining(c))
		c->retirement.cleared_cycles = 0;
	else if (!c->retirement.cleared_cycles || c->clock.batch_sent)
		c->retirement.cleared_cycles++;
	if (c->retirement.cleared_cycles > CLEARING_CYCLES)
		c->succession.step_down_cycle = c->clock.batch_cycle + 1;
}

/* The link has dropped bytes that it had queued, perhaps the restrictive outputs. */
void retirement_doubt_clearing(struct saturn_concentrator *c)
{
	c->retirement.cleared_cycles = 0;
}

void retirement_advance(struct saturn_concentrator *c)
{
	if (c->retirement.step == SATURN_RETIREMENT_CONFIRMING)
		confirm_successor(c);
	if (c->retirement.step == SATURN_RETIREMENT_CLEARING)
		count_clearing(c);
}

void retirement_follow_role(struct saturn_concentrator *c)
{
	bool finished = c->retirement.step == SATURN_RETIREMENT_CLEARING &&
			c->succession.step_down_cycle;

	if (c->retirement.step == SATURN_RETIREMENT_NONE)
		return;
	c->retirement.cleared_cycles = 0;
	if (c->role == SATURN_ROLE_ACTIVE)
		c->retirement.step = SATURN_RETIREMENT_CLEARING;
	else if (c->role == SATURN_ROLE_PASSIVE && !finished)
		c->retirement.step = SATURN_RETIREMENT_WATCHING;
	else
		c->retirement.step = SATURN_RETIREMENT_DONE;
}

void retirement_hear_successor(struct saturn_concentrator *c)
{
	if (c->retirement.step == SATURN_RETIREMENT_WATCHING)
		c->retirement.step = SATURN_RETIREMENT_DONE;
}

void retirement_begin(struct saturn_concentrator *c)
{
	if (c->retirement.step != SATURN_RETIREMENT_NONE)
		return;
	c->retirement.asked_cycle = c->clock.cycle;
	c->retirement.step = SATURN_RETIREMENT_DONE;
	/* It sends no SYNC, so there is nothing to hand over. */
	if (is_probing(c))
		return;
	if (c->role == SATURN_ROLE_ACTIVE && !c->succession.step_down_cycle)
		c->retirement.step = SATURN_RETIREMENT_CONFIRMING;
	else if (leads_in_own_phase(c))
		c->retirement.step = SATURN_RETIREMENT_WATCHING;
}

enum saturn_retirement saturn_concentrator_retirement(const struct saturn_concentrator *c)
{
	return c->retirement.step;
}
