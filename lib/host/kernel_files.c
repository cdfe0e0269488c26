// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What saturn.ko shows in /proc and /sys. */
#include <fcntl.h>
#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/kernel_bus.h"
#include "uapi/saturn_netlink.h"

/* Not from the module's parameter: a module loaded later can take that number away. */
int saturn_kernel_ldisc(void)
{
	static const char prefix[] = SATURN_LDISC_NAME " ";
	FILE *table = fopen("/proc/tty/ldiscs", "re");
	int number = -1;
	char line[80];

	if (!table)
		return -1;
	while (fgets(line, sizeof(line), table))
		if (strncmp(line, prefix, strlen(prefix)) == 0)
			number = (int)strtol(line + strlen(prefix), NULL, 10);
	fclose(table);
	return number;
}

#define VALUE_SIZE 32

static const char *const directories[SATURN_PORTS] = { "port1", "port2" };

static int read_value(u32 id, const char *directory, const char *name, char text[VALUE_SIZE])
{
	char path[PATH_MAX];
	int fd, err;

	memset(text, 0, VALUE_SIZE);
	snprintf(path, sizeof(path), "/sys/class/saturn/saturn%u/%s/%s", id, directory, name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	err = read(fd, text, VALUE_SIZE - 1) < 0 ? -errno : 0;
	close(fd);
	text[strcspn(text, "\n")] = '\0';
	return err;
}

static int read_counter(u32 id, const char *directory, const char *name, u64 *value)
{
	char text[VALUE_SIZE];
	int err = read_value(id, directory, name, text);

	*value = strtoull(text, NULL, 10);
	/* An older module has fewer counters. A bus that has gone has no state either. */
	return err == -ENOENT ? read_value(id, directories[0], "state", text) : err;
}

int saturn_kernel_port_states(u32 id, u8 states[SATURN_PORTS])
{
	char text[VALUE_SIZE];

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		int err = read_value(id, directories[port], "state", text);
		int state = saturn_find_name(saturn_port_state_names, SATURN_PORT_STATES, text,
					     strlen(text));

		if (err || state < 0)
			return err ?: -EPROTO;
		states[port] = state;
	}
	return 0;
}

int saturn_kernel_counters(u32 id, struct saturn_counters *counters)
{
	int err = saturn_kernel_port_states(id, counters->port_states);

	for (unsigned int i = 0; !err && i < SATURN_TIMINGS; i++)
		err = read_counter(id, ".", saturn_timing_names[i], &counters->timings[i]);
	for (unsigned int i = 0; !err && i < SATURN_BUS_COUNTERS; i++)
		err = read_counter(id, ".", saturn_bus_counter_names[i], &counters->bus[i]);
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		for (unsigned int i = 0; !err && i < SATURN_PORT_COUNTERS; i++)
			err = read_counter(id, directories[port], saturn_port_counter_names[i],
					   &counters->port[port][i]);
	return err;
}
