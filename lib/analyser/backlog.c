// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/backlog.h"

#include <stdlib.h>

struct backlog_item {
	struct backlog_item *next;
	struct packet packet;
	u8 payload[];
};

const struct packet *backlog_oldest(const struct backlog *backlog)
{
	return backlog->oldest ? &backlog->oldest->packet : NULL;
}

void backlog_drop_oldest(struct backlog *backlog)
{
	struct backlog_item *item = backlog->oldest;

	backlog->oldest = item->next;
	backlog->size -= sizeof(*item) + item->packet.length;
	free(item);
}

void backlog_clear(struct backlog *backlog)
{
	while (backlog->oldest)
		backlog_drop_oldest(backlog);
}

static bool is_too_old(const struct backlog *backlog, u64 time_ns, u64 now_ns)
{
	return now_ns > time_ns && now_ns - time_ns > backlog->span_ns;
}

bool backlog_trim(struct backlog *backlog, u64 now_ns)
{
	while (backlog->oldest && is_too_old(backlog, backlog->oldest->packet.time_ns, now_ns))
		backlog_drop_oldest(backlog);
	return backlog->crowded_out_ns && !is_too_old(backlog, backlog->crowded_out_ns, now_ns);
}

void backlog_push(struct backlog *backlog, const struct packet *packet)
{
	size_t size = sizeof(struct backlog_item) + packet->length;
	struct backlog_item *item;

	backlog_trim(backlog, packet->time_ns);
	while (backlog->oldest && backlog->size + size > backlog->size_limit) {
		backlog->crowded_out_ns = backlog->oldest->packet.time_ns;
		backlog_drop_oldest(backlog);
	}
	item = malloc(size);
	if (!item) {
		/* A shorter past is better than one with a hole. */
		backlog_clear(backlog);
		backlog->crowded_out_ns = packet->time_ns;
		return;
	}
	item->next = NULL;
	item->packet = *packet;
	item->packet.payload = item->payload;
	if (packet->length)
		memcpy(item->payload, packet->payload, packet->length);
	*(backlog->oldest ? &backlog->newest->next : &backlog->oldest) = item;
	backlog->newest = item;
	backlog->size += size;
}
