// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Building a ring, and running it. */
#include <stdlib.h>

#include "sim/internal.h"

/* Room for a concentrator's longest burst, and for dozens of cycles of an overloaded ring. */
#define FRAMES_AT_LEAST 2048
#define FRAMES_PER_AGENT 48

static bool allocate(struct saturn_sim *sim, const struct saturn_ring *ring)
{
	size_t concentrators = 0;
	size_t events;

	for (unsigned int i = 0; i < ring->agent_count; i++)
		concentrators += !saturn_agent_is_module(&ring->agents[i]);
	sim->frame_capacity = FRAMES_AT_LEAST + FRAMES_PER_AGENT * ring->agent_count;
	events = SIM_LANES * sim->frame_capacity + SATURN_PORTS * ring->agent_count;

	/* One more of each, so that none is empty. The large ones are left untouched until used. */
	sim->modules = calloc(ring->agent_count - concentrators + 1, sizeof(*sim->modules));
	sim->requests = malloc((ring->agent_count - concentrators + 1) * SIM_INBOX_SIZE *
			       sizeof(*sim->requests));
	sim->ports = calloc(SATURN_PORTS * concentrators + 1, sizeof(*sim->ports));
	sim->events.slots = malloc((events + 1) * sizeof(*sim->events.slots));
	sim->frames = malloc(sim->frame_capacity * sizeof(*sim->frames));
	return sim->modules && sim->requests && sim->ports && sim->events.slots && sim->frames;
}

static void place_module(struct saturn_sim *sim, unsigned int index,
			 const struct saturn_agent *agent, struct sim_module *module)
{
	module->agent = index;
	module->wire = &sim->wire;
	module->hooks = &sim->hooks;
	module->type = agent->type;
	module->iid = agent->iid;
	module->mac = agent->mac;
	module->input_zone = agent->inputs;
	module->output_zone = agent->outputs;
	memcpy(module->restrictive, agent->restrictive, sizeof(module->restrictive));
	sim->nodes[index].module = module;
	sim->nodes[index].inbox.requests = sim->requests + (module - sim->modules) * SIM_INBOX_SIZE;
	sim->nodes[index].timer.kind = SIM_EVENT_TIMER;
}

static void place_concentrator(struct saturn_sim *sim, unsigned int index, struct sim_port *ports)
{
	for (unsigned int number = 0; number < SATURN_PORTS; number++) {
		ports[number].delivery.kind = SIM_EVENT_DELIVERY;
		ports[number].agent = index;
		ports[number].number = number;
	}
	sim->nodes[index].ports = ports;
}

static void populate(struct saturn_sim *sim, const struct saturn_ring *ring,
		     const struct saturn_sim_behaviour *behaviour)
{
	struct sim_module *module = sim->modules;
	struct sim_port *ports = sim->ports;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		if (saturn_agent_is_module(&ring->agents[i])) {
			place_module(sim, i, &ring->agents[i], module++);
			saturn_sim_set_behaviour(sim, i, behaviour);
			saturn_sim_power(sim, i, true);
		} else {
			place_concentrator(sim, i, ports);
			ports += SATURN_PORTS;
		}
	}
}

struct saturn_sim *saturn_sim_new(const struct saturn_ring *ring,
				  const struct saturn_sim_settings *settings)
{
	struct saturn_sim *sim = calloc(1, sizeof(*sim));

	if (!sim || !allocate(sim, ring)) {
		saturn_sim_free(sim);
		return NULL;
	}
	sim->now = settings->start;
	sim->hop_ns = settings->unpaced ? 1 : SATURN_SIM_HOP_NS;
	sim->baud = settings->unpaced ? 0 : ring->baud;
	sim->cycle_ns = saturn_ring_cycle_ns(ring);
	sim->wire = ring->wire;
	sim->count = ring->agent_count;
	populate(sim, ring, &settings->behaviour);
	/* Last, since the caller has no simulator yet with which to serve a hook. */
	sim->hooks = settings->hooks;
	return sim;
}

void saturn_sim_free(struct saturn_sim *sim)
{
	if (!sim)
		return;
	free(sim->frames);
	free(sim->events.slots);
	free(sim->ports);
	free(sim->requests);
	free(sim->modules);
	free(sim);
}

u64 saturn_sim_now(const struct saturn_sim *sim)
{
	return sim->now;
}

u64 saturn_sim_deadline(const struct saturn_sim *sim)
{
	return sim_events_next(&sim->events);
}

void saturn_sim_advance(struct saturn_sim *sim, u64 now)
{
	/* Each handler moves its event on, or cancels it. */
	while (sim->events.count && sim_events_next(&sim->events) <= now) {
		struct sim_event *event = sim_events_first(&sim->events);

		sim->now = sim_events_next(&sim->events);
		switch (event->kind) {
		case SIM_EVENT_ARRIVAL:
			sim_arrive(sim, (struct sim_transit *)event);
			break;
		case SIM_EVENT_DELIVERY:
			sim_port_deliver(sim, (struct sim_port *)event);
			break;
		case SIM_EVENT_TIMER:
			sim_node_tick(sim, (struct sim_node *)event);
			break;
		}
	}
	sim->now = saturn_max(sim->now, now);
}

u64 saturn_sim_overflows(const struct saturn_sim *sim)
{
	return sim->overflows;
}

const char *saturn_sim_state_name(enum saturn_sim_state state)
{
	static const char *const names[] = {
		[SATURN_SIM_OFF] = "off",
		[SATURN_SIM_FALLBACK] = "fallback",
		[SATURN_SIM_RUN] = "run",
	};

	return names[state];
}

const char *saturn_sim_cause_text(enum saturn_sim_cause cause)
{
	static const char *const texts[] = {
		[SATURN_SIM_CAUSE_NONE] = "it has not fallen back",
		[SATURN_SIM_CAUSE_SYNC_WINDOW] = "a SYNC outside its window",
		[SATURN_SIM_CAUSE_WRONG_CYC] = "a SYNC with the wrong CYC",
		[SATURN_SIM_CAUSE_SYNC_TIMEOUT] = "no SYNC for CNF_CYC cycles",
		[SATURN_SIM_CAUSE_OUTPUT_TIMEOUT] = "no outputs for CNF_REQ cycles",
		[SATURN_SIM_CAUSE_ORDERED] = "ordered by the concentrator",
	};

	return texts[cause];
}
