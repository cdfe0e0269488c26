// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A PC on the testbed: its clock, its serial drivers, and how late or stalled each part is. */
#include "tests/support/testbed.h"

#define MILLION 1000000

u64 station_now(const struct station *station)
{
	u64 now = station->bed->now;

	return station->drift_ppm ?
		       now + (s64)(now - TESTBED_START_NS) * station->drift_ppm / MILLION :
		       now;
}

/* When the station's clock will have reached @time_ns. */
static u64 true_time(const struct station *station, u64 time_ns)
{
	if (!station->drift_ppm || time_ns == SATURN_NEVER || time_ns < TESTBED_START_NS)
		return time_ns;
	return TESTBED_START_NS +
	       (time_ns - TESTBED_START_NS) * MILLION / (MILLION + station->drift_ppm) + 2;
}

static long driver_write(void *context, const u8 *bytes, size_t length)
{
	struct station_port *port = context;
	struct station *station = port->station;

	if (!(station->holds & HOLD_TRANSMISSION)) {
		saturn_sim_write(station->bed->sim, station->agent, port->index, bytes, length,
				 station->bed->now);
		return length;
	}
	length = saturn_min(length, sizeof(port->unsent) - port->unsent_length);
	memcpy(port->unsent + port->unsent_length, bytes, length);
	port->unsent_length += length;
	return length;
}

static size_t driver_pending(void *context)
{
	const struct station_port *port = context;
	const struct testbed *bed = port->station->bed;
	u64 idle_ns = saturn_sim_port_idle_at(bed->sim, port->station->agent, port->index);

	return port->unsent_length + (idle_ns - saturn_min(idle_ns, bed->now)) * bed->file->baud /
					     (SATURN_BITS_PER_BYTE * NSEC_PER_SEC);
}

static void driver_recall(void *context)
{
	struct station_port *port = context;

	saturn_link_tx_recalled(&port->station->link, port->index, port->unsent_length);
	port->unsent_length = 0;
}

void station_drive(struct station *station)
{
	static const struct saturn_driver_ops ops = { .write = driver_write,
						      .pending = driver_pending,
						      .recall = driver_recall };

	if (!(station->holds & HOLD_REPEATING))
		saturn_link_drive(&station->link, &ops,
				  (void *[]){ &station->ports[0], &station->ports[1] },
				  station_now(station));
}

/* Looking sixteen times a cycle would be slow, so only the looks round a stall are made. */
static void look(struct station *station)
{
	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		struct saturn_lookout *lookout = &station->ports[index].lookout;

		if (lookout->looked_ns && !(station->holds & HOLD_RECEPTION) &&
		    station_now(station) >= lookout->settled_ns) {
			*lookout = (struct saturn_lookout){ 0 };
			saturn_link_port_empty(&station->link, index, SATURN_NEVER);
		}
	}
}

static u64 tick_ns(const struct station *station)
{
	u64 deadline = saturn_link_deadline(&station->link);

	if (deadline == SATURN_NEVER || (station->holds & HOLD_TIMER))
		return SATURN_NEVER;
	return deadline + station->timer_late_ns;
}

static void run_daemon(struct station *station, u64 now)
{
	static u64 records[SATURN_RECORD_QUEUE_SIZE / sizeof(u64)];
	size_t length;

	if (!saturn_link_wants_reader(&station->link) &&
	    now < saturn_concentrator_deadline(station->concentrator))
		return;
	length = saturn_link_read(&station->link, records, sizeof(records));
	saturn_concentrator_take(station->concentrator, records, length, now);
	saturn_concentrator_tick(station->concentrator, now);
}

void station_serve(struct station *station)
{
	bool daemon_runs = station->concentrator && !station->stalled &&
			   (station->holds & HOLD_PROCESS) != HOLD_PROCESS;
	u64 now = station_now(station);
	u64 wake_ns;

	look(station);
	if (now >= tick_ns(station)) {
		saturn_link_tick(&station->link, now);
		station->timer_late_ns = station->latency_ns +
					 random_next(&station->random) % (station->jitter_ns + 1);
	}
	station_drive(station);
	if (daemon_runs)
		run_daemon(station, now);

	wake_ns = tick_ns(station);
	if (!(station->holds & HOLD_REPEATING))
		wake_ns = saturn_min(wake_ns, saturn_link_drive_deadline(&station->link));
	if (daemon_runs)
		wake_ns = saturn_min(wake_ns, saturn_concentrator_deadline(station->concentrator));
	station->wake_ns = true_time(station, wake_ns);
}

void station_receive(struct station *station, unsigned int index, const u8 *bytes, size_t length)
{
	struct station_port *port = &station->ports[index];

	if (station->holds & HOLD_RECEPTION) {
		length = saturn_min(length, sizeof(port->received) - port->received_length);
		memcpy(port->received + port->received_length, bytes, length);
		port->received_length += length;
		return;
	}
	look(station);
	saturn_link_receive(&station->link, index, bytes, length, station_now(station));
	station_serve(station);
}

void station_delay(struct station *station, u64 latency_ns, u64 jitter_ns)
{
	station->latency_ns = latency_ns;
	station->jitter_ns = jitter_ns;
	saturn_sim_delay(station->bed->sim, station->agent, latency_ns, jitter_ns);
}

/* At worst, the last look was a whole period ago. */
static void hold_reception(struct station_port *port)
{
	struct saturn_link *link = &port->station->link;

	saturn_lookout_note(&port->lookout, link->cycle_ns,
			    station_now(port->station) - saturn_look_period_ns(link->cycle_ns));
	saturn_link_port_empty(link, port->index, port->lookout.empty_ns);
}

static void release_reception(struct station_port *port)
{
	struct saturn_link *link = &port->station->link;
	u64 now = station_now(port->station);

	saturn_link_receive(link, port->index, port->received, port->received_length, now);
	port->received_length = 0;
	saturn_lookout_note(&port->lookout, link->cycle_ns, now);
	saturn_link_port_empty(link, port->index, port->lookout.empty_ns);
}

void station_hold(struct station *station, unsigned int holds)
{
	unsigned int begun = holds & ~station->holds, ended = station->holds & ~holds;

	look(station);
	station->holds = holds;
	for (struct station_port *port = station->ports; port < station->ports + SATURN_PORTS;
	     port++) {
		if (begun & HOLD_RECEPTION)
			hold_reception(port);
		if (ended & HOLD_RECEPTION)
			release_reception(port);
		if (ended & HOLD_TRANSMISSION) {
			driver_write(port, port->unsent, port->unsent_length);
			port->unsent_length = 0;
		}
	}
	station_serve(station);
}
