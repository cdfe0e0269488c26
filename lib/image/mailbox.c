// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "image/mailbox.h"

#include <zlib.h>

/* A client that commits without pause may overtake the copy. */
#define FETCH_ATTEMPTS 2

size_t mailbox_size(size_t output_size)
{
	return sizeof(struct mailbox) + MAILBOX_SLOTS * commit_size(output_size);
}

static size_t slot_offset(u32 number, size_t output_size)
{
	return sizeof(struct mailbox) + number % MAILBOX_SLOTS * commit_size(output_size);
}

static u32 commit_crc(const struct commit *commit, size_t output_size)
{
	size_t skipped = offsetof(struct commit, number);

	return crc32(0, (const u8 *)commit + skipped, commit_size(output_size) - skipped);
}

void mailbox_post(struct mailbox *mailbox, struct commit *commit, size_t output_size, u64 now)
{
	commit->number++;
	commit->time_ns = now;
	commit->crc = commit_crc(commit, output_size);
	memcpy((u8 *)mailbox + slot_offset(commit->number, output_size), commit,
	       commit_size(output_size));
	atomic_store_explicit(&mailbox->latest, commit->number, memory_order_release);
}

void mailbox_confirm(struct mailbox *mailbox, u32 number)
{
	atomic_store_explicit(&mailbox->taken, number, memory_order_release);
}

bool mailbox_fetch(const void *source, u32 seen, struct commit *commit, size_t output_size)
{
	const struct mailbox *mailbox = source;

	for (unsigned int i = 0; i < FETCH_ATTEMPTS; i++) {
		u32 number = atomic_load_explicit(&mailbox->latest, memory_order_acquire);

		if (number == seen)
			break;
		memcpy(commit, (const u8 *)mailbox + slot_offset(number, output_size),
		       commit_size(output_size));
		if (commit->number == number && commit->crc == commit_crc(commit, output_size))
			return true;
	}
	return false;
}
