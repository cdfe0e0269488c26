// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Following the cycles of another concentrator. */
#include "link/internal.h"

/* Judged against the last SYNC of the same sender, as many cycles before as their CYCs differ. */
static void judge(struct saturn_link *link, const struct saturn_heard *next)
{
	const struct saturn_heard *last = &link->heard;
	u8 cycles = next->cyc - last->cyc;
	u64 due_ns = last->time_ns + (u64)cycles * link->cycle_ns;
	u64 error_ns = saturn_abs_diff(due_ns, next->time_ns);
	bool follows = last->time_ns && last->sid == next->sid;

	if (follows)
		saturn_note_timing(&link->counters, SATURN_SYNC_JITTER, error_ns);
	if (follows && error_ns > saturn_window_ns(link))
		link->counters.bus[SATURN_SYNCS_OUT_OF_WINDOW]++;
	else
		saturn_health_saw_sync(link, next->time_ns);
}

static void begin_cycle(struct saturn_link *link, const struct saturn_arrival *sync, u64 now)
{
	struct saturn_sync_report report = {
		.cycle = sync->deframer->frame[SATURN_SYNC_CYC_AT],
		.deadline_ns = sync->start_ns,
	};
	struct saturn_record record = {
		.length = sizeof(report),
		.kind = SATURN_RECORD_HEARD,
		.port = sync->port,
		.time_source = sync->time_source,
		.time_ns = sync->start_ns,
	};

	saturn_schedule_end_cycle(link, &report, sync->start_ns, now);
	if (link->heard.ports)
		report.returned = link->heard.ports;
	saturn_echo_count_sync(link, sync->port);
	saturn_reader_push(link, &record, &report, true);
}

/* Takes the first copy of a SYNC that is not ours. */
void saturn_heard_sync(struct saturn_link *link, const struct saturn_arrival *sync, u64 now)
{
	const struct saturn_heard next = {
		.hash = sync->hash,
		.time_ns = sync->start_ns,
		.sid = saturn_sync_sid(link, sync->deframer->frame),
		.cyc = sync->deframer->frame[SATURN_SYNC_CYC_AT],
		.ports = BIT(sync->port),
	};

	link->counters.bus[SATURN_SYNCS_RECEIVED]++;
	saturn_trace_sync(link->id, SATURN_SYNC_WAS_HEARD, next.cyc, next.time_ns,
			  sync->time_source);
	judge(link, &next);
	if (!link->schedule.active)
		begin_cycle(link, sync, now);
	link->heard = next;
}
