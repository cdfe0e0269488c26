// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The testbed's wiring and its clock. */
#include "tests/support/testbed.h"

#include <stdlib.h>

#define START_NS (1000 * NSEC_PER_SEC)
#define FIRST_SEC 0x01020304

#define MILLION 1000000

u64 station_now(const struct station *station)
{
	u64 now = station->bed->now;

	return station->drift_ppm ? now + (s64)(now - START_NS) * station->drift_ppm / MILLION :
				    now;
}

/* When the station's clock will have reached @time_ns. */
static u64 true_time(const struct station *station, u64 time_ns)
{
	if (!station->drift_ppm || time_ns == SATURN_NEVER || time_ns < START_NS)
		return time_ns;
	return START_NS + (time_ns - START_NS) * MILLION / (MILLION + station->drift_ppm) + 2;
}

static void flush(struct station *station)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const u8 *bytes;
		size_t length;

		while ((length = saturn_link_tx_peek(&station->link, port, &bytes))) {
			saturn_sim_write(station->bed->sim, station->agent, port, bytes, length,
					 station->bed->now);
			saturn_link_tx_done(&station->link, port, length);
		}
	}
}

static int on_submit(void *context, const void *command, size_t length)
{
	struct station *station = context;
	int result = saturn_link_submit(&station->link, command, length, station_now(station));

	/* A command may come too late, but is never wrong. */
	assert_true(result == 0 || result == -ETIME || result == -ENOLINK);
	flush(station);
	return result;
}

static void on_event(void *context, const struct saturn_event *event)
{
	struct station *station = context;

	if (station->event_count < TESTBED_MAX_EVENTS)
		station->events[station->event_count++] = *event;
}

static void serve(struct station *station)
{
	static u64 records[SATURN_RECORD_QUEUE_SIZE / sizeof(u64)];
	u64 now = station_now(station);
	size_t length;

	flush(station);
	if (!station->concentrator || station->stalled ||
	    (!saturn_link_wants_reader(&station->link) &&
	     now < saturn_concentrator_deadline(station->concentrator)))
		return;
	length = saturn_link_read(&station->link, records, sizeof(records));
	saturn_concentrator_take(station->concentrator, records, length, now);
	saturn_concentrator_tick(station->concentrator, now);
}

void testbed_inject(struct station *station, unsigned int port,
		    const struct saturn_message *message)
{
	const struct saturn_wire *wire = &station->bed->file->wire;
	u8 frame[SATURN_FRAME_MAX], stuffed[SATURN_STUFFED_MAX];
	size_t length = saturn_message_encode(wire, message, frame);

	assert_true(length > 0);
	saturn_link_receive(&station->link, port, stuffed,
			    saturn_frame_stuff(wire, frame, length, stuffed), station_now(station));
	serve(station);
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
	saturn_link_receive(&station->link, port, bytes, length, station_now(station));
	serve(station);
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

struct testbed *testbed_new(struct saturn_ring *file)
{
	struct testbed *bed = calloc(1, sizeof(*bed));

	bed->file = file;
	bed->physical = *file;
	bed->now = START_NS;
	return bed;
}

void testbed_power_up(struct testbed *bed, const struct saturn_sim_behaviour *behaviour)
{
	struct saturn_sim_settings settings = {
		.start = bed->now,
		.hooks = { .receive = on_receive, .sent = on_sent, .context = bed },
	};

	if (bed->sample)
		settings.hooks.sample = on_sample;
	if (behaviour)
		settings.behaviour = *behaviour;
	bed->sim = saturn_sim_new(&bed->physical, &settings);
	assert_non_null(bed->sim);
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
	assert_int_equal(saturn_link_init(&station->link, &config), 0);
	bed->stations[agent] = station;
	saturn_sim_attach(bed->sim, agent, true);
	return station;
}

struct station *testbed_start(struct testbed *bed, const char *name)
{
	struct station *station = testbed_attach(bed, name);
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
	assert_int_equal(saturn_link_init(&station->link, &config), 0);
}

void testbed_free(struct testbed *bed)
{
	for (unsigned int i = 0; i < SATURN_MAX_AGENTS; i++) {
		if (!bed->stations[i])
			continue;
		testbed_kill(bed->stations[i]);
		free(bed->stations[i]->events);
		free(bed->stations[i]);
	}
	saturn_sim_free(bed->sim);
	saturn_ring_free(bed->file);
	free(bed);
}

static u64 station_deadline(const struct station *station)
{
	u64 deadline = saturn_link_deadline(&station->link);

	if (station->concentrator && !station->stalled)
		deadline = saturn_min(deadline,
				      saturn_concentrator_deadline(station->concentrator));
	return true_time(station, deadline);
}

void testbed_run(struct testbed *bed, u64 duration_ns)
{
	struct station *stations[SATURN_MAX_RANK];
	u64 end = bed->now + duration_ns;
	unsigned int count = 0;

	for (unsigned int i = 0; i < SATURN_MAX_AGENTS; i++)
		if (bed->stations[i])
			stations[count++] = bed->stations[i];

	while (bed->now < end) {
		u64 next = saturn_min(end, saturn_sim_deadline(bed->sim));

		for (unsigned int i = 0; i < count; i++)
			next = saturn_min(next, station_deadline(stations[i]));
		next = saturn_max(next, bed->now);
		saturn_sim_advance(bed->sim, next);
		bed->now = next;
		for (unsigned int i = 0; i < count; i++) {
			saturn_link_tick(&stations[i]->link, station_now(stations[i]));
			serve(stations[i]);
		}
	}
}

void testbed_run_cycles(struct testbed *bed, unsigned int cycles)
{
	testbed_run(bed, cycles * saturn_ring_cycle_ns(bed->file));
}
