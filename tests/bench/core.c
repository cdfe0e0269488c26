// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: valgrind --tool=callgrind --collect-atstart=no bench-core FILE CYCLES
 * Runs a link and a concentrator against the simulator in virtual time, and has callgrind count
 * their instructions alone, for CYCLES of a running ring. It calls them as saturn.ko and saturnd
 * do, with received bytes in the pieces that a UART's interrupts would give.
 */
#include <err.h>
#include <stdlib.h>
#include <valgrind/callgrind.h>

#include "concentrator/concentrator.h"
#include "sim/sim.h"
#include "tests/bench/support/figures.h"
#include "tests/bench/support/wire.h"
#include "traffic/load.h"

#define START_UP_NS (2 * NSEC_PER_SEC)
#define IDLE_BYTES 4

struct uart {
	u8 received[UART_FIFO_TRIGGER];
	size_t level;
	u64 heard_ns;
	u8 written[SATURN_TX_QUEUE_SIZE];
	size_t length;
};

static struct saturn_ring *ring;
static struct saturn_sim *sim;
static struct saturn_link the_link;
static struct saturn_concentrator *concentrator;
static struct uart uarts[SATURN_PORTS];
static u64 now = NSEC_PER_SEC, link_deadline_ns = SATURN_NEVER;
static bool counting;

static void toggle_counting(void)
{
	if (counting) {
		CALLGRIND_TOGGLE_COLLECT;
	}
}

static long uart_write(void *context, const u8 *bytes, size_t length)
{
	struct uart *uart = context;

	memcpy(uart->written + uart->length, bytes, length);
	uart->length += length;
	return length;
}

static size_t uart_pending(void *context)
{
	(void)context;
	return 0;
}

static void drive(void)
{
	static const struct saturn_driver_ops ops = { .write = uart_write,
						      .pending = uart_pending };
	void *const ports[SATURN_PORTS] = { &uarts[0], &uarts[1] };

	saturn_link_drive(&the_link, &ops, ports, now);
	link_deadline_ns = saturn_min(saturn_link_deadline(&the_link),
				      saturn_link_drive_deadline(&the_link));
}

static int on_submit(void *context, const void *command, size_t length)
{
	int result = saturn_link_submit(&the_link, command, length, now);

	(void)context;
	drive();
	return result;
}

static void on_event(void *context, const struct saturn_event *event)
{
	(void)context, (void)event;
}

/* For @port's bytes, or else for the time. */
static void run_core(int port)
{
	static u64 records[SATURN_RECORD_QUEUE_SIZE / sizeof(u64)];

	toggle_counting();
	if (port >= 0)
		saturn_link_receive(&the_link, port, uarts[port].received, uarts[port].level, now);
	else
		saturn_link_tick(&the_link, now);
	drive();
	if (saturn_link_wants_reader(&the_link) ||
	    now >= saturn_concentrator_deadline(concentrator)) {
		saturn_concentrator_take(concentrator, records,
					 saturn_link_read(&the_link, records, sizeof(records)),
					 now);
		saturn_concentrator_tick(concentrator, now);
	}
	toggle_counting();

	if (port >= 0)
		uarts[port].level = 0;
	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		saturn_sim_write(sim, 0, i, uarts[i].written, uarts[i].length, now);
		uarts[i].length = 0;
	}
}

static void on_receive(void *context, unsigned int agent, unsigned int port, const u8 *bytes,
		       size_t length, u64 time)
{
	struct uart *uart = &uarts[port];

	(void)context, (void)agent;
	now = time;
	uart->heard_ns = time;
	while (length--) {
		uart->received[uart->level++] = *bytes++;
		if (uart->level == sizeof(uart->received))
			run_core(port);
	}
}

static void on_sample(void *context, unsigned int agent, u8 cyc, u8 *inputs, size_t length)
{
	(void)context;
	memset(inputs, cyc + agent, length);
}

/* The simulator gives whole frames, so the line is known to be idle only a frame's time later. */
static u64 idle_ns(const struct uart *uart)
{
	if (!uart->level)
		return SATURN_NEVER;
	return uart->heard_ns + saturn_ring_wire_ns(ring, IDLE_BYTES + SATURN_SID_BYTES);
}

static void run_for(u64 duration_ns)
{
	for (u64 end_ns = now + duration_ns; now < end_ns;) {
		u64 core_ns = saturn_min(link_deadline_ns,
					 saturn_concentrator_deadline(concentrator));
		u64 next_ns = saturn_min(saturn_min(end_ns, core_ns), saturn_sim_deadline(sim));

		next_ns = saturn_min(next_ns, saturn_min(idle_ns(&uarts[0]), idle_ns(&uarts[1])));
		next_ns = saturn_max(next_ns, now);
		saturn_sim_advance(sim, next_ns);
		now = next_ns;
		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			if (idle_ns(&uarts[port]) <= now)
				run_core(port);
		if (core_ns <= now)
			run_core(-1);
	}
}

static void check_ring(void)
{
	const struct saturn_status *status = saturn_concentrator_peek(concentrator);

	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (saturn_agent_is_module(&ring->agents[i]) &&
		    (!saturn_inputs_valid(&status->agents[i], now) ||
		     status->agents[i].lost_inputs))
			errx(1, "%s has lost inputs", ring->agents[i].name);
}

int main(int argc, char **argv)
{
	struct saturn_sim_settings settings = {
		.start = now,
		.hooks = { .receive = on_receive, .sample = on_sample },
	};
	struct saturn_host host = { .submit = on_submit, .event = on_event };
	struct saturn_link_config config;

	if (argc != 3)
		errx(2, "usage: bench-core FILE CYCLES");
	ring = load_ring(argv[1]);
	config = saturn_ring_link_config(ring, 0);
	sim = saturn_sim_new(ring, &settings);
	if (!sim || saturn_link_init(&the_link, &config) < 0)
		errx(1, "cannot set the ring up");
	saturn_sim_attach(sim, 0, true);
	saturn_link_attach_reader(&the_link);
	concentrator = saturn_concentrator_new(ring, 0, &host, 1, now);
	if (!concentrator)
		errx(1, "cannot set the concentrator up");

	run_for(START_UP_NS);
	check_ring();
	counting = true;
	run_for(number_argument(argv[2]) * saturn_ring_cycle_ns(ring));
	check_ring();
	return 0;
}
