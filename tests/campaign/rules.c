// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What must always hold: inputs are right and fresh, and outputs are their module's and current. */
#include "status/describe.h"
#include "tests/campaign/scenario.h"

/* An input stands for 2.2 cycles from its SYNC's timestamp, which may be late by the window. */
#define INPUT_AGE_TENTHS 24
/* For so long after a change of the active PC, the outputs may come from either. */
#define CONTEST_CYCLES 8

static double in_cycles(const struct scenario *scenario, u64 since_ns)
{
	return (double)(saturn_sim_now(scenario->bed->sim) - since_ns) / scenario->cycle_ns;
}

static void check_inputs(struct scenario *scenario, struct station *station)
{
	const struct saturn_status *status = saturn_concentrator_peek(station->concentrator);
	const char *name = agent_name(scenario, station->agent);

	for (unsigned int i = 0; i < scenario->bed->file->agent_count; i++) {
		size_t length = scenario->bed->file->agents[i].inputs.length;
		const u8 *inputs = status->agents[i].inputs;
		double age = in_cycles(scenario, scenario->places[i].sampled_ns[inputs[0]]);

		if (!length || !saturn_inputs_valid(&status->agents[i], station_now(station)))
			continue;
		if (!signals_are_own(scenario, i, inputs, length))
			scenario_fail(scenario, "wrong input: %s takes %02x..%02x for %s", name,
				      inputs[0], inputs[length - 1], agent_name(scenario, i));
		if (age > INPUT_AGE_TENTHS / 10.0)
			scenario_fail(scenario, "stale input: %s has %s's, %.1f cycles old", name,
				      agent_name(scenario, i), age);
	}
}

/* The last write may come a cycle after its source has ended, and the timeout counts whole ones. */
static double lingering_cycles(const struct scenario *scenario, const struct saturn_agent *agent,
			       bool taken_over)
{
	double timeout = agent->output_timeout + 2;

	/* It is held once at most, and then may have to time out again. */
	if (agent->output_hold_ns && taken_over)
		return 2 * timeout + (double)agent->output_hold_ns / scenario->cycle_ns;
	return timeout;
}

/* Two active PCs each drive the outputs from what they know. */
static void note_contest(struct scenario *scenario)
{
	unsigned int active = 0;

	for (unsigned int i = 0; i < scenario->station_count; i++) {
		bool sends = saturn_link_active(&scenario->stations[i]->link);

		active += sends;
		if (sends && (active > 1 || !scenario->was_active[i]))
			scenario->contested_ns = saturn_sim_now(scenario->bed->sim);
	}
}

static void check_ordered_output(struct scenario *scenario, unsigned int index, const u8 *outputs)
{
	const struct saturn_agent *agent = &scenario->bed->file->agents[index];
	const struct order *order = &scenario->orders[outputs[0]];
	u64 *newest_ns = &scenario->places[index].newest_order_ns[order->station];
	double age = in_cycles(scenario, order->given_ns);

	if (!signals_are_own(scenario, index, outputs, agent->outputs.length))
		scenario_fail(scenario, "wrong output: %s drives %02x..%02x", agent->name,
			      outputs[0], outputs[agent->outputs.length - 1]);
	if (age > ORDER_CYCLES + lingering_cycles(scenario, agent,
						  scenario->takeovers != order->takeovers))
		scenario_fail(scenario, "stale output: %s, %.1f cycles after its order",
			      agent->name, age);
	/* A successor that was cut off holds the last value that it heard. */
	if (agent->output_hold_ns && scenario->contested_ns > order->given_ns)
		return;
	if (order->given_ns < *newest_ns)
		scenario_fail(scenario, "older output: %s goes back to an order %.1f cycles old",
			      agent->name, age);
	*newest_ns = order->given_ns;
}

static void check_logic_output(struct scenario *scenario, unsigned int index, u8 serial)
{
	const struct saturn_agent *agent = &scenario->bed->file->agents[index];
	struct place *place = &scenario->places[index];
	u64 sampled_ns = scenario->places[place->source].sampled_ns[serial];
	double age = in_cycles(scenario, sampled_ns);

	if (age > INPUT_AGE_TENTHS / 10.0 +
			  lingering_cycles(scenario, agent, scenario->contested_ns > sampled_ns))
		scenario_fail(scenario, "stale output: %s follows an input %.1f cycles old",
			      agent->name, age);
	if (sampled_ns < place->newest_sample_ns &&
	    in_cycles(scenario, scenario->contested_ns) > CONTEST_CYCLES)
		scenario_fail(scenario, "older output: %s goes back to an input %.1f cycles old",
			      agent->name, age);
	place->newest_sample_ns = sampled_ns;
}

/* At each change of an output, and at each look. */
void rules_check_outputs(struct testbed *bed, unsigned int agent)
{
	static const u8 restrictive[SATURN_APPLICATION_SIZE];
	struct scenario *scenario = bed->context;
	const u8 *outputs = saturn_sim_outputs(bed->sim, agent);

	if (memcmp(outputs, restrictive, bed->file->agents[agent].outputs.length) == 0)
		return;
	note_contest(scenario);
	if (scenario->places[agent].driver == BY_LOGIC)
		check_logic_output(scenario, agent, outputs[0]);
	else
		check_ordered_output(scenario, agent, outputs);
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
	if (daemon_runs(station) && scenario->driving &&
	    !random_below(&scenario->watch_random, active ? 2 : 4))
		signals_give_order(scenario, index);
}

/* It looks about once a cycle, at any point of it. */
void rules_run(struct scenario *scenario, u64 duration_ns)
{
	u64 end = scenario->bed->now + duration_ns;

	while (scenario->bed->now < end) {
		u64 step_ns = scenario->cycle_ns / 2 +
			      random_below(&scenario->watch_random, scenario->cycle_ns);

		testbed_run(scenario->bed, saturn_min(step_ns, end - scenario->bed->now));
		note_contest(scenario);
		for (unsigned int i = 0; i < scenario->station_count; i++)
			visit(scenario, i);
		for (unsigned int i = 0; i < scenario->bed->file->agent_count; i++)
			if (scenario->bed->file->agents[i].outputs.length)
				rules_check_outputs(scenario->bed, i);
	}
}

static void check_arrived(struct scenario *scenario, unsigned int agent, u64 commanded_ns)
{
	const struct place *place = &scenario->places[agent];
	u8 serial = saturn_sim_outputs(scenario->bed->sim, agent)[0];
	bool arrived = serial == scenario->order_serial;

	/* plan warns that the logic may not get its inputs on such a ring. */
	if (place->driver == BY_LOGIC)
		arrived = !saturn_exchange_is_in_time(&scenario->timing) ||
			  (serial &&
			   scenario->places[place->source].sampled_ns[serial] >= commanded_ns);
	if (!arrived)
		scenario_fail(scenario, "late output: %s has not followed after %.1f cycles",
			      agent_name(scenario, agent), in_cycles(scenario, commanded_ns));
}

void rules_check_delivery(struct scenario *scenario)
{
	const struct saturn_ring *ring = scenario->bed->file;
	u64 commanded_ns = scenario->bed->now;

	scenario->driving = false;
	for (unsigned int i = 0; i < scenario->station_count; i++)
		if (saturn_link_active(&scenario->stations[i]->link))
			signals_give_order(scenario, i);
	rules_run(scenario, saturn_plan_reaction(ring, &scenario->timing).normal_ns);
	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (ring->agents[i].outputs.length)
			check_arrived(scenario, i, commanded_ns);
}
