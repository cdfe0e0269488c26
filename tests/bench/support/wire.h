/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The rig's cables as the benchmarks use them. The PC has the even ends. */
#ifndef SATURN_BENCH_WIRE_H
#define SATURN_BENCH_WIRE_H

#include "config/ring.h"
#include "host/kernel_bus.h"
#include "tests/kernel/support/rig.h"

#define MAX_BUSES (RIG_ENDS / (2 * SATURN_PORTS))

/* A 12 Mbit/s UART has a FIFO of 256 bytes, and interrupts when it is half full. */
#define UART_FIFO_TRIGGER 128

static inline unsigned int near_end(unsigned int bus, unsigned int port)
{
	return 2 * (bus * SATURN_PORTS + port);
}

static inline unsigned int far_end(unsigned int bus, unsigned int port)
{
	return rig_peer(near_end(bus, port));
}

struct saturn_ring *load_ring(const char *path);

/*
 * Resets the bus's two cables, and gives the paths of the PC's ends. For bus 0, BENCH_PORT in the
 * environment may name a model to take the place of the rig's ideal ports: 16550 or pcie.
 */
void wire_prepare(unsigned int bus, char paths[SATURN_PORTS][RIG_PATH_SIZE]);
/* Opens a far end, for the two below. It raises no interrupt for what it hears. */
void wire_open_far(unsigned int bus, unsigned int port, u32 baud);
void wire_close_far(unsigned int bus);
/* What the PC has sent since the last call. */
const struct rig_taken *wire_take(unsigned int bus, unsigned int port);
/* Sends bytes to the PC, and returns how many the cable took. */
size_t wire_give(unsigned int bus, unsigned int port, const u8 *bytes, size_t length);
/* Makes a bus of saturn.ko on those paths, and returns its controller's descriptor. */
int wire_control(struct saturn_kernel_bus *bus, char paths[SATURN_PORTS][RIG_PATH_SIZE],
		 const struct saturn_link_config *config);

/* Copies all that @end has sent since its reset, which must not be more, and returns the count. */
size_t wire_bursts(unsigned int end, struct rig_burst bursts[RIG_BURSTS]);

#endif
