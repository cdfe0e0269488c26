// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The testbed's wiring and its clock. */
#include "tests/support/testbed.h"

#include <stdlib.h>

#define FIRST_SEC 0x01020304

static int on_submit(void *context, const void *command, size_t length)
{
	struct station *station = context;
	int result = saturn_link_submit(&station->link, command, length, station_now(station));

	/* A command may come too late, but is never wrong. */
	assert_true(result == 0 || result == -ETIME || result == -ENOLINK || result == -EAGAIN);
	station_drive(station);
	return result;
}

static void on_event(void *context, const struct saturn_event *event)
{
	struct station *station = context;

	if (station->event_count < TESTBED_MAX_EVENTS)
		station->events[station->event_count++] = *event;
}

static size_t stuff(const struct station *station, const struct saturn_message *message,
		    u8 stuffed[SATURN_STUFFED_MAX])
{
	const struct saturn_wire *wire = &station->bed->file->wire;
	u8 frame[SATURN_FRAME_MAX];
	size_t length = saturn_message_encode(wire, message, frame);

	assert_true(length > 0);
	return saturn_frame_stuff(wire, frame, length, stuffed);
}

void testbed_inject(struct station *station, unsigned int port,
		    const struct saturn_message *message)
{
	u8 stuffed[SATURN_STUFFED_MAX];

	station_receive(station, port, stuffed, stuff(station, message, stuffed));
}

void testbed_send(struct station *station, unsigned int port, const struct saturn_message *message)
{
	u8 stuffed[SATURN_STUFFED_MAX];

	saturn_sim_write(station->bed->sim, station->agent, port, stuffed,
			 stuff(station, message, stuffed), station->bed->now);
}

static void on_receive(void *context, unsigned int agent, unsigned int port, const u8 *bytes,
		       size_t length, u64 time)
{
	struct testbed *bed = context;
	struct station *station = bed->stations[agent];
	const struct saturn_wire *wire = &bed->file->wire;
	struct saturn_message message;

	bed->now = time;
	if (station->eavesdrop)
		station->eavesdrop(station, port, bytes, length);
	if (station->off)
		return;
	if (bed->filter) {
		struct saturn_deframer deframer = { 0 };
		const u8 *next = bytes;

		if (saturn_deframe(&deframer, wire, &next, bytes + length) ==
			    SATURN_DEFRAMED_GOOD &&
		    saturn_message_decode(wire, deframer.frame, deframer.length, &message) ==
			    SATURN_DECODED_OK) {
			if (bed->filter(bed, &message))
				testbed_inject(station, port, &message);
			return;
		}
	}
	station_receive(station, port, bytes, length);
}

static void on_sent(void *context, unsigned int agent, unsigned int port, const u8 *frame,
		    size_t length, const struct saturn_message *message, u64 time)
{
	struct testbed *bed = context;

	(void)frame, (void)length;
	if (bed->watch && port == 0 && agent == bed->first->agent)
		bed->watch(bed, message, time);
}

static void on_sample(void *context, unsigned int agent, u8 cyc, u8 *inputs, size_t length)
{
	struct testbed *bed = context;

	(void)cyc, (void)length;
	bed->sample(bed, agent, inputs);
}

static void on_changed(void *context, unsigned int agent, u64 time)
{
	struct testbed *bed = context;

	(void)time;
	if (bed->changed)
		bed->changed(bed, agent);
}

struct testbed *testbed_new(struct saturn_ring *file)
{
	struct testbed *bed = calloc(1, sizeof(*bed));

	bed->file = file;
	bed->physical = *file;
	bed->now = TESTBED_START_NS;
	return bed;
}

void testbed_power_up(struct testbed *bed, const struct saturn_sim_behaviour *behaviour)
{
	struct saturn_sim_settings settings = {
		.start = bed->now,
		.hooks = { .receive = on_receive,
			   .sent = on_sent,
			   .changed = on_changed,
			   .context = bed },
	};

	if (bed->sample)
		settings.hooks.sample = on_sample;
	if (behaviour)
		settings.behaviour = *behaviour;
	bed->sim = saturn_sim_new(&bed->physical, &settings);
	assert_non_null(bed->sim);
}

static void boot(struct station *station, const struct saturn_link_config *config)
{
	station->holds = 0;
	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		struct station_port *port = &station->ports[index];

		port->station = station;
		port->index = index;
		port->lookout = (struct saturn_lookout){ 0 };
		port->received_length = 0;
		port->unsent_length = 0;
	}
	assert_int_equal(saturn_link_init(&station->link, config), 0);
}

struct station *testbed_attach(struct testbed *bed, const char *name)
{
	unsigned int agent = physical(bed, name);
	struct saturn_link_config config =
		saturn_ring_link_config(bed->file, saturn_ring_find_agent(bed->file, name));
	struct station *station = bed->stations[agent];

	if (station)
		return station;
	station = calloc(1, sizeof(*station));
	assert_non_null(station);
	station->bed = bed;
	station->agent = agent;
	station->file = bed->file;
	station->events = malloc(TESTBED_MAX_EVENTS * sizeof(*station->events));
	station->ports = malloc(SATURN_PORTS * sizeof(*station->ports));
	station->random = agent;
	boot(station, &config);
	bed->stations[agent] = station;
	saturn_sim_attach(bed->sim, agent, true);
	return station;
}

static struct station *start(struct testbed *bed, struct station *station, const char *name)
{
	struct saturn_host host = { on_submit, on_event, station };

	if (!bed->first)
		bed->first = station;
	station->event_count = 0;
	saturn_link_attach_reader(&station->link);
	station->concentrator = saturn_concentrator_new(station->file,
							saturn_ring_find_agent(bed->file, name),
							&host, FIRST_SEC, station_now(station));
	assert_non_null(station->concentrator);
	return station;
}

struct station *testbed_start(struct testbed *bed, const char *name)
{
	return start(bed, testbed_attach(bed, name), name);
}

struct station *testbed_start_as(struct testbed *bed, const char *place, const char *name)
{
	struct station *station = testbed_attach(bed, place);
	struct saturn_link_config config =
		saturn_ring_link_config(bed->file, saturn_ring_find_agent(bed->file, name));

	boot(station, &config);
	return start(bed, station, name);
}

void testbed_kill(struct station *station)
{
	saturn_link_detach_reader(&station->link, station_now(station));
	saturn_concentrator_free(station->concentrator);
	station->concentrator = NULL;
	station->stalled = false;
}

void testbed_power_station(struct station *station, bool on)
{
	struct saturn_link_config config = station->link.config;

	if (on != station->off)
		return;
	testbed_kill(station);
	station->off = !on;
	boot(station, &config);
}

void testbed_free(struct testbed *bed)
{
	for (unsigned int i = 0; i < SATURN_MAX_AGENTS; i++) {
		if (!bed->stations[i])
			continue;
		testbed_kill(bed->stations[i]);
		free(bed->stations[i]->events);
		free(bed->stations[i]->ports);
		free(bed->stations[i]);
	}
	saturn_sim_free(bed->sim);
	saturn_ring_free(bed->file);
	free(bed);
}

void testbed_run(struct testbed *bed, u64 duration_ns)
{
	struct station *stations[SATURN_MAX_RANK];
	u64 end = bed->now + duration_ns;
	unsigned int count = 0;

	for (unsigned int i = 0; i < SATURN_MAX_AGENTS; i++)
		if (bed->stations[i])
			stations[count++] = bed->stations[i];
	/* The test may have given them work. */
	for (unsigned int i = 0; i < count; i++)
		stations[i]->wake_ns = bed->now;

	while (bed->now < end) {
		u64 next = saturn_min(end, saturn_sim_deadline(bed->sim));

		for (unsigned int i = 0; i < count; i++)
			next = saturn_min(next, stations[i]->wake_ns);
		next = saturn_max(next, bed->now);
		saturn_sim_advance(bed->sim, next);
		bed->now = next;
		for (unsigned int i = 0; i < count; i++)
			if (stations[i]->wake_ns <= next)
				station_serve(stations[i]);
	}
}

void testbed_run_cycles(struct testbed *bed, unsigned int cycles)
{
	testbed_run(bed, cycles * saturn_ring_cycle_ns(bed->file));
}
