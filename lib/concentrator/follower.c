// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Keeping time with the active concentrator, and judging its SYNC (CON-PRO-0130, 0690, 1480). */
#include "concentrator/internal.h"

#define MAX_STRAYS 3

static u64 cycles_since(const struct saturn_concentrator *c, u64 from_ns, u64 time_ns)
{
	return (saturn_max(time_ns, from_ns) - from_ns + c->cycle_ns / 2) / c->cycle_ns;
}

static bool is_in_window(const struct saturn_concentrator *c, u64 time_ns)
{
	u64 cycles = cycles_since(c, c->follower.valid_ns, time_ns);
	u64 due_ns = c->follower.valid_ns + cycles * c->cycle_ns;

	return cycles &&
	       saturn_max(due_ns, time_ns) - saturn_min(due_ns, time_ns) <= c->cycle_ns / 5;
}

/* Timestamps err only by being late, so the phase follows the earliest, and creeps after the rest. */
static u64 filter_phase(const struct saturn_concentrator *c, u64 cycles, u64 time_ns)
{
	u64 predicted_ns = c->clock.phase_ns + cycles * c->cycle_ns + c->cycle_ns / 256;

	return saturn_min(saturn_max(predicted_ns, time_ns - c->cycle_ns / 10), time_ns);
}

/* A PC that restarts, perhaps with another ring file, sends no SYNC during its start-up wait. */
static bool may_have_restarted(u32 sid, u64 heard_ns, u64 time_ns)
{
	return time_ns >= heard_ns + saturn_sid_rank(sid) * STARTUP_WAIT_NS;
}

static void change_leader(struct saturn_concentrator *c, u32 sid, u64 time_ns)
{
	struct follower *follower = &c->follower;
	const struct peer *peer = peer_with_sid(c, sid);

	/* A standby that was seen to be passive has the invariants of its predecessor, and so ours. */
	if (!peer || peer->state != SATURN_STATE_PASSIVE ||
	    may_have_restarted(sid, peer->answered_ns, time_ns))
		follower->leader = LEADER_UNVERIFIED;
	else if (follower->leader == LEADER_SELF)
		follower->leader = LEADER_VOUCHED;
	follower->leader_sid = sid;
	follower->scanning = false;
	follower->strays = 0;
	c->succession.waiting_rank = 0;
	retirement_hear_successor(c);
	registers_reset(c);
}

static void begin_cycle(struct saturn_concentrator *c, u64 time_ns, u8 cyc, bool in_window)
{
	struct follower *follower = &c->follower;
	u64 cycles = in_window ? cycles_since(c, follower->valid_ns, time_ns) : 1;
	u8 surprise = cyc - (c->clock.cycle + cycles);

	if (in_window && surprise)
		health_count_sequence_error(c);
	c->clock.phase_ns = in_window ? filter_phase(c, cycles, time_ns) : time_ns;
	follower->valid_ns = time_ns;
	c->clock.cycle += cycles + surprise;
	if (!in_window || surprise)
		follower->leader_cycle = c->clock.cycle;
	gate_begin_cycle(&c->gate, c->clock.cycle, c->clock.phase_ns, follower->leader_sid,
			 in_window && !surprise ? GATE_TRUSTS_ALL : GATE_TRUSTS_NONE);
	report_sync(c);
}

/* The wait must be long enough for the other's next SYNC to come, if there is to be one. */
static void wait_in_own_phase(struct saturn_concentrator *c, u64 time_ns)
{
	c->follower.last_sync_cycle = c->clock.cycle +
				      cycles_since(c, c->clock.phase_ns, time_ns + c->cycle_ns / 5);
	succession_restart_wait(c);
}

void follower_take_sync(struct saturn_concentrator *c, const struct saturn_record *record,
			const struct saturn_message *sync)
{
	struct follower *follower = &c->follower;
	bool same_leader = !leads_in_own_phase(c) && follower->leader_sid == sync->source;
	bool in_window = same_leader && is_in_window(c, record->time_ns);

	/* It came while the link still sent ours, whose phase we keep in case both have yielded. */
	if (!follower->has_report) {
		wait_in_own_phase(c, record->time_ns);
		return;
	}
	/* CON-PRO-0060 */
	if (same_leader && sync->cyc == current_cyc(c) &&
	    !cycles_since(c, follower->valid_ns, record->time_ns))
		return;

	if (c->role == SATURN_ROLE_PASSIVE)
		mirror_close_cycle(c, &follower->report);
	if (sync_is_trusted(c) && !follower->scanning)
		peers_close_cycle(c, &follower->report);
	health_close_cycle(c, &follower->report);

	if (!same_leader)
		change_leader(c, sync->source, record->time_ns);
	else if (may_have_restarted(sync->source, follower->valid_ns, record->time_ns))
		follower->leader = LEADER_UNVERIFIED;
	if (!same_leader || c->role == SATURN_ROLE_REFUSED)
		peers_show_leader(c, sync->source);
	follower->in_step = same_leader && sync->cyc == (u8)(follower->last_cyc + 1);
	follower->last_cyc = sync->cyc;
	follower->strays = same_leader && !in_window ? follower->strays + 1 : 0;
	follower->behind = c->clock.now > record->time_ns + 2 * c->cycle_ns;
	if (follower->strays > MAX_STRAYS)
		succession_change(c, SATURN_ON_STRAY_SYNCS, SATURN_FAULT_OUT_OF_STEP, 0);

	if (follower->strays && c->role == SATURN_ROLE_PASSIVE)
		gate_lower_trust(&c->gate, GATE_TRUSTS_NONE);
	else
		begin_cycle(c, record->time_ns, sync->cyc, in_window);
	/* Even a stray SYNC shows that someone is active. */
	follower->last_sync_cycle = c->clock.cycle +
				    cycles_since(c, c->clock.phase_ns, record->time_ns);
	succession_restart_wait(c);
}

/* A scan begins by opening the ring everywhere, and polls no standby until it is over. */
static void watch_for_scan(struct saturn_concentrator *c, const struct saturn_message *message)
{
	bool scanning = c->follower.scanning;

	if (message->type == SATURN_FRAME_PLAIN_REQUEST && message->address == SATURN_TID_MODULES &&
	    message->com == SATURN_COM_WRITE && message->first_register == SATURN_REG_CONF)
		scanning = true;
	else if (message->type == SATURN_FRAME_SAFE_REQUEST)
		scanning = false;
	if (scanning == c->follower.scanning)
		return;

	c->follower.scanning = scanning;
	if (scanning)
		mirror_forget(c);
	succession_restart_wait(c);
}

static void take_peer_answer(struct saturn_concentrator *c, const struct saturn_record *record,
			     const struct saturn_message *answer)
{
	struct peer *peer = peer_with_sid(c, answer->source);

	if (peer && answer->destination == c->follower.leader_sid &&
	    answer->cyc == current_cyc(c) && answer->source != c->follower.leader_sid)
		peers_take_answer(c, peer, record, answer);
}

void follower_take(struct saturn_concentrator *c, const struct saturn_record *record,
		   const struct saturn_message *message)
{
	/* Until another's SYNC begins a cycle, what comes in is left over from ours. */
	if (leads_in_own_phase(c))
		return;

	watch_for_scan(c, message);
	responder_take(c, record, message);
	if (message->type == SATURN_FRAME_SAFE_RESPONSE)
		take_peer_answer(c, record, message);
	if (c->role == SATURN_ROLE_PASSIVE && leader_is_vouched(c))
		mirror_take(c, record, message);
	else if (is_sync_answer(message) && !(message->status & SATURN_STATUT_REP))
		c->follower.ring_ran = true;
}
