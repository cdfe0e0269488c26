// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/port.h"

#include <asm/termbits.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "host/serial.h"
#include "host/serial_driver.h"

static const char *const rs485_names[] = {
	[SATURN_RS485_AUTO] = "auto",
	[SATURN_RS485_REQUIRED] = "required",
	[SATURN_RS485_OFF] = "off",
};

int saturn_find_name(const char *const *names, size_t count, const char *text, size_t length)
{
	for (size_t i = 0; i < count; i++)
		if (strlen(names[i]) == length && memcmp(names[i], text, length) == 0)
			return (int)i;
	return -1;
}

/* The value that "BOTH" or "FIRST,SECOND" gives a port, or -1. No text gives 0. */
static int value_for(unsigned int index, const char *text, const char *const *names, size_t count)
{
	const char *comma = text ? strchr(text, ',') : NULL;

	if (!text)
		return 0;
	if (comma && index)
		return saturn_find_name(names, count, comma + 1, strlen(comma + 1));
	return saturn_find_name(names, count, text, strcspn(text, ","));
}

bool saturn_port_options(struct saturn_port_settings ports[SATURN_PORTS], const char *rs485,
			 const char *dcd, char *cause, size_t cause_size)
{
	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		int mode = value_for(i, rs485, rs485_names, ARRAY_SIZE(rs485_names));
		int wiring = value_for(i, dcd, saturn_dcd_names, SATURN_DCD_WIRINGS);

		if (mode < 0 || wiring < 0) {
			snprintf(cause, cause_size, "%s, or two of those with a comma, not '%s'",
				 mode < 0 ? "--rs485 takes auto, required or off" :
					    "--dcd takes off, receive or transmit",
				 mode < 0 ? rs485 : dcd);
			return false;
		}
		ports[i].rs485 = mode;
		ports[i].dcd = wiring;
	}
	return true;
}

/* Keeps the polarity that the firmware gave. Returns whether the mode is now on. */
static bool set_rs485(int fd, bool on)
{
	struct serial_rs485 mode;

	if (ioctl(fd, TIOCGRS485, &mode) < 0)
		return false;
	if (on) {
		/* The line is full duplex, so the receiver must never be switched off. */
		mode.flags |= SER_RS485_ENABLED | SER_RS485_RX_DURING_TX;
		if (!(mode.flags & SER_RS485_RTS_AFTER_SEND))
			mode.flags |= SER_RS485_RTS_ON_SEND;
		/* These are whole milliseconds, for turning a two-wire line round. */
		mode.delay_rts_before_send = 0;
		mode.delay_rts_after_send = 0;
	} else {
		mode.flags &= ~SER_RS485_ENABLED;
	}
	ioctl(fd, TIOCSRS485, &mode);
	return ioctl(fd, TIOCGRS485, &mode) == 0 && mode.flags & SER_RS485_ENABLED;
}

static bool is_pty(int fd)
{
	return major(saturn_device_of(fd)) == UNIX98_PTY_SLAVE_MAJOR;
}

/* Without PARMRK, the 8250 driver passes a break on as a good zero. */
static bool mark_errors(int fd)
{
	struct termios2 line;

	if (ioctl(fd, TCGETS2, &line) < 0)
		return false;
	line.c_iflag |= PARMRK;
	return ioctl(fd, TCSETS2, &line) == 0 && ioctl(fd, TCFLSH, TCIFLUSH) == 0;
}

static bool prepare(int fd, const struct saturn_port_settings *port, char *cause, size_t cause_size)
{
	const struct saturn_serial_driver driver = saturn_serial_driver_of(saturn_device_of(fd));
	bool on = set_rs485(fd, port->rs485 != SATURN_RS485_OFF);

	if (port->dcd != SATURN_DCD_OFF && driver.flaws & SATURN_FLAW_NO_DCD) {
		snprintf(
			cause, cause_size,
			"%s cannot time the edges of DCD: its driver, %s, never reports them. Use --dcd off for it",
			port->path, driver.name);
		return false;
	}
	if (!on && port->rs485 == SATURN_RS485_REQUIRED) {
		snprintf(
			cause, cause_size,
			"%s has no RS-485 mode. If its adapter enables its driver by itself, use --rs485 auto",
			port->path);
		return false;
	}
	if (on && port->rs485 == SATURN_RS485_OFF) {
		snprintf(cause, cause_size, "%s will not leave RS-485 mode. Use --rs485 auto",
			 port->path);
		return false;
	}
	/* A pty would stay exclusive after we were killed, and so lock our successor out. */
	if (is_pty(fd) || (mark_errors(fd) && ioctl(fd, TIOCEXCL) == 0))
		return true;
	snprintf(cause, cause_size, "cannot set %s up: %s", port->path, strerror(errno));
	return false;
}

int saturn_port_open(const struct saturn_port_settings *port, u32 baud, char *cause,
		     size_t cause_size)
{
	int fd = saturn_serial_open(port->path, baud, cause, cause_size);

	if (fd < 0 || prepare(fd, port, cause, cause_size))
		return fd;
	close(fd);
	return -1;
}

bool saturn_is_same_file(const char *first, const char *second)
{
	struct stat a, b;

	return stat(first, &a) == 0 && stat(second, &b) == 0 && a.st_dev == b.st_dev &&
	       a.st_ino == b.st_ino;
}
