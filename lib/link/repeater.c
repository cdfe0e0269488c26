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

static void forget(struct saturn_history *history, u64 memory_ns, u64 now)
{
	struct saturn_sighting *oldest;

	while ((oldest = saturn_history_oldest(history)) && oldest->time_ns + memory_ns <= now)
		saturn_history_remove(history, oldest);
}

bool saturn_repeater_is_circulating(struct saturn_link *link, u64 hash, u8 port, bool sync, u64 now)
{
	struct saturn_repeater *repeater = &link->repeater;
	struct saturn_history *seen = sync ? repeater->syncs : repeater->strays;

	if (!sync && now < repeater->sync_heard_until_ns)
		return false;
	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		forget(&seen[i], (u64)MEMORY_CYCLES * link->cycle_ns, now);
	if (saturn_history_find(&seen[port], hash)) {
		link->counters.port[port][SATURN_RX_CIRCULATING]++;
		return true;
	}
	/* What cannot be remembered stops too, or it would go round while the flood lasts. */
	if (!saturn_history_room(&seen[port])) {
		link->counters.port[port][SATURN_RX_FLOODED]++;
		return true;
	}
	saturn_history_add(&seen[port], hash, now);
	if (sync && !saturn_history_find(&seen[!port], hash))
		repeater->sync_heard_until_ns = now + link->cycle_ns + saturn_window_ns(link);
	return false;
}

static void repeat(struct saturn_link *link, const struct saturn_arrival *arrival, u64 now)
{
	const struct saturn_deframer *deframer = arrival->deframer;
	struct saturn_link_port *out = &link->ports[!arrival->port];

	if (!saturn_transmit_queue(link, !arrival->port, deframer->raw, deframer->raw_length,
				   saturn_age_earliest(link, arrival->port, now)))
		return;
	link->counters.port[arrival->port][SATURN_RX_REPEATED]++;
	if (!out->repeating_since_ns)
		out->repeating_since_ns = arrival->end_ns;
}

void saturn_repeater_forward(struct saturn_link *link, const struct saturn_arrival *arrival,
			     u64 now)
{
	u8 port = arrival->port;

	/* Whoever sends a new SYNC holds the ring open, so there is no more need to drain it. */
	if (arrival->sync && arrival->hash != link->heard.hash)
		link->repeater.drained_ns = 0;

	if (now < link->repeater.drained_ns)
		link->counters.port[port][SATURN_RX_CIRCULATING]++;
	else if (!(link->repeater.copy & BIT(port)))
		link->counters.port[port][SATURN_RX_NOT_COPIED]++;
	else if (link->echo.echoing[port] && !arrival->sync_shaped)
		link->counters.port[port][SATURN_RX_ECHOED]++;
	else
		repeat(link, arrival, now);
}
