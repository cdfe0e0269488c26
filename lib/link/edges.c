// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Dating SYNC by the edges of a signal that is high while there are bytes on the line.
 *
 * An edge does not say which bytes it belongs to, and bytes come late. So a SYNC takes the first
 * pulse that the bytes before it cannot account for, and none if it may have shared theirs.
 */
#include "link/internal.h"

/* Half a SYNC. A shorter pulse is a glitch, and so much may trail behind the last byte. */
#define PULSE_MIN_BYTES 6
/* By how much an edge's interrupt may seem later than the bytes that followed it. */
#define SLACK_BYTES 2

static struct saturn_pulse *pulse_at(struct saturn_edges *edges, unsigned int age)
{
	return &edges->pulses[(edges->first + age) % SATURN_PULSES];
}

static void drop_oldest(struct saturn_edges *edges)
{
	edges->first = (edges->first + 1) % SATURN_PULSES;
	edges->count--;
}

void saturn_link_set_dcd(struct saturn_link *link, unsigned int port, enum saturn_dcd wiring)
{
	struct saturn_edges *edges = &link->ports[port].edges;

	edges->wiring = wiring;
	edges->awaits_sent = false;
	edges->count = 0;
}

static void begin_pulse(struct saturn_edges *edges, u64 rise_ns)
{
	/* The pulse that goes may have been a SYNC's, so the next one takes the blame. */
	if (edges->count == SATURN_PULSES) {
		drop_oldest(edges);
		pulse_at(edges, 0)->rise_ns = 0;
	}
	*pulse_at(edges, edges->count++) = (struct saturn_pulse){ rise_ns, SATURN_NEVER };
}

/* A UART that is served late reports only the last of several edges. */
static void note_activity(struct saturn_edges *edges, bool high, u64 time_ns)
{
	bool was_high = edges->count && pulse_at(edges, edges->count - 1)->fall_ns == SATURN_NEVER;

	if (!was_high && !high)
		begin_pulse(edges, 0);
	if (was_high || !high)
		pulse_at(edges, edges->count - 1)->fall_ns = time_ns;
	if (high)
		begin_pulse(edges, time_ns);
}

static void miss_sent(struct saturn_link *link, unsigned int port)
{
	link->counters.port[port][SATURN_MISSING_EDGES] += link->ports[port].edges.awaits_sent;
	link->ports[port].edges.awaits_sent = false;
}

/* If the first edge falls, SYNC left right behind other bytes, or its rise was missed. */
static void note_driver_enable(struct saturn_link *link, unsigned int port, bool high, u64 time_ns)
{
	struct saturn_edges *edges = &link->ports[port].edges;
	struct saturn_schedule *schedule = &link->schedule;

	if (!edges->awaits_sent || time_ns < edges->settled_ns)
		return;
	if (!high) {
		miss_sent(link, port);
		return;
	}
	edges->awaits_sent = false;
	if (schedule->sync_sent_source != SATURN_TIME_DCD || time_ns < schedule->sync_sent_ns)
		schedule->sync_sent_ns = time_ns;
	schedule->sync_sent_source = SATURN_TIME_DCD;
}

void saturn_link_edge(struct saturn_link *link, unsigned int port, bool high, u64 time_ns)
{
	struct saturn_edges *edges = &link->ports[port].edges;

	if (edges->wiring == SATURN_DCD_RECEIVE)
		note_activity(edges, high, time_ns);
	else
		note_driver_enable(link, port, high, time_ns);
}

void saturn_link_edges_lost(struct saturn_link *link, unsigned int port, u64 now)
{
	struct saturn_edges *edges = &link->ports[port].edges;

	miss_sent(link, port);
	edges->count = 0;
	edges->settled_ns = now;
}

/* The bytes received so far had ended by @time_ns. */
void saturn_edges_settle(struct saturn_link *link, u8 port, u64 time_ns)
{
	struct saturn_edges *edges = &link->ports[port].edges;
	u64 trailing_ns = saturn_link_wire_ns(link, PULSE_MIN_BYTES);

	if (edges->wiring != SATURN_DCD_RECEIVE)
		return;
	edges->settled_ns = saturn_max(edges->settled_ns, time_ns);
	while (edges->count && pulse_at(edges, 0)->fall_ns < edges->settled_ns + trailing_ns)
		drop_oldest(edges);
}

/*
 * Noise can make a pulse with no bytes in it. That is to be feared if a later pulse could hold the
 * SYNC and is no further from its due time, and the later ones could hold all bytes up to @now.
 */
static bool may_be_empty(struct saturn_link *link, struct saturn_edges *edges, unsigned int age,
			 u64 latest_ns, u64 now)
{
	const struct saturn_phase *phase = &link->heard.valid;
	u64 distance_ns = saturn_phase_distance(phase, link->cycle_ns,
						pulse_at(edges, age)->rise_ns);
	u64 shortest_ns = saturn_link_wire_ns(link, PULSE_MIN_BYTES), later_ns = 0;
	bool has_rival = false;

	while (++age < edges->count) {
		const struct saturn_pulse *pulse = pulse_at(edges, age);
		u64 end_ns = saturn_min(pulse->fall_ns, now);

		if (end_ns < pulse->rise_ns + shortest_ns)
			continue;
		later_ns += end_ns - pulse->rise_ns;
		has_rival |= pulse->rise_ns <= latest_ns + saturn_link_wire_ns(link, SLACK_BYTES) &&
			     saturn_phase_distance(phase, link->cycle_ns, pulse->rise_ns) <=
				     distance_ns;
	}
	return has_rival && later_ns + shortest_ns >= now - latest_ns;
}

/* The rise of the pulse that holds a SYNC which began by @latest_ns, or 0. */
static u64 find_rise(struct saturn_link *link, struct saturn_edges *edges, u64 latest_ns, u64 now)
{
	u64 shortest_ns = saturn_link_wire_ns(link, PULSE_MIN_BYTES);

	for (unsigned int age = 0; age < edges->count; age++) {
		const struct saturn_pulse *pulse = pulse_at(edges, age);

		if (pulse->fall_ns < saturn_max(pulse->rise_ns, edges->settled_ns) + shortest_ns)
			continue;
		if (pulse->rise_ns <= edges->settled_ns ||
		    pulse->rise_ns > latest_ns + saturn_link_wire_ns(link, SLACK_BYTES) ||
		    pulse->rise_ns + link->cycle_ns - saturn_window_ns(link) < latest_ns)
			return 0;
		return may_be_empty(link, edges, age, latest_ns, now) ? 0 : pulse->rise_ns;
	}
	return 0;
}

void saturn_edges_date_received(struct saturn_link *link, struct saturn_arrival *sync, u64 now)
{
	struct saturn_edges *edges = &link->ports[sync->port].edges;
	u64 rise_ns;

	if (edges->wiring != SATURN_DCD_RECEIVE)
		return;
	rise_ns = find_rise(link, edges, sync->start_ns, now);
	if (!rise_ns) {
		link->counters.port[sync->port][SATURN_MISSING_EDGES]++;
		return;
	}
	sync->start_ns = rise_ns;
	sync->time_source = SATURN_TIME_DCD;
}

void saturn_edges_await_sent(struct saturn_link *link, u64 now)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		struct saturn_edges *edges = &link->ports[port].edges;

		if (edges->wiring != SATURN_DCD_TRANSMIT)
			continue;
		edges->awaits_sent = true;
		edges->settled_ns = now;
	}
}

void saturn_edges_end_cycle(struct saturn_link *link)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		miss_sent(link, port);
}
