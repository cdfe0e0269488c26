/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Divides the bytes for a UART into loads of whole frames, each of which fits its transmit FIFO.
 *
 * The 8250 driver refills only an empty FIFO, so the line pauses at each refill for as long as the
 * interrupt takes. A pause inside a frame may last one bit (section 3.2.1 of the specification).
 * If the driver never holds more than one load, every refill falls between two frames.
 *
 * A usb-serial driver cuts its queue into transfers, and the line pauses if one of them is late.
 * There, a load is what fits one transfer.
 *
 * The loader takes the place of the driver's own buffer: the link counts its bytes as the driver's.
 */
#ifndef SATURN_LINK_LOADER_H
#define SATURN_LINK_LOADER_H

#include "wire/base.h"

/* As much as the buffer of Linux's serial core. */
#define SATURN_LOADER_SIZE 4096

struct saturn_loader {
	u32 fifo_size; /* 0 for a port that needs no loader */
	u64 overdue_ns; /* when the driver should long have had room for the next load */
	size_t start, used;
	u8 bytes[SATURN_LOADER_SIZE]; /* not a ring, since a load must lie in one piece */
};

/* Returns how many of the bytes it took. */
size_t saturn_loader_put(struct saturn_loader *loader, const u8 *bytes, size_t length);
/* What may go to a driver that holds @pending bytes: returns how many, which may be 0. */
size_t saturn_loader_peek(const struct saturn_loader *loader, size_t pending, const u8 **bytes);
void saturn_loader_skip(struct saturn_loader *loader, size_t length);

#endif
