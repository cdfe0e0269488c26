// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A frame that comes on both ports counts once; one that comes twice on one port counts twice
 * (CON-PRO-0065). So each first copy waits up to a cycle for one twin from the other port.
 *
 * Plain frames carry no cycle number and are often the same in every cycle. They stop waiting at
 * the next SYNC, or a copy lost once would make every later frame pass for the twin of the last.
 */
#include "link/internal.h"

/* Room in a history that only a SYNC may take. */
#define SYNC_RESERVE 16

/* Beginning a cycle only changes the epoch, so that SYNC never waits for a walk of the history. */
static bool is_outdated(const struct saturn_pairing *pairing,
			const struct saturn_sighting *sighting)
{
	return !sighting->dated && sighting->epoch != pairing->epoch;
}

static void count_missing(struct saturn_link *link, u8 first_port, u64 copies)
{
	link->counters.port[!first_port][SATURN_RX_MISSING_COPIES] += copies;
	saturn_health_count(link, first_port ? SATURN_CPT_TOCO1 : SATURN_CPT_TOCO2, copies);
}

/* Returns whether its twin was owed. A unicast frame stops at its addressee (CON-PRO-1460). */
static inline bool forget(struct saturn_pairing *pairing, u8 port, struct saturn_sighting *sighting)
{
	bool owed = saturn_tid_is_group(sighting->address) && !is_outdated(pairing, sighting);

	pairing->owed_this_cycle[port] -= owed && !sighting->dated;
	saturn_history_remove(&pairing->unpaired[port], sighting);
	return owed;
}

static void expire(struct saturn_link *link, u64 now)
{
	link->pairing.expired_ns = now;
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		struct saturn_sighting *oldest;

		while ((oldest = saturn_history_oldest(&link->pairing.unpaired[port])) &&
		       oldest->time_ns + link->cycle_ns <= now)
			count_missing(link, port, forget(&link->pairing, port, oldest));
	}
}

bool saturn_pairing_is_second_copy(struct saturn_link *link, u64 hash, u8 port, u64 now)
{
	struct saturn_pairing *pairing = &link->pairing;
	struct saturn_sighting *first;

	if (now != pairing->expired_ns)
		expire(link, now);
	while ((first = saturn_history_find(&pairing->unpaired[!port], hash)) &&
	       is_outdated(pairing, first))
		forget(pairing, !port, first);
	if (!first)
		return false;

	if (first->epoch == pairing->epoch && first->index < SATURN_PAIRED_FRAMES)
		pairing->paired[first->index / 8] |= BIT(first->index % 8);
	forget(pairing, !port, first);
	link->counters.port[port][SATURN_RX_DUPLICATES]++;
	return true;
}

/* A frame that cannot be remembered is dropped, as its twin would pass for a new one. */
bool saturn_pairing_is_flooded(struct saturn_link *link, u8 port, bool sync)
{
	if (saturn_history_room(&link->pairing.unpaired[port]) > (sync ? 0 : SYNC_RESERVE))
		return false;
	link->counters.port[port][SATURN_RX_FLOODED]++;
	saturn_health_count(link, SATURN_CPT_FOR, 1);
	return true;
}

/* Returns the frame's index in this cycle. */
u16 saturn_pairing_add(struct saturn_link *link, const u8 *frame, u64 hash, u8 port, u64 now)
{
	struct saturn_pairing *pairing = &link->pairing;
	struct saturn_sighting *first = saturn_history_add(&pairing->unpaired[port], hash, now);

	/* The active one repeats nothing, so an answer reaches the others by one way only. */
	first->address = link->schedule.active || !saturn_frame_is_answer(frame[1]) ? frame[0] : 0;
	first->dated = frame[1] != SATURN_FRAME_PLAIN_REQUEST &&
		       frame[1] != SATURN_FRAME_PLAIN_RESPONSE;
	pairing->owed_this_cycle[port] += !first->dated && saturn_tid_is_group(first->address);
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
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		count_missing(link, port, pairing->owed_this_cycle[port]);
		pairing->owed_this_cycle[port] = 0;
	}
	pairing->epoch++;
	pairing->next_index = 0;
	memset(pairing->paired, 0, sizeof(pairing->paired));
}
