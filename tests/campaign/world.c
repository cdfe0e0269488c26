// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A random world: how the modules and PCs of a ring behave, and how they are cabled. */
#include "tests/campaign/scenario.h"

#define MAX_DRIFT_PPM 1000

static void add_station(struct scenario *scenario, unsigned int agent)
{
	struct station *station = testbed_attach(scenario->bed, agent_name(scenario, agent));
	struct client *client = &scenario->clients[scenario->station_count];
	u64 latency_ns = scenario->delays.latency_ns * draw(scenario, 101) / 100;

	client->mailbox = calloc(1, mailbox_size(scenario->geometry.output_size));
	client->commit = calloc(1, commit_size(scenario->geometry.output_size));
	assert_true(client->mailbox && client->commit);
	station_delay(station, latency_ns, scenario->delays.latency_ns - latency_ns);
	station->drift_ppm = (int)draw(scenario, 2 * MAX_DRIFT_PPM + 1) - MAX_DRIFT_PPM;
	if (scenario->station_count && !scenario->altered && !draw(scenario, 8)) {
		scenario->altered = malloc(sizeof(*scenario->altered));
		assert_non_null(scenario->altered);
		*scenario->altered = *station->file;
		scenario->altered->seal = SATURN_ALTERED;
		station->file = scenario->altered;
	}
	testbed_power_station(station, draw(scenario, 4));
	scenario->stations[scenario->station_count++] = station;
}

/* Such a ring must be cabled as its file says. */
static bool is_own_mirror_image(const struct saturn_ring *ring, unsigned int concentrator)
{
	const struct saturn_agent *first = NULL, *last = NULL;
	unsigned int modules = 0;

	for (unsigned int step = 1; step < ring->agent_count; step++) {
		const struct saturn_agent *agent =
			&ring->agents[(concentrator + step) % ring->agent_count];

		if (agent->rank)
			continue;
		first = first ?: agent;
		last = agent;
		modules++;
	}
	return first != last && modules <= 3 && first->type == last->type &&
	       !saturn_agent_is_safe(first);
}

static struct saturn_sim_behaviour draw_behaviour(struct scenario *scenario)
{
	struct saturn_sim_behaviour behaviour = { 0 };
	u64 longest_ns = scenario->delays.response_ns;

	behaviour.response_ns = longest_ns * (10 + draw(scenario, 91)) / 100;
	behaviour.spread_ns = (longest_ns - behaviour.response_ns) * draw(scenario, 2);
	behaviour.copy_memory = draw(scenario, 4) ? 0 : 2 + draw(scenario, 7);
	behaviour.check_every_cyc = draw(scenario, 2);
	behaviour.copy_at_power_up = draw(scenario, 2);
	behaviour.repeat_all = draw(scenario, 2);
	behaviour.answer_in_fallback = draw(scenario, 2);
	behaviour.reversed = draw(scenario, 2);
	return behaviour;
}

void world_create(struct scenario *scenario)
{
	struct testbed *bed = testbed_new(rings_draw(scenario));

	scenario->bed = bed;
	bed->context = scenario;
	bed->sample = signals_sample;
	bed->changed = rules_check_outputs;
	image_measure(bed->file, &scenario->geometry);
	saturn_plan_cycle(bed->file, scenario->delays, &scenario->timing);
	scenario->fill_with_flags = !draw(scenario, 4) &&
				    saturn_exchange_is_in_time(&scenario->timing);
	testbed_power_up(bed, NULL);
	for (unsigned int i = 0; i < bed->file->agent_count; i++) {
		struct saturn_sim_behaviour behaviour = draw_behaviour(scenario);

		behaviour.reversed &= is_module(scenario, i) || !is_own_mirror_image(bed->file, i);
		saturn_sim_set_behaviour(bed->sim, i, &behaviour);
		scenario_note(
			scenario,
			"%s: response %u+%u ns, memory %u, every CYC %d, copy %d, repeat all %d, answer %d, reversed %d",
			agent_name(scenario, i), behaviour.response_ns, behaviour.spread_ns,
			behaviour.copy_memory, behaviour.check_every_cyc,
			behaviour.copy_at_power_up, behaviour.repeat_all,
			behaviour.answer_in_fallback, behaviour.reversed);
		scenario->places[i].iid = bed->file->agents[i].iid;
		if (!is_module(scenario, i))
			add_station(scenario, i);
	}
}

void world_free(struct scenario *scenario)
{
	if (scenario->bed)
		testbed_free(scenario->bed);
	for (unsigned int i = 0; i < scenario->station_count; i++) {
		saturn_owner_free(scenario->clients[i].owner);
		free(scenario->clients[i].mailbox);
		free(scenario->clients[i].commit);
	}
	free(scenario->altered);
}
