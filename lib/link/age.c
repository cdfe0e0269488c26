// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The age rule: a PC neither passes on nor believes a frame whose age it cannot bound. An old write
 * would switch an output back, and an old plain answer would pass for a new one.
 *
 * There are two signs of age. The host says when a port was last seen empty, which shows a delay
 * inside this PC. A SYNC from an earlier cycle shows a delay anywhere on its way here.
 */
#include "link/internal.h"

/* The host's last look at a port may be this part of a cycle before our SYNC. */
#define LOOK_SLACK_DIVISOR 10
/* How long an old SYNC speaks for the frames behind it. The next SYNC may have been skipped. */
#define BACKLOG_CYCLES 2
/* A SYNC continues a port's series if at most this many cycles lie between the two. */
#define SERIES_STEP_MAX 3
/* So many late SYNCs that are each a cycle apart are no backlog: their sender has a new phase. */
#define NEW_PHASE_SYNCS 3

static void report(struct saturn_link *link, u8 port, enum saturn_stale_cause cause, u64 age_ns,
		   u64 now)
{
	struct saturn_stale_report stale = { .age_ns = age_ns, .cause = cause };
	struct saturn_record record = {
		.length = sizeof(stale),
		.kind = SATURN_RECORD_STALE,
		.port = port,
		.time_ns = now,
	};

	saturn_reader_push(link, &record, &stale, true);
}

/* The earliest time at which the bytes that @port gives now may have come. */
u64 saturn_age_earliest(const struct saturn_link *link, u8 port, u64 now)
{
	return saturn_min(link->ports[port].age.empty_ns, now);
}

/* The active PC repeats nothing. It only has to know that a frame belongs to this cycle. */
static bool is_held_up(const struct saturn_link *link, u8 port, u64 now)
{
	u64 earliest_ns = saturn_age_earliest(link, port, now);

	if (link->schedule.active)
		return earliest_ns + link->cycle_ns / LOOK_SLACK_DIVISOR < link->schedule.began_ns;
	return earliest_ns + saturn_age_limit_ns(link->cycle_ns) < now;
}

static void drop(struct saturn_link *link, u8 port, u64 now)
{
	link->counters.port[port][SATURN_RX_STALE]++;
	link->ports[port].age.deaf_until_ns = now + link->cycle_ns + saturn_window_ns(link);
}

/* Returns true, after counting it, if the frame may have waited too long in this PC. */
bool saturn_age_drop_held_up(struct saturn_link *link, u8 port, u64 now)
{
	struct saturn_port_age *age = &link->ports[port].age;
	bool held_up = is_held_up(link, port, now);

	if (held_up && !age->held_up)
		report(link, port, SATURN_STALE_RECEIVED, now - age->empty_ns, now);
	age->held_up = held_up;
	if (held_up)
		drop(link, port, now);
	return held_up;
}

/* A SYNC has come on @port, @late_ns after its time. 0 stands for one of the present cycle. */
void saturn_age_note_sync(struct saturn_link *link, u8 port, u64 late_ns, u64 now)
{
	struct saturn_port_age *age = &link->ports[port].age;

	if (late_ns && now >= age->backlog_until_ns)
		report(link, port, SATURN_STALE_BACKLOG, late_ns, now);
	age->backlog_until_ns = 0;
	if (late_ns)
		age->backlog_until_ns = now + (u64)BACKLOG_CYCLES * link->cycle_ns +
					saturn_window_ns(link);
}

/*
 * A second copy of SYNC may queue behind much traffic, but must not reach the modules in the next
 * window, where its CYC is wrong. A backlog ends only with a SYNC that is in its own window.
 */
static u32 tolerance_ns(const struct saturn_link *link, const struct saturn_port_age *age, u64 now)
{
	return now < age->backlog_until_ns ? saturn_window_ns(link) : link->cycle_ns / 4 * 3;
}

/*
 * Dates another concentrator's SYNC by those that came on its port before it. They must first have
 * kept our cycle time: a PC with another ring file has to repeat them all the same.
 */
void saturn_age_follow_sync(struct saturn_link *link, const struct saturn_arrival *sync, u64 now)
{
	struct saturn_port_age *age = &link->ports[sync->port].age;
	const u8 *frame = sync->deframer->frame;
	struct saturn_phase next = { sync->end_ns, saturn_sync_sid(link, frame),
				     frame[SATURN_SYNC_CYC_AT] };
	u8 steps = next.cyc - age->series.cyc;
	u64 step_ns = (u64)steps * link->cycle_ns;
	u64 due_ns = age->series.time_ns + step_ns;
	bool continues = next.sid == age->series.sid && steps && steps <= SERIES_STEP_MAX;
	bool even = saturn_abs_diff(age->last_sync_ns + step_ns, sync->end_ns) <=
		    saturn_window_ns(link);
	bool late = continues && age->in_step &&
		    sync->end_ns > due_ns + tolerance_ns(link, age, now);

	age->even_late_syncs = late && even ? age->even_late_syncs + 1 : late;
	late &= age->even_late_syncs < NEW_PHASE_SYNCS;
	if (late)
		next.time_ns = due_ns;
	age->series = next;
	age->last_sync_ns = sync->end_ns;
	age->in_step = continues && (age->in_step || even);
	saturn_age_note_sync(link, sync->port, late ? sync->end_ns - due_ns : 0, now);
}

/* Returns true, after counting it, if the frame follows a SYNC of an earlier cycle. */
bool saturn_age_drop_backlog(struct saturn_link *link, const struct saturn_arrival *arrival,
			     u64 now)
{
	if (now >= link->ports[arrival->port].age.backlog_until_ns)
		return false;
	/* A safe answer has its own date, which the concentrator checks. */
	if (link->schedule.active && arrival->result == SATURN_DEFRAMED_GOOD &&
	    arrival->deframer->frame[1] == SATURN_FRAME_SAFE_RESPONSE)
		return false;
	drop(link, arrival->port, now);
	return true;
}

/* Drops all that waits to be sent on @port. It is @late_ns behind its time. */
void saturn_age_drop_queued(struct saturn_link *link, u8 port, u64 late_ns, u64 now)
{
	link->counters.port[port][SATURN_TX_STALE_BYTES] += link->ports[port].tx.used;
	saturn_link_tx_drop(link, port);
	report(link, port, SATURN_STALE_QUEUED, late_ns, now);
}

/* Whether another concentrator's SYNC could be among the frames that were dropped, or wait. */
bool saturn_age_may_hide_sync(const struct saturn_link *link, u64 now)
{
	for (u8 port = 0; port < SATURN_PORTS; port++)
		if (is_held_up(link, port, now) || now < link->ports[port].age.deaf_until_ns)
			return true;
	return false;
}
