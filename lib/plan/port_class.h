/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What each class of serial port held on its model. docs/hardware.md shows the same table. */
#ifndef SATURN_PLAN_PORT_CLASS_H
#define SATURN_PLAN_PORT_CLASS_H

#include "config/ring.h"

enum saturn_port_class_id {
	SATURN_PORT_16550,
	SATURN_PORT_PCIE,
	SATURN_PORT_FT2232H,
	SATURN_PORT_CLASSES,
};

struct saturn_port_class {
	const char *name;
	u32 baud; /* the highest rate at which it lost nothing and left no gap */
	u32 latency_us; /* at that rate, the most that it added to a frame's own time on the wire */
	u32 fifo_size; /* or that of a USB transfer; a longer frame may have a gap */
	unsigned int modules; /* the most of examples/train-128.conf that ran at 20 ms */
	bool on_usb;
};

extern const struct saturn_port_class saturn_port_classes[SATURN_PORT_CLASSES];

#define SATURN_PORT_CLASS_NAMES "16550|pcie|ft2232h"

/* NULL if there is none. */
const struct saturn_port_class *saturn_port_class_called(const char *name);
/* That of an 8250 UART: the best whose FIFO is no larger than @fifo_size, or NULL. */
const struct saturn_port_class *saturn_port_class_of_uart(unsigned int fifo_size);

u64 saturn_port_latency_ns(const struct saturn_port_class *class, const struct saturn_ring *ring);

/* Whether a frame of @bytes may have a gap. A @fifo_size of 0 sets no limit. */
static inline bool saturn_fifo_splits(unsigned int fifo_size, size_t bytes)
{
	return fifo_size && bytes > fifo_size;
}

#endif
