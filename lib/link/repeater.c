// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A concentrator that is not active passes on what it receives (CON-PRO-0100).
 *
 * Frames have no hop count, and without an active concentrator nothing opens the ring. So a given
 * SYNC passes once per port, and once SYNC has stopped, so does everything else. While SYNC runs,
 * identical frames are ordinary traffic.
 */
#include "link/internal.h"

/* Longer than a lap of the ring takes, and shorter than CYC takes to wrap. */
#define MEMORY_CYCLES 4

static bool seen_before(struct saturn_history *history, u64 hash, u8 port, u64 memory_ns, u64 now)
{
	struct saturn_sighting *oldest;

	while ((oldest = saturn_history_oldest(history)) && oldest->time_ns + memory_ns <= now)
		saturn_history_remove(history, oldest);
	if (saturn_history_find(history, hash, port))
		return true;
	/* Were the oldest to make room, a lap longer than the history would never be recognised. */
	if (history->count < SATURN_HISTORY_SIZE)
		saturn_history_add(history, hash, port, now);
	return false;
}

bool saturn_repeater_is_circulating(struct saturn_link *link, u64 hash, u8 port, bool sync, u64 now)
{
	struct saturn_repeater *repeater = &link->repeater;
	u64 memory_ns = (u64)MEMORY_CYCLES * link->cycle_ns;

	if (!sync && now < repeater->sync_heard_until_ns)
		return false;
	if (seen_before(sync ? &repeater->syncs : &repeater->strays, hash, port, memory_ns, now)) {
		link->counters.port[port][SATURN_RX_CIRCULATING]++;
		return true;
	}
	if (sync && !saturn_history_find(&repeater->syncs, hash, !port))
		repeater->sync_heard_until_ns = now + link->cycle_ns + saturn_window_ns(link);
	return false;
}

void saturn_repeater_forward(struct saturn_link *link, const struct saturn_arrival *arrival,
			     u64 now)
{
	const struct saturn_deframer *deframer = arrival->deframer;
	u8 port = arrival->port;

	/* Whoever sends a new SYNC holds the ring open, so there is no more need to drain it. */
	if (arrival->sync && arrival->hash != link->heard.hash)
		link->repeater.drained_ns = 0;

	if (now < link->repeater.drained_ns)
		link->counters.port[port][SATURN_RX_CIRCULATING]++;
	else if (!(link->repeater.copy & BIT(port)))
		link->counters.port[port][SATURN_RX_NOT_COPIED]++;
	else if (saturn_transmit_queue(link, !port, deframer->raw, deframer->raw_length))
		link->counters.port[port][SATURN_RX_REPEATED]++;
}
