// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A frame that comes on both ports counts once; one that comes twice on one port counts twice
 * (CON-PRO-0065). So each first copy waits up to a cycle for one twin from the other port.
 *
 * Plain frames carry no cycle number and are often the same in every cycle. They stop waiting at
 * the next SYNC, or a copy lost once would make every later frame pass for the twin of the last.
 */
#include "link/internal.h"

static void give_up(struct saturn_link *link, struct saturn_sighting *sighting)
{
	/* A unicast frame stops at its addressee, so it need not have a twin (CON-PRO-1460). */
	if (saturn_tid_is_group(sighting->address)) {
		link->counters.port[!sighting->port][SATURN_RX_MISSING_COPIES]++;
		saturn_health_count(link, sighting->port ? SATURN_CPT_TOCO1 : SATURN_CPT_TOCO2, 1);
	}
	saturn_history_remove(&link->pairing.unpaired, sighting);
}

static void expire(struct saturn_link *link, u64 now)
{
	for (;;) {
		struct saturn_sighting *oldest = saturn_history_oldest(&link->pairing.unpaired);

		if (!oldest || oldest->time_ns + link->cycle_ns > now)
			return;
		give_up(link, oldest);
	}
}

bool saturn_pairing_is_second_copy(struct saturn_link *link, u64 hash, u8 port, u64 now)
{
	struct saturn_pairing *pairing = &link->pairing;
	struct saturn_sighting *first;

	expire(link, now);
	first = saturn_history_find(&pairing->unpaired, hash, !port);
	if (!first)
		return false;

	if (first->epoch == pairing->epoch && first->index < SATURN_PAIRED_FRAMES)
		pairing->paired[first->index / 8] |= BIT(first->index % 8);
	saturn_history_remove(&pairing->unpaired, first);
	link->counters.port[port][SATURN_RX_DUPLICATES]++;
	return true;
}

/* Returns the frame's index in this cycle. */
u16 saturn_pairing_add(struct saturn_link *link, const u8 *frame, u64 hash, u8 port, u64 now)
{
	struct saturn_pairing *pairing = &link->pairing;
	struct saturn_sighting *first = saturn_history_add(&pairing->unpaired, hash, port, now);

	first->address = frame[0];
	first->dated = frame[1] != SATURN_FRAME_PLAIN_REQUEST &&
		       frame[1] != SATURN_FRAME_PLAIN_RESPONSE;
	first->epoch = pairing->epoch;
	first->index = pairing->next_index;
	if (pairing->next_index < U16_MAX)
		pairing->next_index++;
	return first->index;
}

void saturn_pairing_begin_cycle(struct saturn_link *link, u64 now)
{
	struct saturn_pairing *pairing = &link->pairing;

	expire(link, now);
	for (unsigned int age = 0; age < pairing->unpaired.count; age++) {
		struct saturn_sighting *sighting = saturn_history_at(&pairing->unpaired, age);

		if (sighting->live && !sighting->dated)
			give_up(link, sighting);
	}
	pairing->epoch++;
	pairing->next_index = 0;
	memset(pairing->paired, 0, sizeof(pairing->paired));
}
