// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/serial.h"

#include <asm/termbits.h>
#include <fcntl.h>
#include <glob.h>
#include <linux/major.h>
#include <linux/serial.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "host/ftdi.h"
#include "host/serial_driver.h"
#include "host/unit.h"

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
		return saturn_advice(
			"Run as root, or join the group that owns the port (dialout on Debian)",
			"Of the units, only saturn-ports@ may open a serial port, and only PORT1= and PORT2=: see its status. For --link user, or a simulator on real ports, start the program by hand");
	case EBUSY:
		return "Another program is using it: find it with fuser -v, and stop it";
	default:
		return "Check the name, and the kernel's log";
	}
}

/*
 * The 8250 driver reads back the rate that was asked for, not the one that its divisor gives. In
 * I/O space that divisor is a whole number, but for Pericom's and SMSC's chips. Memory-mapped
 * UARTs may have a fractional one, so they are taken at their word.
 */
static long rate_of_8250(int fd, const struct saturn_serial_driver *driver, long reported)
{
	struct serial_struct uart;
	long divisor;

	if (!reported || ioctl(fd, TIOCGSERIAL, &uart) < 0 || uart.io_type != SERIAL_IO_PORT ||
	    !uart.port || uart.type < PORT_8250 || uart.type > PORT_16850 ||
	    (uart.flags & ASYNC_MAGIC_MULTIPLIER) || strcmp(driver->name, "8250_pericom") == 0)
		return reported;
	divisor = (uart.baud_base + reported / 2) / reported;
	return divisor ? uart.baud_base / divisor : reported;
}

/* Returns the baud rate that the driver settled on, or a negative errno value. */
static long set_line(int fd, const struct saturn_serial_driver *driver, u32 baud)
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
	if (driver->is_ftdi)
		return saturn_ftdi_rate(driver, line.c_ospeed);
	return driver->is_8250 ? rate_of_8250(fd, driver, line.c_ospeed) : line.c_ospeed;
}

/* Whether @device is the controlling terminal of the process that @stat_path describes. */
static bool is_terminal_of(dev_t device, const char *stat_path)
{
	FILE *file = fopen(stat_path, "re");
	const char *field = NULL;
	char line[256];

	if (!file)
		return false;
	if (fgets(line, sizeof(line), file))
		field = strrchr(line, ')');
	fclose(file);
	/* After the name: state, parent, group, session, terminal. */
	for (int i = 0; field && i < 5; i++)
		field = strchr(field + 1, ' ');
	return field && strtoul(field, NULL, 10) == device;
}

long saturn_serial_find_login(dev_t device)
{
	glob_t processes;
	long pid = 0;

	/* Each container has ptys of its own, under the same numbers. */
	if (!device || major(device) == UNIX98_PTY_SLAVE_MAJOR ||
	    glob("/proc/[0-9]*/stat", GLOB_NOSORT, NULL, &processes) != 0)
		return 0;
	for (size_t i = 0; i < processes.gl_pathc && !pid; i++)
		if (is_terminal_of(device, processes.gl_pathv[i]))
			pid = strtol(processes.gl_pathv[i] + strlen("/proc/"), NULL, 10);
	globfree(&processes);
	return pid;
}

static bool claim(int fd, const char *path, long login, char *cause, size_t cause_size)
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
	if (login) {
		snprintf(
			cause, cause_size,
			"%s is busy: it is the terminal of process %ld. Name another port, or stop its getty: systemctl mask --now serial-getty@NAME",
			path, login);
		return false;
	}
	return true;
}

static bool configure(int fd, const char *path, u32 baud, char *cause, size_t cause_size)
{
	const struct saturn_serial_driver driver = saturn_serial_driver_of(saturn_device_of(fd));
	long actual = set_line(fd, &driver, baud);

	/* The 8250 driver makes device files for UARTs that are not fitted. */
	if (actual == -EIO) {
		snprintf(cause, cause_size, "%s has no hardware behind it. %s", path,
			 open_advice(ENODEV));
		return false;
	}
	if (actual < 0) {
		snprintf(cause, cause_size, "%s cannot be set to %u baud: %s. %s", path, baud,
			 strerror((int)-actual), open_advice(0));
		return false;
	}
	if (labs(actual - (long)baud) * 100 > (long)baud * BAUD_TOLERANCE_PERCENT) {
		snprintf(
			cause, cause_size,
			"%s cannot run at %u baud: its driver chose %ld. Use another port, or set Baud= in the ring file to a rate that this one has",
			path, baud, actual);
		return false;
	}
	if (driver.is_ftdi)
		saturn_ftdi_minimise_latency(fd, &driver);
	ioctl(fd, TCFLSH, TCIOFLUSH);
	return true;
}

int saturn_serial_open(const char *path, u32 baud, char *cause, size_t cause_size)
{
	struct stat status;
	/* This is slow, and from its opening until it is raw a tty echoes what it hears. */
	long login = stat(path, &status) == 0 ? saturn_serial_find_login(status.st_rdev) : 0;
	int fd = open(path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);

	if (fd < 0) {
		int error = errno;

		snprintf(cause, cause_size, "cannot open %s: %s. %s", path, strerror(error),
			 open_advice(error));
		return -1;
	}
	if (!claim(fd, path, login, cause, cause_size) ||
	    !configure(fd, path, baud, cause, cause_size)) {
		close(fd);
		return -1;
	}
	return fd;
}

int saturn_serial_overruns(int fd)
{
	struct serial_icounter_struct counts;

	return ioctl(fd, TIOCGICOUNT, &counts) < 0 ? 0 : counts.overrun + counts.buf_overrun;
}
