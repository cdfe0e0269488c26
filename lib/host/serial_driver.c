// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/serial_driver.h"

#include <fcntl.h>
#include <limits.h>
#include <linux/major.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#define SYSFS_PATH_SIZE 128
/* Below it, TTY_MAJOR has the virtual consoles. */
#define FIRST_8250_MINOR 64

static const struct {
	const char *name;
	unsigned int flaws;
} flawed_drivers[] = {
	{ "fsl-lpuart", SATURN_FLAW_HIDES_RATE | SATURN_FLAW_NO_DCD },
	{ "kobil", SATURN_FLAW_WRITE_SLEEPS },
	{ "max310x", SATURN_FLAW_HIDES_RATE | SATURN_FLAW_NO_DCD | SATURN_FLAW_SENDS_LATE },
	{ "sc16is7xx", SATURN_FLAW_HIDES_RATE | SATURN_FLAW_SENDS_LATE },
	{ "sdio_uart", SATURN_FLAW_WRITE_SLEEPS },
	{ "stm32-usart", SATURN_FLAW_HIDES_RATE },
	{ "uart-pl011", SATURN_FLAW_HIDES_RATE | SATURN_FLAW_RS485_SPINS },
};

/* Their ttys have no parent in sysfs, so only the start of the tty's name shows the driver. */
static const char *const sleeping_ttys[] = { "ipoctal.", "ttyIPWp" };

dev_t saturn_device_of(int fd)
{
	struct stat status;

	return fstat(fd, &status) == 0 ? status.st_rdev : 0;
}

static const char *path_of(const struct saturn_serial_driver *driver, const char *file,
			   char path[SYSFS_PATH_SIZE])
{
	snprintf(path, SYSFS_PATH_SIZE, "/sys/dev/char/%u:%u%s%s", major(driver->device),
		 minor(driver->device), file[0] ? "/" : "", file);
	return path;
}

long saturn_serial_driver_read(const struct saturn_serial_driver *driver, const char *file)
{
	char path[SYSFS_PATH_SIZE], text[32] = "";
	int fd = open(path_of(driver, file, path), O_RDONLY | O_CLOEXEC);
	ssize_t length;

	if (fd < 0)
		return -1;
	length = read(fd, text, sizeof(text) - 1);
	close(fd);
	return length > 0 ? strtol(text, NULL, 10) : -1;
}

bool saturn_serial_driver_write(const struct saturn_serial_driver *driver, const char *file,
				unsigned int value)
{
	char path[SYSFS_PATH_SIZE];
	int fd = open(path_of(driver, file, path), O_WRONLY | O_CLOEXEC);
	bool written = fd >= 0 && dprintf(fd, "%u", value) > 0;

	if (fd >= 0)
		close(fd);
	return written;
}

/* The last part of a symbolic link's target, or nothing. */
static void read_link(const struct saturn_serial_driver *driver, const char *file,
		      char name[SATURN_DRIVER_NAME_SIZE])
{
	char path[SYSFS_PATH_SIZE], target[PATH_MAX];
	ssize_t length = readlink(path_of(driver, file, path), target, sizeof(target) - 1);
	const char *slash;

	target[length > 0 ? length : 0] = '\0';
	slash = strrchr(target, '/');
	snprintf(name, SATURN_DRIVER_NAME_SIZE, "%s", slash ? slash + 1 : "");
}

static unsigned int read_or_zero(const struct saturn_serial_driver *driver, const char *file)
{
	long value = saturn_serial_driver_read(driver, file);

	return value < 0 ? 0 : value;
}

struct saturn_serial_driver saturn_serial_driver_of(dev_t device)
{
	struct saturn_serial_driver driver = { .device = device };
	char bus[SATURN_DRIVER_NAME_SIZE], tty[SATURN_DRIVER_NAME_SIZE];

	read_link(&driver, "device/subsystem", bus);
	/* Since Linux 6.8, two devices of the serial core stand between a tty and its hardware. */
	read_link(&driver,
		  strcmp(bus, "serial-base") == 0 ? "device/../../driver" : "device/driver",
		  driver.name);
	driver.is_8250 = major(device) == TTY_MAJOR && minor(device) >= FIRST_8250_MINOR;
	driver.is_ftdi = strcmp(driver.name, "ftdi_sio") == 0;
	driver.fifo_size = read_or_zero(&driver, "xmit_fifo_size");
	if (strcmp(bus, "usb-serial") == 0)
		driver.usb_mbit = read_or_zero(&driver, "device/../../speed");
	for (size_t i = 0; i < ARRAY_SIZE(flawed_drivers); i++)
		if (strcmp(driver.name, flawed_drivers[i].name) == 0)
			driver.flaws = flawed_drivers[i].flaws;
	read_link(&driver, "", tty);
	for (size_t i = 0; i < ARRAY_SIZE(sleeping_ttys); i++)
		if (strncmp(tty, sleeping_ttys[i], strlen(sleeping_ttys[i])) == 0)
			driver.flaws |= SATURN_FLAW_WRITE_SLEEPS;
	return driver;
}
