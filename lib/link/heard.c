// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Following the cycles of another concentrator. */
#include "link/internal.h"

/* For so many cycles a stray SYNC is ignored. After that, its sender has a new phase. */
#define STRAY_CYCLES 3

bool saturn_phase_judge(struct saturn_phase *valid, const struct saturn_phase *next, u32 cycle_ns,
			u64 *error_ns)
{
	u8 cycles = next->cyc - valid->cyc;
	bool follows = valid->time_ns && valid->sid == next->sid;
	u64 error = saturn_abs_diff(valid->time_ns + (u64)cycles * cycle_ns, next->time_ns);
	bool in_window = !follows || error <= cycle_ns / SATURN_WINDOW_DIVISOR;

	*error_ns = follows ? error : SATURN_NEVER;
	if (in_window ||
	    next->time_ns > valid->time_ns + (u64)STRAY_CYCLES * cycle_ns + cycle_ns / 2)
		*valid = *next;
	return in_window;
}

u64 saturn_phase_distance(const struct saturn_phase *valid, u32 cycle_ns, u64 time_ns)
{
	u64 apart_ns = saturn_abs_diff(valid->time_ns, time_ns);

	if (!valid->time_ns)
		return SATURN_NEVER;
	return saturn_abs_diff(apart_ns, div_u64(apart_ns + cycle_ns / 2, cycle_ns) * cycle_ns);
}

static void judge(struct saturn_link *link, const struct saturn_phase *next)
{
	u64 error_ns;

	if (saturn_phase_judge(&link->heard.valid, next, link->cycle_ns, &error_ns))
		saturn_health_saw_sync(link, next->time_ns);
	else
		link->counters.bus[SATURN_SYNCS_OUT_OF_WINDOW]++;
	if (error_ns != SATURN_NEVER)
		saturn_note_timing(&link->counters, SATURN_SYNC_JITTER, error_ns);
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
	const struct saturn_phase next = {
		.time_ns = sync->start_ns,
		.sid = saturn_sync_sid(link, sync->deframer->frame),
		.cyc = sync->deframer->frame[SATURN_SYNC_CYC_AT],
	};

	link->counters.bus[SATURN_SYNCS_RECEIVED]++;
	saturn_trace_sync(link->id, SATURN_SYNC_WAS_HEARD, next.cyc, next.time_ns,
			  sync->time_source);
	judge(link, &next);
	if (!link->schedule.active)
		begin_cycle(link, sync, now);
	link->heard.hash = sync->hash;
	link->heard.ports = BIT(sync->port);
}
