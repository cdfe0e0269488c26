// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A random ring file, and the delays that its modules and PCs may have. */
#include <stdio.h>

#include "tests/campaign/scenario.h"
#include "traffic/load.h"

#define pick(scenario, array) ((array)[draw(scenario, ARRAY_SIZE(array))])
#define RESPONSE_MAX_NS (5 * MS)

/* What all of a ring's agents share. */
struct style {
	unsigned int modules;
	unsigned int concentrators;
	unsigned int kinds; /* how many of the types it uses */
	unsigned int zone; /* the longest */
	unsigned int timeout;
	bool sil4;
};

static void write_zones(struct scenario *scenario, FILE *out, const struct style *style,
			unsigned int agent, bool drives)
{
	unsigned int outputs = drives ? 1 + draw(scenario, style->zone) : 0;
	unsigned int inputs = draw(scenario, 16) ? 1 + draw(scenario, style->zone) : 0;

	inputs = saturn_min(inputs, SATURN_APPLICATION_SIZE - outputs);
	if (inputs)
		fprintf(out, "Inputs=0x80:%u\nInput=in%u u8 0\n", inputs, agent);
	if (outputs)
		fprintf(out, "Outputs=%u:%u\nOutput=out%u u8 0\n", 0x80 + inputs, outputs, agent);
	if (inputs + outputs <= SATURN_APPLICATION_SIZE - 2 && !draw(scenario, 8))
		fputs("Setup=0xFE:0f00\n", out);
	scenario->places[agent].driver = drives ? draw(scenario, BY_LOGIC + 1) : BY_FORCE;
	scenario->places[agent].source = inputs ? agent : SATURN_MAX_AGENTS;
}

static void write_module(struct scenario *scenario, FILE *out, const struct style *style,
			 unsigned int agent, unsigned int number)
{
	static const char *const types[] = { "SIO0", "SO2", "SI2", "SO0", "SI0", "SO4", "SI4" };
	const char *type = types[draw(scenario, style->sil4 ? ARRAY_SIZE(types) : style->kinds)];
	bool drives = strchr(type, 'O');

	fprintf(out, "[Module m%u]\nType=%s\nTID=%u\nIID=0x10000000000000%02X\nSyncTimeout=%u\n",
		number, type, number < 0x7D ? number : number + 2, number, style->timeout);
	if (!strchr(type, '0'))
		fprintf(out, "MAC=0x20000000000000%02X\nSID=0x0A00%02X\n", number, number);
	if (strchr(type, '4'))
		fprintf(out, "SecondSID=0x0B00%02X\n", number);
	write_zones(scenario, out, style, agent, drives);
	if (drives)
		fprintf(out, "OutputTimeout=%u\n", style->timeout + 3);
	if (drives && !draw(scenario, 4))
		fprintf(out, "OutputHold=%llums\n", 5 * scenario->cycle_ns / NSEC_PER_MSEC);
}

static void write_agents(struct scenario *scenario, FILE *out, const struct style *style)
{
	unsigned int count = style->modules + style->concentrators;
	unsigned int concentrators = style->concentrators;
	unsigned int ranks_left = BIT(concentrators) - 1;

	for (unsigned int agent = 0, number = 0; agent < count; agent++) {
		unsigned int rank;

		if (draw(scenario, count - agent) >= concentrators) {
			write_module(scenario, out, style, agent, ++number);
			continue;
		}
		do
			rank = 1 + draw(scenario, SATURN_MAX_RANK);
		while (!(ranks_left & BIT(rank - 1)));
		ranks_left &= ~BIT(rank - 1);
		concentrators--;
		fprintf(out, "[Concentrator c%u]\nRank=%u\nType=CO%d\nIID=0xC00000000000000%u\n",
			rank, rank, style->sil4 ? 4 : 2, rank);
		if (style->sil4)
			fprintf(out, "SecondSID=0x0C000%u\n", rank);
		scenario->places[agent].source = SATURN_MAX_AGENTS;
	}
}

/* Until now, a place's source says whether it has inputs itself. */
static void write_logic(struct scenario *scenario, FILE *out, unsigned int count)
{
	unsigned int sources[SATURN_MAX_AGENTS];
	unsigned int source_count = 0;
	const char *heading = "[Logic]\n";

	for (unsigned int agent = 0; agent < count; agent++)
		if (scenario->places[agent].source == agent)
			sources[source_count++] = agent;
	for (unsigned int agent = 0; agent < count; agent++) {
		struct place *place = &scenario->places[agent];

		if (place->driver == BY_LOGIC && !source_count)
			place->driver = BY_FORCE;
		if (place->driver != BY_LOGIC)
			continue;
		place->source = sources[draw(scenario, source_count)];
		fprintf(out, "%sout%u = in%u\n", heading, agent, place->source);
		heading = "";
	}
}

/* Small rings meet more coincidences for the same work. */
static struct style draw_style(struct scenario *scenario)
{
	static const unsigned int timeouts[] = { 2, 6, 10, 20 };
	static const unsigned int zones[] = { 2, 2, 4, 4, 4, 8, 24, SATURN_APPLICATION_SIZE };
	unsigned int most_modules = draw(scenario, 32) ? 6 : 24;
	struct style style;

	style.modules = 1 + draw(scenario, draw(scenario, 512) ? most_modules : SATURN_MAX_MODULES);
	style.concentrators = 1 + draw(scenario, draw(scenario, 32) ? 3 : SATURN_MAX_RANK);
	style.kinds = 1 + draw(scenario, 5);
	style.zone = pick(scenario, zones);
	style.timeout = pick(scenario, timeouts);
	style.sil4 = !draw(scenario, 6);
	return style;
}

/* The PCs together take up to a tenth of a cycle from SYNC's window, and a module up to a fifth. */
static void draw_delays(struct scenario *scenario, const struct style *style)
{
	static const unsigned int response_divisors[] = { 1000, 200, 20, 5 };
	static const unsigned int latency_percents[] = { 0, 1, 3, 10 };
	u64 response_ns = scenario->cycle_ns / pick(scenario, response_divisors);

	scenario->delays = (struct saturn_delays){
		.hop_ns = SATURN_SIM_HOP_NS,
		.response_ns = saturn_min(response_ns, RESPONSE_MAX_NS),
		.latency_ns = scenario->cycle_ns * pick(scenario, latency_percents) / 100 /
			      (2 * style->concentrators - 1),
	};
}

/* At 100%, the ring's frames and its delays fill the cycle. */
static void draw_baud(struct scenario *scenario, struct saturn_ring *ring,
		      const struct style *style)
{
	static const unsigned int load_percents[] = { 1, 5, 20, 50, 80, 100 };
	u64 wire_ns = scenario->cycle_ns - scenario->delays.response_ns -
		      2 * style->concentrators * scenario->delays.latency_ns;
	u64 baud = saturn_needed_bytes(ring) * SATURN_BITS_PER_BYTE * NSEC_PER_SEC / wire_ns + 1;

	ring->baud = saturn_min(baud * 100 / pick(scenario, load_percents), SATURN_BAUD_MAX);
}

struct saturn_ring *rings_draw(struct scenario *scenario)
{
	static const unsigned int cycles_ms[] = { 20, 50, 100, 100, 250, 250, 250, 255 };
	struct style style = draw_style(scenario);
	unsigned int cycle_ms = draw(scenario, 64) ? pick(scenario, cycles_ms) : 5;
	struct saturn_ring *ring;
	size_t length;
	char *text;
	FILE *out = open_memstream(&text, &length);

	/* No wire is fast enough for more. */
	if (style.modules * (style.zone + 20) > cycle_ms * 300)
		cycle_ms = 100;
	scenario->cycle_ns = cycle_ms * NSEC_PER_MSEC;
	fprintf(out, "[Bus]\nCycle=%ums\nTakeoverCycles=%u\n", cycle_ms, 1 + draw(scenario, 3));
	write_agents(scenario, out, &style);
	write_logic(scenario, out, style.modules + style.concentrators);
	fclose(out);
	ring = saturn_ring_parse(text, length, saturn_problem_print, "generated");
	if (!ring)
		scenario_fail(scenario, "the ring file was refused:\n%s", text);

	draw_delays(scenario, &style);
	draw_baud(scenario, ring, &style);
	ring->seal = SATURN_SEALED;
	scenario_note(scenario, "%u baud, spare %zu bytes, response %llu us, latency %llu us\n%s",
		      ring->baud, saturn_spare_bytes(ring),
		      scenario->delays.response_ns / NSEC_PER_USEC,
		      scenario->delays.latency_ns / NSEC_PER_USEC, text);
	free(text);
	return ring;
}
