// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Runs the simulator in real time.
 *
 * A tty does not say when its bytes came, only that it was since the last look. Normally that is
 * "just now". To know when it is not, the ports are looked at twenty times a cycle while a SYNC is
 * overdue. A SYNC that comes after a look that found nothing is truly late. One that is found by a
 * look that is itself late may have been on time, and gets the benefit of the doubt.
 */
#include "host/clock.h"
#include "program.h"

#define LOOKS_PER_CYCLE 20
#define READ_SIZE ((size_t)128 * 1024) /* more than a pty holds */
/* Unpaced, each frame and hop is 1 ns, so this sees a burst round the ring. */
#define SETTLE_NS (10 * NSEC_PER_USEC)

static void on_receive(void *context, unsigned int agent, unsigned int number, const u8 *bytes,
		       size_t length, u64 time)
{
	struct program *program = context;
	struct port *port = program->ports;

	(void)time;
	while (port->agent != agent)
		port += SATURN_PORTS;
	port_queue(port + number, bytes, length);
}

static void on_sent(void *context, unsigned int agent, unsigned int port, const u8 *frame,
		    size_t length, const struct saturn_message *message, u64 time)
{
	struct program *program = context;

	(void)agent, (void)port, (void)frame, (void)length;
	if (message && message->type == SATURN_FRAME_SYNC)
		program->last_sync = saturn_max(program->last_sync, time);
}

static void on_changed(void *context, unsigned int agent, u64 time)
{
	status_log_change(context, agent, time);
}

/* Even in fallback, since the next SYNC may be the one from which a module runs. */
static bool sync_is_awaited(const struct program *program)
{
	if (program->looked < program->last_sync + 2 * saturn_ring_cycle_ns(program->ring))
		return true;
	for (unsigned int agent = 0; agent < program->ring->agent_count; agent++)
		if (program->logged[agent].state == SATURN_SIM_RUN)
			return true;
	return false;
}

/* Returns whether anything was waiting. */
static bool read_ports(struct program *program, bool *more)
{
	static u8 bytes[READ_SIZE];
	bool any = false;

	for (unsigned int i = 0; i < program->port_count; i++) {
		struct port *port = &program->ports[i];
		size_t length = port_read(port, bytes, sizeof(bytes));
		u64 now = saturn_now();

		if (now > program->look_by)
			saturn_sim_write_backlog(program->sim, port->agent, port->number, bytes,
						 length, now);
		else
			saturn_sim_write(program->sim, port->agent, port->number, bytes, length,
					 now);
		any |= length != 0;
		*more |= length == sizeof(bytes);
	}
	return any;
}

/* Those under a tenth of a cycle are ordinary scheduling, and would flood the log. */
static void note_stall(struct program *program, u64 now)
{
	if (now - program->look_by < saturn_ring_cycle_ns(program->ring) / 10)
		return;
	program->stalls++;
	log_event(now, "saturn-sim was held up for %.1f ms; SYNCs that waited count as on time",
		  (double)(now - program->look_by) / NSEC_PER_MSEC);
}

static void set_timer(struct program *program, bool at_once)
{
	u64 cycle = saturn_ring_cycle_ns(program->ring);
	u64 wake;

	program->look_by = SATURN_NEVER;
	if (sync_is_awaited(program))
		program->look_by = saturn_max(program->last_sync + cycle, program->looked) +
				   cycle / LOOKS_PER_CYCLE;

	wake = at_once ? 0 : saturn_min(program->look_by, saturn_sim_deadline(program->sim));
	sd_event_source_set_time(program->timer,
				 wake == SATURN_NEVER ? UINT64_MAX : wake / NSEC_PER_USEC + 1);
	sd_event_source_set_enabled(program->timer, SD_EVENT_ONESHOT);
}

void pump(struct program *program)
{
	bool more = false;
	bool any;
	u64 now;

	program->looked = saturn_now();
	any = read_ports(program, &more);
	now = saturn_now();
	if (now > program->look_by) {
		if (any)
			note_stall(program, now);
		/* The hold-up may have come after a port was read. */
		now = program->looked;
	}
	saturn_sim_advance(program->sim, now + SETTLE_NS);

	for (unsigned int i = 0; i < program->port_count; i++)
		port_flush(&program->ports[i]);
	log_flush();
	set_timer(program, more);
}

static int on_timer(sd_event_source *source, uint64_t time, void *program)
{
	(void)source, (void)time;
	pump(program);
	return 0;
}

bool pump_start(struct program *program, const struct saturn_sim_behaviour *behaviour)
{
	struct saturn_sim_settings settings = {
		.start = saturn_now(),
		.unpaced = true,
		.behaviour = *behaviour,
		.hooks = { .receive = on_receive,
			   .sent = on_sent,
			   .changed = on_changed,
			   .context = program },
	};

	program->sim = saturn_sim_new(program->ring, &settings);
	if (!program->sim)
		return complain("out of memory");
	for (unsigned int i = 0; i < program->ring->agent_count; i++) {
		program->logged[i].state = SATURN_SIM_FALLBACK;
		memcpy(program->logged[i].outputs, program->ring->agents[i].restrictive,
		       SATURN_APPLICATION_SIZE);
	}
	program->look_by = SATURN_NEVER;
	return event_ok(sd_event_add_time(program->event, &program->timer, CLOCK_MONOTONIC, 0, 1,
					  on_timer, program));
}
