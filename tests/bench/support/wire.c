// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/bench/support/wire.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>

struct saturn_ring *load_ring(const char *path)
{
	struct saturn_ring *ring = saturn_ring_load(path, saturn_problem_print, (void *)path);

	if (!ring)
		exit(1);
	return ring;
}

void wire_prepare(unsigned int bus, char paths[SATURN_PORTS][RIG_PATH_SIZE])
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		rig_set(near_end(bus, port), "reset", 1);
		rig_set(far_end(bus, port), "reset", 1);
		rig_set(near_end(bus, port), "fifo_depth", UART_FIFO_TRIGGER);
		rig_path(near_end(bus, port), paths[port]);
	}
}

int wire_open_far(unsigned int bus, unsigned int port, u32 baud)
{
	rig_set(far_end(bus, port), "fifo_depth", RIG_BUFFER_SIZE);
	rig_set(far_end(bus, port), "fifo_timeout_ns", U32_MAX);
	return rig_open(far_end(bus, port), baud);
}

int wire_control(struct saturn_kernel_bus *bus, char paths[SATURN_PORTS][RIG_PATH_SIZE],
		 const struct saturn_ring *ring)
{
	const char *const ports[SATURN_PORTS] = { paths[0], paths[1] };
	struct saturn_link_config config = saturn_ring_link_config(ring, 0);
	char cause[512];
	int device = -1;

	if (saturn_kernel_bus_hold(bus, ports, &config, cause, sizeof(cause)))
		device = saturn_kernel_bus_control(bus, cause, sizeof(cause));
	if (device < 0)
		errx(1, "%s", cause);
	return device;
}

size_t wire_bursts(unsigned int end, struct rig_burst bursts[RIG_BURSTS])
{
	size_t count = rig_get(end, "burst_count");
	char path[RIG_PATH_SIZE];
	FILE *file;

	snprintf(path, sizeof(path), "/sys/class/tty/" RIG_TTY_NAME "%u/bursts", end);
	file = fopen(path, "re");
	if (count > RIG_BURSTS || !file || fread(bursts, sizeof(*bursts), count, file) != count)
		errx(1, "cannot read %zu bursts from %s", count, path);
	fclose(file);
	return count;
}
