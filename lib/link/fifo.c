// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "link/fifo.h"

bool saturn_fifo_put(struct saturn_fifo *fifo, const void *data, size_t length)
{
	size_t end = (fifo->start + fifo->used) & (fifo->size - 1);
	size_t first = saturn_min(length, fifo->size - end);

	if (length > saturn_fifo_room(fifo))
		return false;
	memcpy(fifo->storage + end, data, first);
	if (first < length)
		memcpy(fifo->storage, (const u8 *)data + first, length - first);
	fifo->used += length;
	return true;
}

void saturn_fifo_copy(const struct saturn_fifo *fifo, size_t offset, void *out, size_t length)
{
	size_t start = (fifo->start + offset) & (fifo->size - 1);
	size_t first = saturn_min(length, fifo->size - start);

	memcpy(out, fifo->storage + start, first);
	if (first < length)
		memcpy((u8 *)out + first, fifo->storage, length - first);
}

size_t saturn_fifo_peek(const struct saturn_fifo *fifo, const u8 **data)
{
	*data = fifo->storage + fifo->start;
	return saturn_min(fifo->used, fifo->size - fifo->start);
}

void saturn_fifo_skip(struct saturn_fifo *fifo, size_t length)
{
	fifo->used -= length;
	/* Starting over when empty keeps most writes in one piece, and in the cache. */
	fifo->start = fifo->used ? (fifo->start + length) & (fifo->size - 1) : 0;
}
