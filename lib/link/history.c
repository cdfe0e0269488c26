// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "link/history.h"

static u64 mix(u64 hash, u64 word)
{
	hash = (hash ^ word) * 0x9E3779B97F4A7C15ULL;
	return hash ^ (hash >> 29);
}

u64 saturn_history_hash(const u8 *data, size_t length)
{
	u64 hash = mix(0, length);
	u64 word;

	for (; length >= sizeof(word); data += sizeof(word), length -= sizeof(word)) {
		memcpy(&word, data, sizeof(word));
		hash = mix(hash, word);
	}
	for (word = 0; length; length--)
		word = (word << 8) | *data++;
	return mix(hash, word);
}

static u16 *bucket_of(struct saturn_history *history, u64 hash)
{
	return &history->buckets[(u32)(hash >> 40) % SATURN_HISTORY_BUCKETS];
}

/* The link in the bucket of @hash that holds @target. */
static u16 *link_to(struct saturn_history *history, u64 hash, u16 target)
{
	u16 *link = bucket_of(history, hash);

	while (*link != target)
		link = &history->entries[*link - 1].next;
	return link;
}

static u16 link_value(const struct saturn_history *history, const struct saturn_sighting *sighting)
{
	return sighting - history->entries + 1;
}

void saturn_history_remove(struct saturn_history *history, struct saturn_sighting *sighting)
{
	*link_to(history, sighting->hash, link_value(history, sighting)) = sighting->next;
	sighting->live = false;
}

struct saturn_sighting *saturn_history_oldest(struct saturn_history *history)
{
	while (history->count && !saturn_history_at(history, 0)->live) {
		history->first = (history->first + 1) % SATURN_HISTORY_SIZE;
		history->count--;
	}
	return history->count ? saturn_history_at(history, 0) : NULL;
}

struct saturn_sighting *saturn_history_add(struct saturn_history *history, u64 hash, u8 port,
					   u64 now)
{
	struct saturn_sighting *sighting = saturn_history_oldest(history);

	if (sighting && history->count == SATURN_HISTORY_SIZE) {
		saturn_history_remove(history, sighting);
		saturn_history_oldest(history);
	}
	sighting = saturn_history_at(history, history->count++);
	*sighting = (struct saturn_sighting){
		.hash = hash,
		.time_ns = now,
		.port = port,
		.live = true,
	};
	*link_to(history, hash, 0) = link_value(history, sighting);
	return sighting;
}

struct saturn_sighting *saturn_history_find(struct saturn_history *history, u64 hash, u8 port)
{
	u16 link = *bucket_of(history, hash);

	while (link) {
		struct saturn_sighting *sighting = &history->entries[link - 1];

		if (sighting->hash == hash && sighting->port == port)
			return sighting;
		link = sighting->next;
	}
	return NULL;
}
