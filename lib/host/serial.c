// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/serial.h"

#include <asm/termbits.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <unistd.h>

/* Two UARTs 2% off in opposite directions still sample the stop bit inside it. */
#define BAUD_TOLERANCE_PERCENT 2

static const char *open_advice(int error)
{
	switch (error) {
	case ENOENT:
	case ENODEV:
	case ENXIO:
		return "Check that the adapter is plugged in, and its name: ls /dev/serial/by-id /dev/ttyS*";
	case EACCES:
	case EPERM:
		return "Run as root, or join the group that owns the port (dialout on Debian)";
	case EBUSY:
		return "Another program is using it: find it with fuser -v, and stop it";
	default:
		return "Check the name, and the kernel's log";
	}
}

/* Returns the baud rate that the driver settled on, or a negative errno value. */
static long set_line(int fd, u32 baud)
{
	struct termios2 line;

	if (ioctl(fd, TCGETS2, &line) < 0)
		return -errno;
	/* INPCK makes drivers report framing errors; PARMRK stays off. */
	line.c_iflag = INPCK;
	line.c_oflag = 0;
	line.c_lflag = 0;
	line.c_cflag = BOTHER | CS8 | CREAD | CLOCAL;
	line.c_ispeed = baud;
	line.c_ospeed = baud;
	line.c_cc[VMIN] = 1;
	line.c_cc[VTIME] = 0;
	if (ioctl(fd, TCSETS2, &line) < 0 || ioctl(fd, TCGETS2, &line) < 0)
		return -errno;
	return line.c_ospeed;
}

static bool claim(int fd, const char *path, char *cause, size_t cause_size)
{
	int exclusive = 0;
	int discipline = N_TTY;

	if (ioctl(fd, TIOCGETD, &discipline) < 0) {
		snprintf(cause, cause_size,
			 "%s is not a serial port. Name a tty, such as /dev/ttyS1", path);
		return false;
	}
	/* Root can open a port that is marked exclusive, so ask. */
	ioctl(fd, TIOCGEXCL, &exclusive);
	if (exclusive || flock(fd, LOCK_EX | LOCK_NB) < 0) {
		snprintf(cause, cause_size, "%s is busy. %s", path, open_advice(EBUSY));
		return false;
	}
	if (discipline != N_TTY) {
		snprintf(
			cause, cause_size,
			"%s is busy: line discipline %d is attached to it. Stop the program that holds it",
			path, discipline);
		return false;
	}
	return true;
}

static bool configure(int fd, const char *path, u32 baud, char *cause, size_t cause_size)
{
	long actual = set_line(fd, baud);

	if (actual < 0) {
		snprintf(cause, cause_size, "%s cannot be set to %u baud: %s. %s", path, baud,
			 strerror((int)-actual), open_advice(0));
		return false;
	}
	if (labs(actual - (long)baud) * 100 > (long)baud * BAUD_TOLERANCE_PERCENT) {
		snprintf(
			cause, cause_size,
			"%s cannot run at %u baud: its driver chose %ld. Use a faster port, or lower Baud= in the ring file",
			path, baud, actual);
		return false;
	}
	ioctl(fd, TCFLSH, TCIOFLUSH);
	return true;
}

int saturn_serial_open(const char *path, u32 baud, char *cause, size_t cause_size)
{
	int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

	if (fd < 0) {
		int error = errno;

		snprintf(cause, cause_size, "cannot open %s: %s. %s", path, strerror(error),
			 open_advice(error));
		return -1;
	}
	if (!claim(fd, path, cause, cause_size) || !configure(fd, path, baud, cause, cause_size)) {
		close(fd);
		return -1;
	}
	return fd;
}
