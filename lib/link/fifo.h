/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A bounded queue of bytes, in storage that its owner provides. */
#ifndef SATURN_LINK_FIFO_H
#define SATURN_LINK_FIFO_H

#include "wire/base.h"

struct saturn_fifo {
	u8 *storage;
	size_t size; /* a power of two */
	size_t start;
	size_t used;
};

static inline void saturn_fifo_init(struct saturn_fifo *fifo, u8 *storage, size_t size)
{
	*fifo = (struct saturn_fifo){ .storage = storage, .size = size };
}

static inline size_t saturn_fifo_room(const struct saturn_fifo *fifo)
{
	return fifo->size - fifo->used;
}

static inline u8 saturn_fifo_at(const struct saturn_fifo *fifo, size_t offset)
{
	return fifo->storage[(fifo->start + offset) & (fifo->size - 1)];
}

/* Appends @length bytes for the caller to fill. NULL, and nothing, unless they fit in one piece. */
static inline u8 *saturn_fifo_append(struct saturn_fifo *fifo, size_t length)
{
	size_t end = fifo->start + fifo->used;

	if (end + length > fifo->size)
		return NULL;
	fifo->used += length;
	return fifo->storage + end;
}

/* Appends all of @data or, if there is no room, none of it. */
bool saturn_fifo_put(struct saturn_fifo *fifo, const void *data, size_t length);
/* Copies @length bytes from @offset on, which must be there, and leaves them queued. */
void saturn_fifo_copy(const struct saturn_fifo *fifo, size_t offset, void *out, size_t length);
/* The oldest bytes that lie in one piece: returns how many. */
size_t saturn_fifo_peek(const struct saturn_fifo *fifo, const u8 **data);
void saturn_fifo_skip(struct saturn_fifo *fifo, size_t length);

#endif
