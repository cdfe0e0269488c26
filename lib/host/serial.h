/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Opening a serial port for the ring: raw, 8N1, at an exact baud rate, prompt, and ours alone. */
#ifndef SATURN_HOST_SERIAL_H
#define SATURN_HOST_SERIAL_H

#include <sys/types.h>

#include "wire/base.h"

/*
 * Returns a non-blocking descriptor. On failure, returns -1 and writes to @cause a sentence that
 * names the port and says what to do.
 */
int saturn_serial_open(const char *path, u32 baud, char *cause, size_t cause_size);

/* The overruns of the UART and of its driver's buffer so far; 0 if it does not count them. */
int saturn_serial_overruns(int fd);

/* A getty takes no lock. Returns a process whose terminal this is, or 0. */
long saturn_serial_find_login(dev_t device);

#endif
