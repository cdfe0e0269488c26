// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The age rule: a PC neither passes on nor believes a frame whose age it cannot bound. An old write
 * would switch an output back, and an old plain answer would pass for a new one.
 *
 * There are two signs of age. The host says when a port was last seen empty, which shows a delay
 * inside this PC. A SYNC from an earlier cycle shows a delay anywhere on its way here. A repeater
 * knows such a SYNC by those before it on its port, and by those on the other port.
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
#define PLAIN_COM_AT 3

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

/* Reports each stall once. */
static bool note_held_up(struct saturn_link *link, u8 port, u64 now)
{
	struct saturn_port_age *age = &link->ports[port].age;
	bool held_up = is_held_up(link, port, now);

	if (held_up && !age->held_up)
		report(link, port, SATURN_STALE_RECEIVED, now - age->empty_ns, now);
	age->held_up = held_up;
	return held_up;
}

static struct saturn_phase phase_of(const struct saturn_link *link,
				    const struct saturn_arrival *sync)
{
	const u8 *frame = sync->deframer->frame;

	return (struct saturn_phase){ sync->end_ns, saturn_sync_sid(link, frame),
				      frame[SATURN_SYNC_CYC_AT] };
}

/* When @sync was due, by the port's series. 0 if it is no part of that. */
static u64 due_by_series_ns(const struct saturn_link *link, const struct saturn_phase *series,
			    const struct saturn_phase *sync)
{
	u8 steps = sync->cyc - series->cyc;

	if (sync->sid != series->sid || !steps || steps > SERIES_STEP_MAX)
		return 0;
	return series->time_ns + (u64)steps * link->cycle_ns;
}

/* Returns true, after counting it, if the frame may have waited too long in this PC. */
bool saturn_age_drop_held_up(struct saturn_link *link, const struct saturn_arrival *arrival,
			     u64 now)
{
	struct saturn_phase *series = &link->ports[arrival->port].age.series;

	if (!note_held_up(link, arrival->port, now))
		return false;
	/* The series goes on, since it has to date what the hardware still holds. */
	if (arrival->sync) {
		struct saturn_phase sync = phase_of(link, arrival);

		sync.time_ns = due_by_series_ns(link, series, &sync);
		if (sync.time_ns)
			*series = sync;
	}
	drop(link, arrival->port, now);
	return true;
}

/* How long a SYNC dates the frames round it. */
static u64 sync_life_ns(const struct saturn_link *link)
{
	return (u64)BACKLOG_CYCLES * link->cycle_ns + saturn_window_ns(link);
}

/* A SYNC has come on @port, @late_ns after its time. 0 stands for one of the present cycle. */
void saturn_age_note_sync(struct saturn_link *link, u8 port, u64 late_ns, u64 now)
{
	struct saturn_port_age *age = &link->ports[port].age;

	if (late_ns && now >= age->backlog_until_ns)
		report(link, port, SATURN_STALE_BACKLOG, late_ns, now);
	age->backlog_until_ns = late_ns ? now + sync_life_ns(link) : 0;
}

/* The last SYNC on the port opposite to @port, or NULL if that is too long ago to date anything. */
static const struct saturn_phase *opposite_sync(const struct saturn_link *link, u8 port, u64 now)
{
	const struct saturn_port_age *other = &link->ports[!port].age;

	if (!other->last_sync_ns || now >= other->last_sync_ns + sync_life_ns(link))
		return NULL;
	return &other->series;
}

/* When @sync was due, if the other port has already had a later one. Otherwise 0. */
static u64 due_by_opposite_ns(const struct saturn_link *link, u8 port,
			      const struct saturn_phase *sync, u64 now)
{
	const struct saturn_phase *other = opposite_sync(link, port, now);
	u8 behind = other ? other->cyc - sync->cyc : 0;

	if (!behind || behind > U8_MAX / 2 || other->sid != sync->sid)
		return 0;
	return other->time_ns - saturn_min((u64)behind * link->cycle_ns, other->time_ns - 1);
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
	struct saturn_phase next = phase_of(link, sync);
	u64 due_ns = due_by_series_ns(link, &age->series, &next);
	bool continues = due_ns;
	bool even = continues && saturn_abs_diff(age->last_sync_ns + due_ns - age->series.time_ns,
						 sync->end_ns) <= saturn_window_ns(link);
	u64 overtaken_due_ns = due_by_opposite_ns(link, sync->port, &next, now);
	bool late = continues && age->in_step &&
		    sync->end_ns > due_ns + tolerance_ns(link, age, now);

	/* An echo says nothing new. */
	if (next.sid == age->series.sid && next.cyc == age->series.cyc &&
	    sync->end_ns < age->last_sync_ns + link->cycle_ns)
		return;
	age->even_late_syncs = late && even ? age->even_late_syncs + 1 : late;
	late &= age->even_late_syncs < NEW_PHASE_SYNCS;
	if (overtaken_due_ns) {
		late = true;
		due_ns = overtaken_due_ns;
		age->even_late_syncs = 0;
	}
	if (late)
		next.time_ns = due_ns;
	age->series = next;
	age->last_sync_ns = sync->end_ns;
	age->resumed_ns = 0;
	age->in_step = continues && (age->in_step || even);
	saturn_age_note_sync(link, sync->port, late ? sync->end_ns - due_ns : 0, now);
}

/* Notes the end of a silence that began while SYNC came on the port. It may have been a stall. */
static void note_frame(struct saturn_link *link, u8 port, u64 now)
{
	struct saturn_port_age *age = &link->ports[port].age;

	if (age->last_sync_ns && age->last_frame_ns < age->last_sync_ns + link->cycle_ns &&
	    now > saturn_max(age->last_frame_ns, age->last_sync_ns) + link->cycle_ns / 2 * 3)
		age->resumed_ns = now;
	age->last_frame_ns = now;
}

static bool carries_plain_inputs(const struct saturn_deframer *deframer)
{
	return deframer->frame[1] == SATURN_FRAME_PLAIN_RESPONSE &&
	       deframer->length > PLAIN_COM_AT &&
	       deframer->frame[PLAIN_COM_AT] == SATURN_PLAIN_COM_SYNC_ANSWER;
}

/*
 * Whether a frame is of a cycle that has ended, by a newer SYNC on the other port. The modules that
 * a request would reach have heard that SYNC, so they lose nothing. Behind a cut, answers come on a
 * port that has no SYNC. So they pass, except plain inputs for a cycle after what may be a stall.
 */
static bool is_overtaken(const struct saturn_link *link, const struct saturn_arrival *arrival,
			 u64 now)
{
	const struct saturn_port_age *age = &link->ports[arrival->port].age;
	const struct saturn_phase *other = opposite_sync(link, arrival->port, now);
	const struct saturn_phase *own = &age->series;

	if (link->schedule.active || arrival->result != SATURN_DEFRAMED_GOOD || arrival->sync ||
	    !other)
		return false;
	if (saturn_frame_is_answer(arrival->deframer->frame[1]))
		return carries_plain_inputs(arrival->deframer) && other->sid == own->sid &&
		       age->resumed_ns && now < age->resumed_ns + link->cycle_ns;
	if (other->sid == own->sid)
		return other->cyc != own->cyc && other->time_ns > own->time_ns;
	return other->time_ns > own->time_ns + link->cycle_ns;
}

/* Returns true, after counting it, if the SYNCs show that the frame is of an earlier cycle. */
bool saturn_age_drop_backlog(struct saturn_link *link, const struct saturn_arrival *arrival,
			     u64 now)
{
	note_frame(link, arrival->port, now);
	if (is_overtaken(link, arrival, now)) {
		link->counters.port[arrival->port][SATURN_RX_STALE]++;
		return true;
	}
	if (now >= link->ports[arrival->port].age.backlog_until_ns)
		return false;
	/* The concentrator checks a safe answer's own date, and must hear of a twin. */
	if (link->schedule.active && arrival->result == SATURN_DEFRAMED_GOOD &&
	    (arrival->deframer->frame[1] == SATURN_FRAME_SAFE_RESPONSE ||
	     (arrival->sync && phase_of(link, arrival).sid == link->schedule.sid)))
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
bool saturn_age_may_hide_sync(struct saturn_link *link, u64 now)
{
	bool hidden = false;

	for (u8 port = 0; port < SATURN_PORTS; port++)
		hidden |= note_held_up(link, port, now) ||
			  now < link->ports[port].age.deaf_until_ns;
	return hidden;
}
