// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * SYNC on absolute deadlines, each with its cycle's batch behind it (CON-PRO-0640, 0650).
 *
 * Modules tolerate a missing SYNC, but fall back at one that is out of their 20% window
 * (CON-PRO-0130, 0360). So a late SYNC is skipped, and its batch is dropped with it.
 */
#include "link/internal.h"

#define TWIN_SIGHTINGS 3
#define SID_UNASSIGNED 0xFFFFFF
/* So many of our last SYNCs end here, for so many cycles after we have stopped. */
#define LATE_SYNCS 8
#define LATE_SYNC_CYCLES 32

static bool too_late(const struct saturn_link *link, u64 time_ns)
{
	return time_ns > link->schedule.next_sync_ns + saturn_age_limit_ns(link->cycle_ns);
}

static void drop_batch(struct saturn_link *link)
{
	link->counters.bus[SATURN_STALE_BATCHES] += link->schedule.batch_queued;
	link->schedule.batch_queued = false;
}

int saturn_schedule_start(struct saturn_link *link, u64 cycle, const struct saturn_start *start,
			  u64 now)
{
	struct saturn_schedule *schedule = &link->schedule;

	if (start->sid >= SID_UNASSIGNED || start->lead_ns >= link->cycle_ns ||
	    start->first_sync_ns > now + NSEC_PER_SEC || start->first_sync_ns < start->lead_ns)
		return -EINVAL;
	if (schedule->active)
		return -EBUSY;
	if (saturn_age_may_hide_sync(link, now))
		return -EAGAIN;

	schedule->active = true;
	schedule->began_ns = now;
	schedule->sid = start->sid;
	schedule->lead_ns = start->lead_ns;
	schedule->next_cycle = cycle;
	schedule->next_sync_ns = start->first_sync_ns;
	schedule->due_told = false;
	schedule->lease_end_cycle = cycle - 1 + SATURN_LEASE_CYCLES;
	schedule->sync_sent = false;
	schedule->returned = 0;
	schedule->round_trip_ns = 0;
	link->heard = (struct saturn_heard){ 0 };
	link->wire_free_ns = now;
	saturn_echo_reset(link);
	saturn_transmit_purge(link);
	return 0;
}

void saturn_schedule_stop(struct saturn_link *link, u64 now)
{
	u64 last_back_ns = link->wire_free_ns + link->schedule.round_trip_ns;
	u64 drained_ns = saturn_max(link->schedule.next_sync_ns, last_back_ns);

	if (!link->schedule.active)
		return;
	link->schedule.active = false;
	link->reader.prompt = false;
	saturn_echo_reset(link);
	drop_batch(link);
	saturn_transmit_drop_held(link);
	saturn_transmit_purge(link);
	/* What is still on its way to us must end here, or it would circulate. */
	link->repeater.drained_ns = saturn_min(drained_ns, now + link->cycle_ns);
	link->repeater.own_sync_until_ns = now + link->cycle_ns;
	link->repeater.late_sync_until_ns = now + (u64)LATE_SYNC_CYCLES * link->cycle_ns;
}

int saturn_schedule_batch(struct saturn_link *link, u64 cycle, const u8 *frames, size_t length,
			  u64 now)
{
	struct saturn_schedule *schedule = &link->schedule;
	s64 ahead = cycle - schedule->next_cycle;
	const u8 *end = frames + length;
	size_t bytes, stuffed_max;
	int err;

	err = saturn_transmit_measure(frames, length, &bytes, &stuffed_max);
	if (err)
		return err;
	if (!schedule->active)
		return -ENOLINK;
	if (ahead > 0)
		return -EINVAL;
	if (ahead < 0 || too_late(link, now)) {
		link->counters.bus[SATURN_STALE_BATCHES]++;
		return -ETIME;
	}
	bytes += SATURN_SYNC_LENGTH + SATURN_FRAMING_OVERHEAD;
	if (stuffed_max > sizeof(schedule->batch) ||
	    saturn_link_wire_ns(link, bytes) > link->cycle_ns)
		return -EMSGSIZE;

	/* A second batch for one cycle replaces the first. */
	schedule->batch_length = 0;
	while (frames < end) {
		u8 *out = schedule->batch + schedule->batch_length;

		schedule->batch_length += saturn_transmit_stuff_next(link, &frames, out);
	}
	schedule->batch_queued = true;
	schedule->lease_end_cycle = cycle + SATURN_LEASE_CYCLES;
	return 0;
}

static void send_sync(struct saturn_link *link, u64 now)
{
	struct saturn_schedule *schedule = &link->schedule;
	u8 frame[SATURN_SYNC_LENGTH] = { SATURN_TID_ALL, SATURN_FRAME_SYNC };
	u8 stuffed[SATURN_STUFFED_SIZE(SATURN_SYNC_LENGTH)];
	size_t length;

	saturn_wire_put(&link->wire, frame + SATURN_SYNC_SID_AT, schedule->sid, SATURN_SID_SIZE);
	frame[SATURN_SYNC_CYC_AT] = schedule->next_cycle & 0xFF;
	saturn_wire_add_safety_crc(&link->wire, frame, SATURN_SYNC_CYC_AT + 1);
	length = saturn_frame_stuff(&link->wire, frame, sizeof(frame), stuffed);

	saturn_transmit_own(link, stuffed, length, now);
	/* Its lateness counts from its deadline. */
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		link->ports[port].tx_due_ns = schedule->next_sync_ns;
	saturn_edges_await_sent(link, now);
	link->counters.bus[SATURN_SYNCS_SENT]++;
	if (schedule->batch_queued)
		saturn_transmit_own(link, schedule->batch, schedule->batch_length, now);
	else
		link->counters.bus[SATURN_MISSING_BATCHES]++;
	schedule->batch_queued = false;
}

/* Fills in what @report says about the cycle that ended at @time_ns, whoever's it was. */
void saturn_schedule_end_cycle(struct saturn_link *link, struct saturn_sync_report *report,
			       u64 time_ns, u64 now)
{
	struct saturn_schedule *schedule = &link->schedule;

	report->returned = schedule->returned;
	report->round_trip_ns = schedule->round_trip_ns;
	if (schedule->sync_sent) {
		report->sent_ns = schedule->sync_sent_ns;
		report->sent_source = schedule->sync_sent_source;
		saturn_note_timing(&link->counters, SATURN_SYNC_JITTER,
				   saturn_abs_diff(report->sent_ns, schedule->sync_deadline_ns));
	}
	saturn_edges_end_cycle(link);
	saturn_echo_end_cycle(link);
	schedule->sync_sent = false;
	schedule->returned = 0;
	schedule->round_trip_ns = 0;

	memcpy(report->paired, link->pairing.paired, sizeof(report->paired));
	saturn_pairing_begin_cycle(link, now);
	report->health = saturn_link_health(link, time_ns);
}

static void begin_cycle(struct saturn_link *link, u64 now)
{
	struct saturn_schedule *schedule = &link->schedule;
	struct saturn_sync_report report = {
		.cycle = schedule->next_cycle,
		.deadline_ns = schedule->next_sync_ns,
		.flags = schedule->batch_queued ? 0 : SATURN_SYNC_NO_BATCH,
	};
	struct saturn_record record = {
		.length = sizeof(report),
		.kind = SATURN_RECORD_SYNC,
		.time_source = SATURN_TIME_SOFTWARE,
		.time_ns = saturn_max(now, link->wire_free_ns),
	};

	saturn_health_begin(link, now);
	saturn_schedule_end_cycle(link, &report, now, now);
	saturn_transmit_purge(link);
	schedule->sync_sent = !too_late(link, record.time_ns);
	schedule->began_ns = schedule->sync_sent ? schedule->next_sync_ns : now;
	schedule->sync_deadline_ns = schedule->next_sync_ns;
	schedule->sync_sent_ns = record.time_ns;
	schedule->sync_sent_source = SATURN_TIME_SOFTWARE;
	saturn_trace_sync(link->id,
			  schedule->sync_sent ? SATURN_SYNC_WAS_SENT : SATURN_SYNC_WAS_SKIPPED,
			  report.cycle & 0xFF, record.time_ns, SATURN_TIME_SOFTWARE);
	if (schedule->sync_sent) {
		send_sync(link, now);
	} else {
		link->counters.bus[SATURN_SYNCS_SKIPPED]++;
		drop_batch(link);
		report.flags = SATURN_SYNC_SKIPPED | SATURN_SYNC_NO_BATCH;
	}

	saturn_reader_push(link, &record, &report, true);

	schedule->next_cycle++;
	schedule->next_sync_ns += link->cycle_ns;
	schedule->due_told = false;
	saturn_transmit_release(link, now);
}

u64 saturn_link_deadline(const struct saturn_link *link)
{
	const struct saturn_schedule *schedule = &link->schedule;

	if (!schedule->active)
		return SATURN_NEVER;
	return schedule->next_sync_ns - (schedule->due_told ? 0 : schedule->lead_ns);
}

u64 saturn_link_sync_deadline(const struct saturn_link *link)
{
	return link->schedule.due_told ? saturn_link_deadline(link) : SATURN_NEVER;
}

void saturn_link_tick(struct saturn_link *link, u64 now)
{
	struct saturn_schedule *schedule = &link->schedule;
	struct saturn_record record = { .time_ns = now };

	if (now < saturn_link_deadline(link))
		return;

	if (!schedule->due_told) {
		schedule->due_told = true;
		record.kind = SATURN_RECORD_DUE;
		record.length = sizeof(schedule->next_cycle);
		saturn_reader_push(link, &record, &schedule->next_cycle, true);
	} else if (schedule->next_cycle == schedule->lease_end_cycle) {
		link->counters.bus[SATURN_EXPIRED_LEASES]++;
		saturn_schedule_stop(link, now);
		record.kind = SATURN_RECORD_EXPIRED;
		saturn_reader_push(link, &record, NULL, true);
	} else {
		begin_cycle(link, now);
	}
}

/*
 * Another concentrator that was given our name keeps a steady distance from our CYC. If it is
 * behind, its SYNCs could as well be ours, delayed. So it is left to notice that we are ahead.
 */
static bool is_from_twin(struct saturn_schedule *schedule, u8 offset)
{
	if (offset <= U8_MAX / 2)
		return false;
	if (offset != schedule->twin_offset || schedule->next_cycle - schedule->twin_cycle > 1)
		schedule->twin_sightings = 1;
	else if (schedule->next_cycle != schedule->twin_cycle)
		schedule->twin_sightings = saturn_min(schedule->twin_sightings + 1, TWIN_SIGHTINGS);
	schedule->twin_offset = offset;
	schedule->twin_cycle = schedule->next_cycle;
	return schedule->twin_sightings == TWIN_SIGHTINGS;
}

/*
 * Where traffic has backed up, a lap takes longer than repeaters remember. The last SYNCs that we
 * sent would then go round for ever, and keep every standby from taking over.
 */
static bool is_late_own_sync(const struct saturn_link *link, const u8 *frame, u8 last_cyc, u64 now)
{
	return now < link->repeater.late_sync_until_ns &&
	       saturn_sync_sid(link, frame) == link->schedule.sid &&
	       (u8)(last_cyc - frame[SATURN_SYNC_CYC_AT]) < LATE_SYNCS;
}

/* Notes a SYNC of ours that has come round the ring. Returns false for anyone else's. */
bool saturn_schedule_take_own_sync(struct saturn_link *link, const struct saturn_arrival *sync,
				   u64 now)
{
	const u8 *frame = sync->deframer->frame;
	struct saturn_schedule *schedule = &link->schedule;
	u8 cyc = (schedule->next_cycle - 1) & 0xFF;
	u8 cycles_old = cyc - frame[SATURN_SYNC_CYC_AT];

	if (!schedule->active && now >= link->repeater.own_sync_until_ns)
		return is_late_own_sync(link, frame, cyc, now);
	if (saturn_sync_sid(link, frame) != schedule->sid)
		return false;
	if (schedule->active)
		saturn_age_note_sync(link, sync->port, (u64)cycles_old * link->cycle_ns, now);
	if (is_from_twin(schedule, cycles_old))
		return false;

	if (schedule->sync_sent && !cycles_old) {
		/* Never 0, which means lost, even on a port that is faster than its baud rate. */
		u64 round_trip_ns = saturn_max(sync->start_ns, schedule->sync_sent_ns + 1) -
				    schedule->sync_sent_ns;

		if (saturn_echo_count_sync(link, sync->port)) {
			link->counters.port[sync->port][SATURN_RX_ECHOED]++;
			return true;
		}
		saturn_trace_sync(link->id, SATURN_SYNC_CAME_BACK, cyc, sync->start_ns,
				  sync->time_source);
		if (!schedule->returned) {
			schedule->round_trip_ns = saturn_min(round_trip_ns, U32_MAX);
			saturn_note_timing(&link->counters, SATURN_ROUND_TRIP, round_trip_ns);
		}
		schedule->returned |= BIT(sync->port);
		saturn_health_saw_sync(link, sync->start_ns);
	}
	return true;
}
