// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/bench/support/wire.h"

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tests/kernel/support/card.h"

static int far_ends[MAX_BUSES][SATURN_PORTS];
static struct card card = { .fd = -1 };
static u32 card_baud;

struct saturn_ring *load_ring(const char *path)
{
	struct saturn_ring *ring = saturn_ring_load(path, saturn_problem_print, (void *)path);

	if (!ring)
		exit(1);
	return ring;
}

void wire_prepare(unsigned int bus, char paths[SATURN_PORTS][RIG_PATH_SIZE])
{
	const char *model = getenv("BENCH_PORT");
	bool on_usb = model && strcmp(model, "ft2232h") == 0;

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		rig_set(near_end(bus, port), "reset", 1);
		rig_set(far_end(bus, port), "reset", 1);
		rig_set(near_end(bus, port), "fifo_depth", UART_FIFO_TRIGGER);
		rig_path(near_end(bus, port), paths[port]);
		if (on_usb)
			snprintf(paths[port], RIG_PATH_SIZE, "/dev/ttyUSB%u",
				 near_end(bus, port) / 2);
	}
	if (bus || on_usb || !model || strcmp(model, "rig") == 0)
		return;
	if (!card_called(model))
		errx(2, "BENCH_PORT: there is no model called %s", model);
	card = card_fit(card_called(model));
	memcpy(paths, card.paths, sizeof(card.paths));
}

void wire_open_far(unsigned int bus, unsigned int port, u32 baud)
{
	rig_set(far_end(bus, port), "fifo_depth", RIG_BUFFER_SIZE);
	rig_set(far_end(bus, port), "fifo_timeout_ns", U32_MAX);
	far_ends[bus][port] = rig_open(far_end(bus, port), baud);
	card_baud = baud;
}

void wire_close_far(unsigned int bus)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		close(far_ends[bus][port]);
}

static bool is_on_card(unsigned int bus)
{
	return !bus && card.fd >= 0;
}

/* The card has one record for both ports, so the other port's bytes wait here. */
static void take_from_card(unsigned int port, struct rig_taken *taken)
{
	static struct rig_uart_event events[RIG_BUFFER_SIZE / 2];
	static struct rig_taken waiting[SATURN_PORTS];
	size_t count = card_events(&card, events, ARRAY_SIZE(events));

	for (const struct rig_uart_event *event = events; event < events + count; event++) {
		struct rig_taken *sent = &waiting[event->uart];

		if (event->fate != RIG_UART_SENT)
			continue;
		sent->bytes[sent->length++] = event->byte;
		sent->end_ns = event->wire_ns + RIG_BITS_PER_BYTE * NSEC_PER_SEC / card_baud;
	}
	memcpy(taken, &waiting[port], offsetof(struct rig_taken, bytes) + waiting[port].length);
	waiting[port].length = 0;
}

const struct rig_taken *wire_take(unsigned int bus, unsigned int port)
{
	static struct rig_taken taken;

	if (is_on_card(bus))
		take_from_card(port, &taken);
	else if (ioctl(far_ends[bus][port], RIG_IOC_TAKE, &taken) < 0)
		err(1, "the rig");
	return &taken;
}

size_t wire_give(unsigned int bus, unsigned int port, const u8 *bytes, size_t length)
{
	ssize_t written;

	if (is_on_card(bus)) {
		length = saturn_min(length, RIG_UART_BURST_MAX);
		card_send(&card, port, 0, bytes, length);
		return length;
	}
	written = write(far_ends[bus][port], bytes, length);
	return written > 0 ? written : 0;
}

int wire_control(struct saturn_kernel_bus *bus, char paths[SATURN_PORTS][RIG_PATH_SIZE],
		 const struct saturn_link_config *config)
{
	const char *const ports[SATURN_PORTS] = { paths[0], paths[1] };
	char cause[512];
	int device = -1;

	if (saturn_kernel_bus_hold(bus, ports, config, cause, sizeof(cause)))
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
