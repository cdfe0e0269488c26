/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The ring buffer of what came before a trigger. */
#ifndef SATURN_ANALYSER_BACKLOG_H
#define SATURN_ANALYSER_BACKLOG_H

#include "analyser/packet.h"

struct backlog_item;

/* Zero it, then set the first two members. */
struct backlog {
	u64 span_ns;
	size_t size_limit; /* in bytes */

	struct backlog_item *oldest, *newest;
	size_t size;
	u64 crowded_out_ns; /* the time of the last packet that went for want of room */
};

/* Copies @packet in, and drops the oldest that are then beyond either limit. */
void backlog_push(struct backlog *backlog, const struct packet *packet);
/* Drops what is older than the span at @now_ns. Returns whether room ran out within the span. */
bool backlog_trim(struct backlog *backlog, u64 now_ns);
/* NULL if it is empty. */
const struct packet *backlog_oldest(const struct backlog *backlog);
void backlog_drop_oldest(struct backlog *backlog);
void backlog_clear(struct backlog *backlog);

#endif
