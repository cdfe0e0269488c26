// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A random ring: its modules, concentrators, timing, cabling and clocks. */
#include <stdio.h>
#include <stdlib.h>

#include "concentrator/load.h"
#include "tests/campaign/scenario.h"

#define MAX_DRIFT_PPM 1000
#define pick(scenario, array) ((array)[draw(scenario, ARRAY_SIZE(array))])

static void write_module(struct scenario *scenario, FILE *out, unsigned int number,
			 unsigned int kinds, unsigned int timeout)
{
	static const char *const types[] = { "SIO0", "SO2", "SI2", "SO0", "SI0" };
	const char *type = types[draw(scenario, kinds)];

	fprintf(out, "[Module m%u]\nType=%s\nTID=%u\nIID=0x10000000000000%02X\n", number, type,
		number < 0x7D ? number : number + 2, number);
	fprintf(out, "Inputs=0x80:2\nSyncTimeout=%u\n", timeout);
	if (strchr(type, '2'))
		fprintf(out, "MAC=0x20000000000000%02X\nSID=0x0A00%02X\n", number, number);
	if (strchr(type, 'O'))
		fprintf(out, "Outputs=0x90:2\nOutputTimeout=%u\n", timeout + 3);
	if (strchr(type, 'O') && !draw(scenario, 4))
		fprintf(out, "OutputHold=%llums\n", 5 * scenario->cycle_ns / NSEC_PER_MSEC);
	if (!draw(scenario, 8))
		fputs("Setup=0xA0:0f00\n", out);
}

static void write_agents(struct scenario *scenario, FILE *out)
{
	static const unsigned int timeouts[] = { 2, 6, 10, 20 };
	/* Small rings meet more coincidences for the same work. */
	unsigned int modules = 1 + draw(scenario, draw(scenario, 32) ? 6 : 40);
	unsigned int concentrators = 1 + draw(scenario, draw(scenario, 32) ? 3 : SATURN_MAX_RANK);
	unsigned int timeout = pick(scenario, timeouts);
	unsigned int kinds = 1 + draw(scenario, 5);
	unsigned int ranks_left = BIT(concentrators) - 1;

	for (unsigned int left = modules + concentrators, number = 0; left; left--) {
		unsigned int rank;

		if (draw(scenario, left) >= concentrators) {
			write_module(scenario, out, ++number, kinds, timeout);
			continue;
		}
		do
			rank = 1 + draw(scenario, SATURN_MAX_RANK);
		while (!(ranks_left & BIT(rank - 1)));
		ranks_left &= ~BIT(rank - 1);
		concentrators--;
		fprintf(out, "[Concentrator c%u]\nRank=%u\nType=CO2\nIID=0xC00000000000000%u\n",
			rank, rank, rank);
	}
}

static struct saturn_ring *draw_ring(struct scenario *scenario)
{
	static const unsigned int cycles_ms[] = { 20, 50, 100, 100, 250, 250, 250, 255 };
	static const unsigned int load_percents[] = { 1, 5, 20, 50, 80, 100 };
	unsigned int cycle_ms = draw(scenario, 64) ? pick(scenario, cycles_ms) : 5;
	struct saturn_ring *ring;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);
	u64 baud;

	scenario->cycle_ns = cycle_ms * NSEC_PER_MSEC;
	fprintf(out, "[Bus]\nCycle=%ums\nTakeoverCycles=%u\n", cycle_ms, 1 + draw(scenario, 3));
	write_agents(scenario, out);
	fclose(out);
	ring = saturn_ring_parse(text, length, saturn_problem_print, "generated");
	if (!ring)
		scenario_fail(scenario, "the ring file was refused:\n%s", text);

	/* At 100%, it is the slowest wire that saturnd accepts. */
	baud = saturn_needed_bytes(ring) * SATURN_BITS_PER_BYTE * 1000 / cycle_ms + 1;
	ring->baud = saturn_min(baud * 100 / pick(scenario, load_percents), SATURN_BAUD_MAX);
	ring->seal = SATURN_SEALED;
	scenario_note(scenario, "%u baud, spare %zu bytes\n%s", ring->baud,
		      saturn_spare_bytes(ring), text);
	free(text);
	return ring;
}

static void add_station(struct scenario *scenario, unsigned int agent)
{
	struct station *station = testbed_attach(scenario->bed, agent_name(scenario, agent));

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

void world_create(struct scenario *scenario)
{
	struct testbed *bed = testbed_new(draw_ring(scenario));

	scenario->bed = bed;
	bed->context = scenario;
	bed->sample = rules_sample;
	testbed_power_up(bed, NULL);
	for (unsigned int i = 0; i < bed->file->agent_count; i++) {
		struct saturn_sim_behaviour behaviour = {
			.copy_at_power_up = draw(scenario, 2),
			.repeat_all = draw(scenario, 2),
			.answer_in_fallback = draw(scenario, 2),
			.reversed = draw(scenario, 2),
		};

		behaviour.reversed &= is_module(scenario, i) || !is_own_mirror_image(bed->file, i);
		saturn_sim_set_behaviour(bed->sim, i, &behaviour);
		scenario_note(scenario, "%s: copy %d, repeat all %d, answer %d, reversed %d",
			      agent_name(scenario, i), behaviour.copy_at_power_up,
			      behaviour.repeat_all, behaviour.answer_in_fallback,
			      behaviour.reversed);
		scenario->iids[i] = bed->file->agents[i].iid;
		if (!is_module(scenario, i))
			add_station(scenario, i);
	}
}

void world_free(struct scenario *scenario)
{
	testbed_free(scenario->bed);
	free(scenario->altered);
}
