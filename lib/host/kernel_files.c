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

static int read_counter(u32 id, const char *directory, const char *name, u64 *value)
{
	char path[PATH_MAX], text[32] = "";
	int fd, err;

	snprintf(path, sizeof(path), "/sys/class/saturn/saturn%u/%s/%s", id, directory, name);
	fd = open(path, O_RDONLY | O_CLOEXEC);
	if (fd < 0)
		return -errno;
	err = read(fd, text, sizeof(text) - 1) < 0 ? -errno : 0;
	close(fd);
	*value = strtoull(text, NULL, 10);
	return err;
}

int saturn_kernel_counters(u32 id, struct saturn_counters *counters)
{
	static const char *const directories[SATURN_PORTS] = { "port1", "port2" };
	int err = 0;

	for (unsigned int i = 0; !err && i < SATURN_BUS_COUNTERS; i++)
		err = read_counter(id, ".", saturn_bus_counter_names[i], &counters->bus[i]);
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		for (unsigned int i = 0; !err && i < SATURN_PORT_COUNTERS; i++)
			err = read_counter(id, directories[port], saturn_port_counter_names[i],
					   &counters->port[port][i]);
	return err;
}
