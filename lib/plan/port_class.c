// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "plan/port_class.h"

/* From the models of make bench. The UARTs stand in the order of their FIFOs. */
const struct saturn_port_class saturn_port_classes[SATURN_PORT_CLASSES] = {
	[SATURN_PORT_16550] = { "16550", 230400, 415, 16, 3, .on_usb = false },
	[SATURN_PORT_PCIE] = { "pcie", 1500000, 5393, 256, 80, .on_usb = false },
	[SATURN_PORT_FT2232H] = { "ft2232h", 12000000, 636, 256, 128, .on_usb = true },
};

const struct saturn_port_class *saturn_port_class_called(const char *name)
{
	for (size_t i = 0; i < SATURN_PORT_CLASSES; i++)
		if (strcmp(saturn_port_classes[i].name, name) == 0)
			return &saturn_port_classes[i];
	return NULL;
}

const struct saturn_port_class *saturn_port_class_of_uart(unsigned int fifo_size)
{
	const struct saturn_port_class *best = NULL;

	for (size_t i = 0; i < SATURN_PORT_CLASSES; i++)
		if (!saturn_port_classes[i].on_usb && saturn_port_classes[i].fifo_size <= fifo_size)
			best = &saturn_port_classes[i];
	return best;
}

/* At a low rate, the wait for a UART's FIFO to fill and to empty outweighs what was measured. */
u64 saturn_port_latency_ns(const struct saturn_port_class *class, const struct saturn_ring *ring)
{
	u64 fifo_ns = class->on_usb ? 0 : saturn_ring_wire_ns(ring, class->fifo_size);

	return saturn_max(class->latency_us * NSEC_PER_USEC, fifo_ns);
}
