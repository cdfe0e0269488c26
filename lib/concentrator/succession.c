// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Entering and leaving each role, and how long each waits before it acts on silence. */
#include "concentrator/internal.h"

/* What a scan may take besides its frames, and the most that those come to in a round. */
#define SCAN_GRACE_CYCLES 16
#define SCAN_BYTES_PER_MODULE 512
/* A PC that yields within so many cycles of becoming active has collided with another. */
#define COLLISION_CYCLES 16
/* How often in a cycle it tries again, if the link refuses to start. */
#define START_TRIES_PER_CYCLE 8

static const enum saturn_state role_states[SATURN_ROLES] = {
	[SATURN_ROLE_LISTENING] = SATURN_STATE_LISTENING,
	[SATURN_ROLE_ACTIVE] = SATURN_STATE_ACTIVE,
	[SATURN_ROLE_PASSIVE] = SATURN_STATE_PASSIVE,
	[SATURN_ROLE_UNVERIFIED] = SATURN_STATE_PASSTHROUGH,
	[SATURN_ROLE_REFUSED] = SATURN_STATE_PASSTHROUGH,
};

static unsigned int waiting_rank(const struct saturn_concentrator *c)
{
	return c->succession.waiting_rank ?: c->self->rank;
}

/* If modules have kept their TIDs, all that are known answer again in each round. */
static u64 scan_ns(const struct saturn_concentrator *c)
{
	size_t round_bytes = SCAN_BYTES_PER_MODULE + c->module_count * IDENT_BYTES / 2;

	return SCAN_GRACE_CYCLES * c->cycle_ns +
	       saturn_ring_wire_ns(c->ring, c->module_count * round_bytes);
}

/* How much longer it waits, because the active one may itself have cut it off. */
static u64 grace_ns(const struct saturn_concentrator *c)
{
	const struct follower *follower = &c->follower;

	/*
	 * Two that scan at once both yield, and leave the ring open between them. The better rank
	 * needs a whole scan to reach the other, or they would meet in the same way again and again.
	 */
	if (leads_in_own_phase(c) && c->succession.left_scan)
		return (c->self->rank - 1) * scan_ns(c);
	/* A module between the two can keep them from hearing each other in time, again and again. */
	if (leads_in_own_phase(c) && c->succession.collisions > 1)
		return (c->self->rank - 1ULL) * COLLISION_CYCLES * c->cycle_ns;
	if (follower->scanning)
		return c->self->rank * STARTUP_WAIT_NS + scan_ns(c);
	return c->clock.cycle <= follower->grace_cycle + 1 ? follower->grace_cycles * c->cycle_ns :
							     0;
}

/* Halfway between the last SYNC that it may miss, and its own first (CON-PRO-0700). */
static u64 takeover_deadline(const struct saturn_concentrator *c)
{
	const struct follower *follower = &c->follower;
	u64 missed = (u64)waiting_rank(c) * c->ring->takeover_cycles;
	u64 deadline = c->clock.phase_ns + c->cycle_ns / 2 +
		       (follower->last_sync_cycle + missed - c->clock.cycle) * c->cycle_ns;

	return deadline + grace_ns(c);
}

static u64 silence_deadline(const struct saturn_concentrator *c)
{
	return c->clock.now + (c->self->rank * c->ring->takeover_cycles + 1) * c->cycle_ns +
	       grace_ns(c);
}

static u64 role_deadline(const struct saturn_concentrator *c)
{
	if (c->retirement.step == SATURN_RETIREMENT_DONE)
		return SATURN_NEVER;
	switch (c->role) {
	case SATURN_ROLE_LISTENING:
		return c->clock.now + c->self->rank * STARTUP_WAIT_NS;
	case SATURN_ROLE_PASSIVE:
		return takeover_deadline(c);
	case SATURN_ROLE_UNVERIFIED:
		return silence_deadline(c);
	case SATURN_ROLE_REFUSED:
		return c->follower.leader_sid ? silence_deadline(c) : SATURN_NEVER;
	default:
		return SATURN_NEVER;
	}
}

void succession_restart_wait(struct saturn_concentrator *c)
{
	c->succession.deadline_ns = role_deadline(c);
	c->succession.listened_again = false;
}

/* A standby keeps its predecessor's phase and CYC, so that the modules notice only a gap. */
static int start_sync(struct saturn_concentrator *c)
{
	u64 phase_ns = c->clock.phase_ns;
	u64 cycles;

	if (c->role != SATURN_ROLE_PASSIVE)
		return cycle_start_afresh(c);
	cycles = (c->clock.now + c->lead_ns / 2 - phase_ns) / c->cycle_ns + 1;
	return cycle_start(c, c->clock.cycle + cycles, phase_ns + cycles * c->cycle_ns);
}

static void enter_active(struct saturn_concentrator *c, enum saturn_role from)
{
	/* Without knowing which way round it is cabled, it cannot place what it has not heard. */
	bool in_phase = from == SATURN_ROLE_PASSIVE &&
			(c->discovery.direction.proof != DIRECTION_UNKNOWN ||
			 leads_in_own_phase(c));

	c->takeover.predecessor_cycle = c->follower.last_sync_cycle;
	c->succession.waiting_rank = 0;
	registers_reset(c);
	peers_show_leader(c, c->self->sid);

	if (in_phase)
		takeover_start(c);
	else
		discovery_scan(&c->discovery);
	cycle_lead(c, c->active_since_ns - c->cycle_ns);
}

static void enter(struct saturn_concentrator *c, enum saturn_role from)
{
	if (from == SATURN_ROLE_ACTIVE) {
		c->succession.left_scan = is_scanning(c);
		cycle_stop(c);
		c->succession.step_down_cycle = 0;
		c->handover.requested.known = false;
	}
	if (c->role == SATURN_ROLE_ACTIVE) {
		enter_active(c, from);
	} else if (c->role == SATURN_ROLE_PASSIVE) {
		if (from != SATURN_ROLE_ACTIVE && c->follower.ring_ran)
			outputs_join_running_ring(c);
		mirror_start(c);
	} else {
		mirror_forget(c);
		if (c->role == SATURN_ROLE_LISTENING) {
			registers_reset(c);
			peers_forget(c);
			c->follower = (struct follower){ 0 };
			c->clock.phase_ns = 0;
		}
	}
}

static void count_collision(struct saturn_concentrator *c, enum saturn_role_event event)
{
	bool collided = event == SATURN_ON_FOREIGN_SYNC &&
			c->clock.now < c->active_since_ns + COLLISION_CYCLES * c->cycle_ns;

	c->succession.collisions = collided ? c->succession.collisions + 1 : 0;
}

void succession_change(struct saturn_concentrator *c, enum saturn_role_event event,
		       enum saturn_fault_kind fault, u64 detail)
{
	enum saturn_role from = c->role;
	enum saturn_role to = saturn_role_next(from, event);

	if (to == from)
		return;
	if (to == SATURN_ROLE_ACTIVE && start_sync(c) < 0) {
		c->succession.deadline_ns = c->clock.now + c->cycle_ns / START_TRIES_PER_CYCLE;
		return;
	}
	if (from == SATURN_ROLE_ACTIVE)
		count_collision(c, event);
	c->role = to;
	self_report_role(c, role_states[to], fault, detail);
	retirement_follow_role(c);
	enter(c, from);
	succession_restart_wait(c);
}

/* Any frame ends the start-up wait (CON-PRO-1220), but a babbling module must not do so for ever. */
void succession_hear_frame(struct saturn_concentrator *c, bool from_concentrator)
{
	if (!from_concentrator && c->succession.heard_no_leader)
		return;
	c->succession.heard_no_leader = !from_concentrator;
	succession_change(c, SATURN_ON_FRAME, SATURN_FAULT_NONE, 0);
	if (c->role == SATURN_ROLE_UNVERIFIED)
		succession_restart_wait(c);
}

/* Its role is for good, but it must not go on showing a leader that has gone. */
static void show_silence(struct saturn_concentrator *c)
{
	c->succession.deadline_ns = SATURN_NEVER;
	peers_forget(c);
	self_report_invariants(c, 0);
}

void succession_time_out(struct saturn_concentrator *c)
{
	struct succession *succession = &c->succession;

	/* After a long stall the link's records are old, and another may have taken over since. */
	if (c->clock.now > succession->deadline_ns + c->cycle_ns && !succession->listened_again) {
		succession->listened_again = true;
		succession->deadline_ns = c->clock.now + c->cycle_ns * 13 / 10;
		return;
	}
	if (c->role == SATURN_ROLE_REFUSED)
		show_silence(c);
	else
		succession_change(c, SATURN_ON_TIMEOUT, SATURN_FAULT_NONE, 0);
}

void succession_init(struct saturn_concentrator *c)
{
	static const enum saturn_fault_kind seal_faults[] = {
		[SATURN_UNSEALED] = SATURN_FAULT_UNSEALED,
		[SATURN_SEALED] = SATURN_FAULT_NONE,
		[SATURN_ALTERED] = SATURN_FAULT_ALTERED,
	};

	c->role = c->ring->seal == SATURN_SEALED ? SATURN_ROLE_LISTENING : SATURN_ROLE_REFUSED;
	c->copy_bits = SATURN_CONF_COPY;
	mirror_forget(c);
	succession_restart_wait(c);
	self_report_role(c, role_states[c->role], seal_faults[c->ring->seal], 0);
}

void saturn_concentrator_retire(struct saturn_concentrator *c)
{
	retirement_begin(c);
	if (c->retirement.step == SATURN_RETIREMENT_DONE)
		succession_restart_wait(c);
}
