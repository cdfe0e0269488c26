/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Read-only taps. They share one log of the bytes on both ports, which overwrites its oldest
 * records, so neither their number nor their speed matters to the ring.
 */
#ifndef SATURN_LINK_TAP_H
#define SATURN_LINK_TAP_H

#include "link/fifo.h"

#define SATURN_TAP_LOG_SIZE 262144

struct saturn_link;

/* A place in the log, counted from the link's start. */
struct saturn_tap_position {
	u64 offset;
	u64 wire_bytes;
};

struct saturn_taps {
	unsigned int count;
	bool news;
	u32 settings_version;
	struct saturn_tap_position oldest, end;
	struct saturn_fifo log;
	u8 storage[SATURN_TAP_LOG_SIZE];
};

struct saturn_tap_cursor {
	struct saturn_tap_position next;
	u32 settings_version;
};

void saturn_link_attach_tap(struct saturn_link *link, struct saturn_tap_cursor *cursor);
void saturn_link_detach_tap(struct saturn_link *link);
bool saturn_link_tap_ready(const struct saturn_link *link, const struct saturn_tap_cursor *cursor);
/* Copies whole records to @out, which holds SATURN_RECORD_MAX at least, and returns their size. */
size_t saturn_link_tap_read(const struct saturn_link *link, struct saturn_tap_cursor *cursor,
			    void *out, size_t size);

/* Whether the log has grown since this was last asked. */
static inline bool saturn_taps_take_news(struct saturn_taps *taps)
{
	bool news = taps->news;

	taps->news = false;
	return news;
}

#endif
