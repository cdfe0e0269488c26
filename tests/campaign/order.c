// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What must come to hold, once nothing more happens: one active concentrator, and RUN. */
#include "tests/campaign/scenario.h"

#define RECOVERY_CYCLES 300ULL
#define RECOVERY_CYCLES_PER_AGENT 20ULL
#define SETTLED_CYCLES 4
#define STEADY_CYCLES 6

struct part {
	unsigned int first;
	unsigned int count; /* of agents that can reach each other */
};

static bool passes_frames(const struct scenario *scenario, unsigned int agent)
{
	if (is_module(scenario, agent))
		return saturn_sim_status(scenario->bed->sim, agent).state != SATURN_SIM_OFF;
	return !scenario->bed->stations[agent]->off;
}

static bool is_joined_to_next(const struct scenario *scenario, unsigned int agent)
{
	return passes_frames(scenario, agent) && !saturn_sim_cut_ways(scenario->bed->sim, agent) &&
	       passes_frames(scenario, (agent + 1) % scenario->bed->file->agent_count);
}

static unsigned int member(const struct scenario *scenario, struct part part, unsigned int index)
{
	return (part.first + index) % scenario->bed->file->agent_count;
}

/* An operator names the modules that the concentrator must not guess. */
static void call_operator(struct scenario *scenario, struct station *active, unsigned int agent)
{
	u64 iid = scenario->places[agent].iid;
	bool ambiguous = false;

	for (unsigned int i = 0; i < scenario->bed->file->agent_count; i++)
		ambiguous |= active->status.agents[i].fault.kind == SATURN_FAULT_AMBIGUOUS;
	if (!scenario->swapped && !(scenario->replaced && ambiguous))
		return;
	if (saturn_concentrator_replace(active->concentrator, agent, &iid) == 0)
		scenario_note(scenario, "the operator names %s", agent_name(scenario, agent));
}

static const char *disorder_in(struct scenario *scenario, struct part part)
{
	struct station *active = NULL;
	const char *disorder = NULL;
	bool eligible = false;

	for (unsigned int i = 0; i < part.count; i++) {
		struct station *station = scenario->bed->stations[member(scenario, part, i)];

		if (!station || !is_eligible(scenario, station))
			continue;
		eligible = true;
		if (station_role(station) == SATURN_STATE_ACTIVE && active)
			return "two concentrators are active";
		if (station_role(station) == SATURN_STATE_ACTIVE)
			active = station;
		else if (station_role(station) != SATURN_STATE_PASSIVE)
			disorder = "a standby is not passive";
	}
	if (!active)
		return eligible ? "no concentrator is active" : NULL;

	for (unsigned int i = 0; i < part.count; i++) {
		unsigned int agent = member(scenario, part, i);

		if (!is_module(scenario, agent) ||
		    saturn_inputs_valid(&active->status.agents[agent], station_now(active)))
			continue;
		call_operator(scenario, active, agent);
		disorder = "a module does not run";
	}
	return disorder;
}

static const char *disorder(struct scenario *scenario)
{
	unsigned int count = scenario->bed->file->agent_count;
	bool closed = true;

	for (unsigned int i = 0; i < count; i++) {
		struct part part = { (i + 1) % count, 1 };
		const char *found;

		if (is_joined_to_next(scenario, i))
			continue;
		closed = false;
		while (is_joined_to_next(scenario, member(scenario, part, part.count - 1)))
			part.count++;
		found = disorder_in(scenario, part);
		if (found)
			return found;
	}
	if (!closed)
		return NULL;
	for (unsigned int i = 0; i < scenario->station_count; i++) {
		struct station *station = scenario->stations[i];

		if (is_eligible(scenario, station) &&
		    station_status(station)->topology.state != SATURN_RING_CLOSED)
			return disorder_in(scenario, (struct part){ 0, count }) ?:
				       "a whole ring is not shown as closed";
	}
	return disorder_in(scenario, (struct part){ 0, count });
}

/* The manual's bound: two start-up waits of the worst rank, and cycles that grow with the ring. */
static u64 recovery_bound_ns(const struct scenario *scenario)
{
	u64 cycles = RECOVERY_CYCLES + RECOVERY_CYCLES_PER_AGENT * scenario->bed->file->agent_count;

	return 2 * scenario->station_count * NSEC_PER_SEC + cycles * scenario->cycle_ns;
}

void order_await(struct scenario *scenario)
{
	u64 start = scenario->bed->now;
	u64 bound_ns = recovery_bound_ns(scenario);
	unsigned int settled = 0;

	while (settled < SETTLED_CYCLES) {
		const char *found;

		rules_run(scenario, scenario->cycle_ns);
		found = disorder(scenario);
		settled = found ? 0 : settled + 1;
		if (found && scenario->bed->now > start + bound_ns)
			scenario_fail(scenario, "no order: %s", found);
	}
	scenario->recovery_percent = saturn_max(scenario->recovery_percent,
						100 * (scenario->bed->now - start) / bound_ns);
	scenario->recovery_cycles += (scenario->bed->now - start) / scenario->cycle_ns;
	scenario_note(scenario, "in order");
}

void order_check_steady(struct scenario *scenario)
{
	unsigned int fallbacks = count_fallbacks(scenario->bed);

	for (unsigned int i = 0; i < STEADY_CYCLES; i++) {
		const char *found;

		rules_run(scenario, scenario->cycle_ns);
		found = disorder(scenario);
		if (found || count_fallbacks(scenario->bed) != fallbacks)
			scenario_fail(scenario, "order did not last: %s", found ?: "a fallback");
	}
}
