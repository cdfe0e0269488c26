// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "link/loader.h"

#include "wire/framing.h"

size_t saturn_loader_put(struct saturn_loader *loader, const u8 *bytes, size_t length)
{
	length = saturn_min(length, sizeof(loader->bytes) - loader->used);
	if (loader->start + loader->used + length > sizeof(loader->bytes)) {
		memmove(loader->bytes, loader->bytes + loader->start, loader->used);
		loader->start = 0;
	}
	memcpy(loader->bytes + loader->start + loader->used, bytes, length);
	loader->used += length;
	return length;
}

/*
 * The length of the frame that begins at @bytes, or of what stands before the next frame: a
 * preamble, or the rest of a frame that was cut short.
 */
static size_t piece_length(const u8 *bytes, size_t length)
{
	const u8 *flag;
	size_t flags = 0;

	/* The preamble may be made of flags. The last of a run opens the next frame. */
	while (flags < length && bytes[flags] == SATURN_FLAG)
		flags++;
	if (flags > 1)
		return saturn_min(flags - (flags < length), SATURN_PREAMBLE_LENGTH);
	flag = memchr(bytes + flags, SATURN_FLAG, length - flags);
	return flag ? (size_t)(flag - bytes) + flags : length;
}

size_t saturn_loader_peek(const struct saturn_loader *loader, size_t pending, const u8 **bytes)
{
	size_t length = 0;

	*bytes = loader->bytes + loader->start;
	while (length < loader->used && pending + length <= loader->fifo_size) {
		size_t piece = piece_length(*bytes + length, loader->used - length);

		/* A frame that fits no load is divided anyway, so waiting would gain nothing. */
		if (pending + length + piece > loader->fifo_size && piece <= loader->fifo_size)
			break;
		length += piece;
	}
	return length;
}

void saturn_loader_skip(struct saturn_loader *loader, size_t length)
{
	loader->used -= length;
	loader->start = loader->used ? loader->start + length : 0;
}
