// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "link/history.h"

static u64 mix(u64 hash, u64 word)
{
	hash = (hash ^ word) * 0x9E3779B97F4A7C15ULL;
	return hash ^ (hash >> 29);
}

static u64 word_at(const u8 *data)
{
	u64 word;

	memcpy(&word, data, sizeof(word));
	return word;
}

u64 saturn_history_hash(const u8 *data, size_t length)
{
	u64 hash = mix(0, length), word = 0;

	if (length < sizeof(word)) {
		while (length--)
			word = (word << 8) | *data++;
		return mix(hash, word);
	}
	/* The last word overlaps the one before it. */
	for (size_t at = 0; at < length - sizeof(word); at += sizeof(word))
		hash = mix(hash, word_at(data + at));
	return mix(hash, word_at(data + length - sizeof(word)));
}

static unsigned int bucket_of(u64 hash)
{
	return (u32)(hash >> 40) % SATURN_HISTORY_BUCKETS;
}

/* What leads on from the sighting at @link, or from the start of @bucket if that is 0. */
static u16 *next_of(struct saturn_history *history, unsigned int bucket, u16 link)
{
	return link ? &history->entries[link - 1].next : &history->heads[bucket];
}

void saturn_history_remove(struct saturn_history *history, struct saturn_sighting *sighting)
{
	unsigned int bucket = bucket_of(sighting->hash);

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
	unsigned int bucket = bucket_of(hash);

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

struct saturn_sighting *saturn_history_find(struct saturn_history *history, u64 hash)
{
	u16 link = history->heads[bucket_of(hash)];

	while (link && history->entries[link - 1].hash != hash)
		link = history->entries[link - 1].next;
	return link ? &history->entries[link - 1] : NULL;
}
