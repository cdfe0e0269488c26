// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/kernel/support/rig.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/clock.h"
#include "host/serial.h"

#define MAX_CLOCKS 64

void rig_path(unsigned int end, char path[RIG_PATH_SIZE])
{
	snprintf(path, RIG_PATH_SIZE, "/dev/" RIG_TTY_NAME "%u", end);
}

int rig_open(unsigned int end, u32 baud)
{
	char path[RIG_PATH_SIZE], cause[512];
	int fd;

	rig_path(end, path);
	fd = saturn_serial_open(path, baud, cause, sizeof(cause));
	if (fd < 0)
		fail_msg("%s", cause);
	return fd;
}

static int open_control(unsigned int end, const char *name, int mode)
{
	char path[128];
	int fd;

	snprintf(path, sizeof(path), "/sys/class/tty/" RIG_TTY_NAME "%u/%s", end, name);
	fd = open(path, mode | O_CLOEXEC);
	if (fd < 0)
		fail_msg("%s: %s", path, strerror(errno));
	return fd;
}

void rig_set(unsigned int end, const char *name, u64 value)
{
	int fd = open_control(end, name, O_WRONLY);

	assert_true(dprintf(fd, "%llu", (unsigned long long)value) > 0);
	close(fd);
}

u64 rig_get(unsigned int end, const char *name)
{
	int fd = open_control(end, name, O_RDONLY);
	char text[32] = "";

	assert_true(read(fd, text, sizeof(text) - 1) > 0);
	close(fd);
	return strtoull(text, NULL, 10);
}

void rig_reset(void)
{
	for (unsigned int end = 0; end < RIG_ENDS; end++)
		rig_set(end, "reset", 1);
}

struct rig_burst rig_burst(unsigned int end, u64 number)
{
	int fd = open_control(end, "bursts", O_RDONLY);
	struct rig_burst burst;

	assert_int_equal(pread(fd, &burst, sizeof(burst), number % RIG_BURSTS * sizeof(burst)),
			 sizeof(burst));
	close(fd);
	assert_in_range(rig_get(end, "burst_count") - number, 1, RIG_BURSTS);
	return burst;
}

struct rig_burst rig_last_burst(unsigned int end)
{
	return rig_burst(end, rig_get(end, "burst_count") - 1);
}

u64 rig_byte_ns(unsigned int end, u64 byte)
{
	u64 number = rig_get(end, "burst_count");
	struct rig_burst burst;

	do
		burst = rig_burst(end, --number);
	while (burst.first_byte > byte);
	assert_true(byte - burst.first_byte < burst.length);
	return burst.start_ns +
	       (byte - burst.first_byte) * RIG_BITS_PER_BYTE * NSEC_PER_SEC / burst.baud;
}

void rig_clock_path(char path[RIG_PATH_SIZE])
{
	for (unsigned int number = 0; number < MAX_CLOCKS; number++) {
		char name[32] = "";
		FILE *file;

		snprintf(path, RIG_PATH_SIZE, "/sys/class/ptp/ptp%u/clock_name", number);
		file = fopen(path, "re");
		if (!file)
			continue;
		assert_non_null(fgets(name, sizeof(name), file));
		fclose(file);
		snprintf(path, RIG_PATH_SIZE, "/dev/ptp%u", number);
		if (strcmp(name, RIG_CLOCK_NAME "\n") == 0)
			return;
	}
	fail_msg("the rig has no PTP clock");
}
