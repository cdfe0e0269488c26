/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What FTDI's USB adapters need beyond termios. */
#ifndef SATURN_HOST_FTDI_H
#define SATURN_HOST_FTDI_H

#include "host/serial_driver.h"

/* The driver reports the rate that was asked for. This is the nearest that the chip has. */
long saturn_ftdi_rate(const struct saturn_serial_driver *driver, long reported);

/* The latency timer in ms: as it is now, or -1; and the least that the chip takes. */
long saturn_ftdi_latency_ms(const struct saturn_serial_driver *driver);
unsigned int saturn_ftdi_least_latency_ms(const struct saturn_serial_driver *driver);

/*
 * Makes the chip hand over its bytes as early as our privileges allow. Call it after each open(),
 * which resets the chip's event character.
 */
void saturn_ftdi_minimise_latency(int fd, const struct saturn_serial_driver *driver);

#endif
