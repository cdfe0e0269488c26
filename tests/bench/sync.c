// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: bench-sync FILE CYCLES
 * Has the module send SYNC, with a batch as long as the ring's writes behind it. The rig's own
 * record gives how long after its deadline each SYNC was handed to each port's driver. One that was
 * skipped counts as a cycle late, and one that was early is an error.
 *
 * Usage: cyclictest --verbose --nsecs ... | bench-sync
 * Prints the same figures for cyclictest's samples.
 */
#include <err.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "host/clock.h"
#include "tests/bench/support/figures.h"
#include "tests/bench/support/tasks.h"
#include "tests/bench/support/wire.h"
#include "traffic/load.h"
#include "traffic/outbox.h"

/* That of saturnd's cycle. */
#define CONTROLLER_PRIORITY 45

static void submit(int device, const void *command, size_t length)
{
	if (write(device, command, length) < 0 && errno != ETIME)
		err(1, "a command");
}

static void queue_batch(int device, const struct saturn_ring *ring, u64 cycle)
{
	static struct outbox outbox;

	outbox.wire = &ring->wire;
	outbox_begin(&outbox, &(struct saturn_command){ .op = SATURN_OP_BATCH, .cycle = cycle },
		     SATURN_COMMAND_MAX);
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];
		struct saturn_message write = {
			.address = agent->tid,
			.type = saturn_agent_is_safe(agent) ? SATURN_FRAME_SAFE_REQUEST :
							      SATURN_FRAME_PLAIN_REQUEST,
			.length = agent->outputs.length,
			.data = agent->restrictive,
		};

		if (write.length)
			outbox_add(&outbox, &write);
	}
	submit(device, outbox.bytes, outbox.length);
}

static void run_cycles(int device, const struct saturn_ring *ring, u64 first_ns, u64 cycles)
{
	static u64 records[SATURN_RECORD_QUEUE_SIZE / sizeof(u64)];
	struct {
		struct saturn_command header;
		struct saturn_start start;
	} start = { { .op = SATURN_OP_START },
		    { first_ns, ring->agents[0].sid, saturn_lead_ns(ring) } };

	submit(device, &start, sizeof(start));
	while (poll(&(struct pollfd){ device, POLLIN, 0 }, 1, 1000) > 0) {
		ssize_t length = read(device, records, sizeof(records));

		for (ssize_t at = 0; at < length;) {
			const struct saturn_record *record = (const void *)((u8 *)records + at);
			const u64 *cycle = (const u64 *)(record + 1);

			if (record->kind == SATURN_RECORD_DUE && *cycle >= cycles)
				return;
			if (record->kind == SATURN_RECORD_DUE)
				queue_batch(device, ring, *cycle);
			at += SATURN_RECORD_SIZE(record->length);
		}
	}
	errx(1, "SYNC has stopped");
}

static void measure_module(const struct saturn_ring *ring, u64 cycles)
{
	static struct rig_burst bursts[RIG_BURSTS];
	u64 cycle_ns = saturn_ring_cycle_ns(ring), first_ns, skipped = 0;
	char paths[SATURN_PORTS][RIG_PATH_SIZE];
	struct saturn_link_config config = saturn_ring_link_config(ring, 0);
	struct samples lateness = { 0 };
	struct saturn_kernel_bus bus;
	int device;

	wire_prepare(0, paths);
	device = wire_control(&bus, paths, &config);
	become_real_time(CONTROLLER_PRIORITY);
	first_ns = saturn_now() + 10 * cycle_ns;
	run_cycles(device, ring, first_ns, cycles);
	close(device);

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		size_t count = wire_bursts(near_end(0, port), bursts);

		if (count > cycles)
			errx(1, "a batch did not follow its SYNC without a gap");
		skipped = saturn_max(skipped, cycles - count);
		for (size_t i = 0; i < count; i++) {
			u64 phase_ns = (bursts[i].start_ns + cycle_ns / 2 - first_ns) % cycle_ns;

			if (phase_ns < cycle_ns / 2)
				errx(1, "a SYNC left %llu ns early", cycle_ns / 2 - phase_ns);
			samples_add(&lateness, phase_ns - cycle_ns / 2);
		}
		for (size_t i = count; i < cycles; i++)
			samples_add(&lateness, cycle_ns);
	}
	saturn_kernel_bus_release(&bus);
	samples_print(&lateness, "lateness");
	figure("skipped_syncs", skipped);
}

/* A sample's line is THREAD: NUMBER: NANOSECONDS. */
static void summarise_cyclictest(void)
{
	struct samples lateness = { 0 };
	char line[256];

	while (fgets(line, sizeof(line), stdin))
		if (strncmp(line + strspn(line, " "), "0:", 2) == 0)
			samples_add(&lateness, strtoull(strrchr(line, ':') + 1, NULL, 10));
	samples_print(&lateness, "lateness");
}

int main(int argc, char **argv)
{
	if (argc == 1)
		summarise_cyclictest();
	else if (argc == 3)
		measure_module(load_ring(argv[1]),
			       saturn_min(number_argument(argv[2]), RIG_BURSTS));
	else
		errx(2, "usage: bench-sync [FILE CYCLES]");
	return 0;
}
