/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Which driver and hardware stand behind a tty. It reads sysfs, and need not open the tty. */
#ifndef SATURN_HOST_SERIAL_DRIVER_H
#define SATURN_HOST_SERIAL_DRIVER_H

#include <sys/types.h>

#include "wire/base.h"

#define SATURN_DRIVER_NAME_SIZE 32
#define SATURN_USB_HIGH_SPEED_MBIT 480

/* What a driver does wrong for a ring. Read from the source of Linux 6.12. */
enum saturn_driver_flaw {
	SATURN_FLAW_HIDES_RATE = 1 << 0, /* it reports the rate that was asked for */
	SATURN_FLAW_NO_DCD = 1 << 1,
	SATURN_FLAW_RS485_SPINS = 1 << 2, /* in that mode, it busy-waits for its FIFO to empty */
	SATURN_FLAW_SENDS_LATE = 1 << 3, /* from a thread or a workqueue, over SPI or I2C */
	SATURN_FLAW_WRITE_SLEEPS =
		1 << 4, /* the tty layer forbids it, and saturn.ko relies on that */
};

struct saturn_serial_driver {
	dev_t device;
	char name[SATURN_DRIVER_NAME_SIZE]; /* empty for a pty, or without sysfs */
	bool is_8250;
	bool is_ftdi;
	unsigned int fifo_size; /* of a UART's transmitter, or 0 */
	unsigned int usb_mbit; /* the speed of a usb-serial adapter's connection, or 0 */
	unsigned int flaws;
};

/* 0 if @fd is no device. */
dev_t saturn_device_of(int fd);
struct saturn_serial_driver saturn_serial_driver_of(dev_t device);

/* A file under the tty's directory in sysfs. Reading gives -1 if it fails. */
long saturn_serial_driver_read(const struct saturn_serial_driver *driver, const char *file);
bool saturn_serial_driver_write(const struct saturn_serial_driver *driver, const char *file,
				unsigned int value);

#endif
