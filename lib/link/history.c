// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "link/history.h"

/* What leads on from the sighting at @link, or from the start of @bucket if that is 0. */
static u16 *next_of(struct saturn_history *history, unsigned int bucket, u16 link)
{
	return link ? &history->entries[link - 1].next : &history->heads[bucket];
}

void saturn_history_remove(struct saturn_history *history, struct saturn_sighting *sighting)
{
	unsigned int bucket = saturn_history_bucket(sighting->hash);

	*next_of(history, bucket, sighting->previous) = sighting->next;
	if (sighting->next)
		history->entries[sighting->next - 1].previous = sighting->previous;
	else
		history->tails[bucket] = sighting->previous;
	sighting->live = false;

	while (history->count && !saturn_history_at(history, 0)->live) {
		history->first = (history->first + 1) % SATURN_HISTORY_SIZE;
		history->count--;
	}
}

struct saturn_sighting *saturn_history_add(struct saturn_history *history, u64 hash, u64 now)
{
	struct saturn_sighting *sighting = saturn_history_at(history, history->count++);
	u16 link = sighting - history->entries + 1;
	unsigned int bucket = saturn_history_bucket(hash);

	*sighting = (struct saturn_sighting){
		.hash = hash,
		.time_ns = now,
		.previous = history->tails[bucket],
		.live = true,
	};
	*next_of(history, bucket, sighting->previous) = link;
	history->tails[bucket] = link;
	return sighting;
}
