/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Frames seen lately, known by a hash: oldest first, and quick to look up. */
#ifndef SATURN_LINK_HISTORY_H
#define SATURN_LINK_HISTORY_H

#include "wire/base.h"

#define SATURN_HISTORY_SIZE 2048
#define SATURN_HISTORY_BUCKETS 1024

struct saturn_sighting {
	u64 hash;
	u64 time_ns;
	u32 epoch;
	u16 index;
	u16 previous, next; /* in its bucket: a position plus one, or 0 at the end */
	u8 address;
	bool dated; /* no later cycle has a frame like it */
	bool live;
};

/*
 * Each port has its own, so that a flood on one costs the other nothing. Adding and removing take
 * the same time however many frames are equal. All zeros is an empty history.
 */
struct saturn_history {
	struct saturn_sighting entries[SATURN_HISTORY_SIZE];
	u16 heads[SATURN_HISTORY_BUCKETS];
	u16 tails[SATURN_HISTORY_BUCKETS];
	unsigned int first;
	unsigned int count;
};

static inline u64 saturn_history_mix(u64 hash, u64 word)
{
	hash = (hash ^ word) * 0x9E3779B97F4A7C15ULL;
	return hash ^ (hash >> 29);
}

static inline u64 saturn_history_word(const u8 *data)
{
	u64 word;

	memcpy(&word, data, sizeof(word));
	return word;
}

static inline u64 saturn_history_hash(const u8 *data, size_t length)
{
	u64 hash = saturn_history_mix(0, length), word = 0;

	if (length < sizeof(word)) {
		while (length--)
			word = (word << 8) | *data++;
		return saturn_history_mix(hash, word);
	}
	/* The last word overlaps the one before it. */
	for (size_t at = 0; at < length - sizeof(word); at += sizeof(word))
		hash = saturn_history_mix(hash, saturn_history_word(data + at));
	return saturn_history_mix(hash, saturn_history_word(data + length - sizeof(word)));
}

static inline unsigned int saturn_history_bucket(u64 hash)
{
	return (u32)(hash >> 40) % SATURN_HISTORY_BUCKETS;
}

/* There must be room. */
struct saturn_sighting *saturn_history_add(struct saturn_history *history, u64 hash, u64 now);
void saturn_history_remove(struct saturn_history *history, struct saturn_sighting *sighting);

/* The oldest sighting of @hash, or NULL. */
static inline struct saturn_sighting *saturn_history_find(struct saturn_history *history, u64 hash)
{
	u16 link = history->heads[saturn_history_bucket(hash)];

	while (link && history->entries[link - 1].hash != hash)
		link = history->entries[link - 1].next;
	return link ? &history->entries[link - 1] : NULL;
}

/* For @age below history->count. Removed sightings stay in between, with @live clear. */
static inline struct saturn_sighting *saturn_history_at(struct saturn_history *history,
							unsigned int age)
{
	return &history->entries[(history->first + age) % SATURN_HISTORY_SIZE];
}

/* It is always live. NULL if there is none. */
static inline struct saturn_sighting *saturn_history_oldest(struct saturn_history *history)
{
	return history->count ? &history->entries[history->first] : NULL;
}

static inline unsigned int saturn_history_room(const struct saturn_history *history)
{
	return SATURN_HISTORY_SIZE - history->count;
}

#endif
