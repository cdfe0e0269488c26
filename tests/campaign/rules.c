// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What must always hold: inputs are right and fresh, and outputs are their module's and current. */
#include "concentrator/describe.h"
#include "tests/campaign/scenario.h"

/* An input stands for 2.2 cycles from its SYNC's timestamp, which may be late by the window. */
#define INPUT_AGE_TENTHS 24
#define ORDER_CYCLES 6

void rules_sample(struct testbed *bed, unsigned int agent, u8 *inputs)
{
	struct scenario *scenario = bed->context;

	inputs[OWNER_BYTE] = agent + 1;
	inputs[SERIAL_BYTE] = ++scenario->samples[agent];
	scenario->sampled_ns[agent][inputs[SERIAL_BYTE]] = saturn_sim_now(bed->sim);
}

static void check_inputs(struct scenario *scenario, struct station *station)
{
	const struct saturn_status *status = &station->status;
	const char *name = agent_name(scenario, station->agent);

	for (unsigned int i = 0; i < scenario->bed->file->agent_count; i++) {
		const u8 *inputs = status->agents[i].inputs;
		u64 age_ns = scenario->bed->now - scenario->sampled_ns[i][inputs[SERIAL_BYTE]];

		if (!saturn_inputs_valid(&status->agents[i], station_now(station)))
			continue;
		if (inputs[OWNER_BYTE] != i + 1)
			scenario_fail(scenario, "wrong input: %s takes %02x%02x for %s", name,
				      inputs[0], inputs[1], agent_name(scenario, i));
		if (age_ns > scenario->cycle_ns * INPUT_AGE_TENTHS / 10)
			scenario_fail(scenario, "stale input: %s has %s's, %.1f cycles old", name,
				      agent_name(scenario, i), (double)age_ns / scenario->cycle_ns);
	}
}

static void check_outputs(struct scenario *scenario, unsigned int index)
{
	const struct saturn_agent *agent = &scenario->bed->file->agents[index];
	const u8 *outputs = saturn_sim_outputs(scenario->bed->sim, index);
	const struct order *order = &scenario->orders[outputs[SERIAL_BYTE]];
	/* The last write may come a cycle after the order's end, and the timeout counts whole ones. */
	u64 timeout_ns = (agent->output_timeout + 2) * scenario->cycle_ns;
	u64 limit_ns = order->until_ns + timeout_ns;

	if (!outputs[OWNER_BYTE] && !outputs[SERIAL_BYTE])
		return;
	if (outputs[OWNER_BYTE] != index + 1)
		scenario_fail(scenario, "wrong output: %s drives %02x%02x", agent->name, outputs[0],
			      outputs[1]);
	/* It is held once at most, and then may have to time out again. */
	if (agent->output_hold_ns && scenario->takeovers != order->takeovers)
		limit_ns += agent->output_hold_ns + timeout_ns;
	if (scenario->bed->now > limit_ns)
		scenario_fail(scenario, "stale output: %s, %.1f cycles after its order ended",
			      agent->name,
			      (double)(scenario->bed->now - order->until_ns) / scenario->cycle_ns);
}

static void give_orders(struct scenario *scenario, struct station *station)
{
	const struct saturn_ring *ring = scenario->bed->file;
	u64 duration_ns = ORDER_CYCLES * scenario->cycle_ns;
	u8 serial = ++scenario->order_serial;

	scenario->orders[serial] = (struct order){ scenario->bed->now + duration_ns,
						   scenario->takeovers };
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		struct saturn_patch patch = { i, { 0xFF, 0xFF }, { i + 1, serial } };

		if (ring->agents[i].outputs.length)
			station_force(station, &patch, duration_ns);
	}
}

static void show_events(struct scenario *scenario, struct station *station)
{
	char text[SATURN_SENTENCE_SIZE];

	for (unsigned int i = 0; scenario->verbose && i < station->event_count; i++)
		scenario_note(scenario, "  %s says %s", agent_name(scenario, station->agent),
			      saturn_describe_event(station->file, &station->events[i], text));
	station->event_count = 0;
}

static void visit(struct scenario *scenario, unsigned int index)
{
	struct station *station = scenario->stations[index];
	bool active = station->concentrator && station_role(station) == SATURN_STATE_ACTIVE;

	show_events(scenario, station);
	scenario->takeovers += active && !scenario->was_active[index];
	scenario->was_active[index] = active;
	if (!station->concentrator)
		return;
	check_inputs(scenario, station);
	if (active && station->file == scenario->altered)
		scenario_fail(scenario, "a refused concentrator is active");
	if (active && !station->stalled && scenario->driving && draw(scenario, 4) == 0)
		give_orders(scenario, station);
}

/* It looks about once a cycle, at any point of it. */
void rules_run(struct scenario *scenario, u64 duration_ns)
{
	u64 end = scenario->bed->now + duration_ns;

	while (scenario->bed->now < end) {
		u64 step_ns = scenario->cycle_ns / 2 + draw(scenario, scenario->cycle_ns);

		testbed_run(scenario->bed, saturn_min(step_ns, end - scenario->bed->now));
		for (unsigned int i = 0; i < scenario->station_count; i++)
			visit(scenario, i);
		for (unsigned int i = 0; i < scenario->bed->file->agent_count; i++)
			if (scenario->bed->file->agents[i].outputs.length)
				check_outputs(scenario, i);
	}
}
