// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/bench/support/modules.h"

#include <err.h>
#include <stdatomic.h>

#include "host/clock.h"
#include "sim/sim.h"
#include "tests/bench/support/tasks.h"

/* No divisor of a cycle, so that the slices fall on every phase of it. */
#define SLICE_NS 127000
#define SLICES_PER_CYCLE_MAX 32
#define CYCLES_BETWEEN_CAUSES 3
#define OVERDUE_CYCLES 2

struct cable {
	size_t pending;
	u8 bytes[4 * RIG_BUFFER_SIZE];
};

struct bus {
	struct saturn_sim *sim;
	struct cable cables[SATURN_PORTS];
	u64 first_frame_ns;
	u64 all_ran_ns;
	u64 sync_ns;
	int cyc;
	bool cause;
	u64 cause_ns; /* 0 once the effect has followed */
};

static const struct saturn_ring *ring;
static const struct saturn_signal *cause, *effect;
static struct bus buses[MAX_BUSES];
static unsigned int bus_count, standby_agent;
static struct cable standby_cables[SATURN_PORTS];
static struct modules_report report;
static pthread_t thread;
static atomic_uint buses_run;
static atomic_bool provoking, cutting, stopping;

static void on_receive(void *context, unsigned int agent, unsigned int port, const u8 *bytes,
		       size_t length, u64 time)
{
	struct cable *cable = agent ? &standby_cables[port] :
				      &((struct bus *)context)->cables[port];

	(void)time;
	if (cable->pending + length > sizeof(cable->bytes))
		errx(1, "the modules answer more than the wire carries");
	memcpy(cable->bytes + cable->pending, bytes, length);
	cable->pending += length;
}

static void on_sent(void *context, unsigned int agent, unsigned int port, const u8 *frame,
		    size_t length, const struct saturn_message *message, u64 time)
{
	struct bus *bus = context;

	(void)port, (void)frame, (void)length;
	if (agent)
		return;
	if (!bus->first_frame_ns)
		bus->first_frame_ns = time;
	if (message && message->type == SATURN_FRAME_SYNC && message->cyc != bus->cyc) {
		bus->cyc = message->cyc;
		bus->sync_ns = time;
	}
}

static void on_sample(void *context, unsigned int agent, u8 cyc, u8 *inputs, size_t length)
{
	struct bus *bus = context;

	memset(inputs, cyc + agent, length);
	if (!cause || agent != cause->agent)
		return;
	if (provoking && !bus->cause_ns && cyc % CYCLES_BETWEEN_CAUSES == 0) {
		bus->cause = !bus->cause;
		bus->cause_ns = bus->sync_ns;
	}
	inputs[cause->offset] = bus->cause << cause->bit;
}

static void on_changed(void *context, unsigned int agent, u64 time)
{
	struct bus *bus = context;

	if (bus->cause_ns && agent == effect->agent &&
	    (saturn_sim_outputs(bus->sim, agent)[effect->offset] >> effect->bit & 1) ==
		    bus->cause) {
		samples_add(&report.reactions, time - bus->cause_ns);
		bus->cause_ns = 0;
	}
}

static void note_start_up(struct bus *bus)
{
	u64 last_ns = 0;

	for (unsigned int i = ring->agent_count; i-- > 0;) {
		struct saturn_sim_status status;

		if (!saturn_agent_is_module(&ring->agents[i]))
			continue;
		status = saturn_sim_status(bus->sim, i);
		if (status.state != SATURN_SIM_RUN)
			return;
		last_ns = saturn_max(last_ns, status.since);
	}
	bus->all_ran_ns = last_ns;
	report.start_up_ns = saturn_max(report.start_up_ns, last_ns - bus->first_frame_ns);
	buses_run++;
}

static void hear(struct saturn_sim *sim, unsigned int agent, unsigned int wires)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		const struct rig_taken *taken = wire_take(wires, port);

		if (taken->length)
			saturn_sim_write(sim, agent, port, taken->bytes, taken->length,
					 taken->end_ns - saturn_ring_wire_ns(ring, taken->length));
	}
}

static void answer(struct cable cables[SATURN_PORTS], unsigned int wires)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		struct cable *cable = &cables[port];
		size_t given = cable->pending ?
				       wire_give(wires, port, cable->bytes, cable->pending) :
				       0;

		cable->pending -= given;
		memmove(cable->bytes, cable->bytes + given, cable->pending);
	}
}

static void serve(struct bus *bus)
{
	u64 now = saturn_now();

	hear(bus->sim, 0, bus - buses);
	if (standby_agent)
		hear(bus->sim, standby_agent, STANDBY_BUS);
	saturn_sim_advance(bus->sim, now);
	answer(bus->cables, bus - buses);
	if (standby_agent)
		answer(standby_cables, STANDBY_BUS);
	if (cutting && !saturn_sim_cut_ways(bus->sim, ring->agent_count / 4))
		saturn_sim_cut(bus->sim, ring->agent_count / 4, SATURN_SIM_BOTH_WAYS);
	if (!bus->all_ran_ns)
		note_start_up(bus);
}

static void *run(void *unused)
{
	u64 slice_ns = saturn_max(SLICE_NS,
				  saturn_ring_cycle_ns(ring) / SLICES_PER_CYCLE_MAX + 999);

	become_real_time(HARDWARE_PRIORITY);
	for (u64 due_ns = saturn_now(); !stopping; due_ns += slice_ns) {
		sleep_until_ns(due_ns);
		for (unsigned int i = 0; i < bus_count; i++)
			serve(&buses[i]);
	}
	return unused;
}

static const struct saturn_signal *signal_called(const char *name)
{
	int index = saturn_ring_find_signal(ring, name);

	return index < 0 ? NULL : &ring->signals[index];
}

void modules_start(const struct saturn_ring *file, unsigned int count, unsigned int standby)
{
	ring = file;
	standby_agent = standby;
	bus_count = count;
	effect = signal_called("effect");
	cause = effect ? signal_called("cause") : NULL;
	for (unsigned int i = 0; i < count; i++) {
		struct saturn_sim_settings settings = {
			.start = saturn_now(),
			.hooks = { on_receive, on_sent, on_sample, on_changed, &buses[i] },
		};

		buses[i].cyc = -1;
		buses[i].sim = saturn_sim_new(ring, &settings);
		if (!buses[i].sim)
			err(1, "the simulator");
		saturn_sim_attach(buses[i].sim, 0, true);
		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			wire_open_far(i, port, ring->baud);
	}
	if (standby) {
		saturn_sim_attach(buses[0].sim, standby, true);
		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			wire_open_far(STANDBY_BUS, port, ring->baud);
	}
	thread = start_thread(run, NULL);
}

bool modules_have_run(void)
{
	return buses_run == bus_count;
}

void modules_provoke(void)
{
	provoking = true;
}

void modules_cut(void)
{
	cutting = true;
}

/* No cause follows one that has had no effect, so only the prompt ones before it would count. */
static void note_overdue_reaction(const struct bus *bus)
{
	u64 waited_ns = saturn_now() - bus->cause_ns;

	if (bus->cause_ns && waited_ns >= OVERDUE_CYCLES * saturn_ring_cycle_ns(ring))
		samples_add(&report.reactions, waited_ns);
}

struct modules_report modules_stop(void)
{
	stopping = true;
	pthread_join(thread, NULL);
	for (unsigned int i = 0; i < bus_count; i++) {
		note_overdue_reaction(&buses[i]);
		for (unsigned int agent = 0; agent < ring->agent_count; agent++)
			if (saturn_agent_is_module(&ring->agents[agent]))
				report.fallbacks +=
					saturn_sim_status(buses[i].sim, agent).fallbacks;
	}
	return report;
}
