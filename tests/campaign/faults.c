// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What happens to a ring, and its repair. */
#include "tests/campaign/scenario.h"

#define NOISE_ONE_IN 400
/* No hand is quicker. */
#define SWAP_NS (200 * NSEC_PER_MSEC)
#define SWAP_CYCLES 5
#define STOP_CYCLES 40

static unsigned int any_agent(struct scenario *scenario)
{
	return draw(scenario, scenario->bed->file->agent_count);
}

static unsigned int any_module(struct scenario *scenario)
{
	unsigned int agent;

	do
		agent = any_agent(scenario);
	while (!is_module(scenario, agent));
	return agent;
}

/* The active one more often than not, since its faults matter most. */
static struct station *any_station(struct scenario *scenario)
{
	struct station *drawn = scenario->stations[draw(scenario, scenario->station_count)];

	for (unsigned int i = draw(scenario, 2) ? 0 : SATURN_MAX_RANK; i < scenario->station_count;
	     i++)
		if (saturn_link_active(&scenario->stations[i]->link))
			return scenario->stations[i];
	return drawn;
}

static void toggle_cable(struct scenario *scenario)
{
	struct saturn_sim *sim = scenario->bed->sim;
	unsigned int cable = any_agent(scenario);
	unsigned int ways = draw(scenario, 2) ? SATURN_SIM_BOTH_WAYS : 1 + draw(scenario, 2);

	if (saturn_sim_cut_ways(sim, cable))
		saturn_sim_repair(sim, cable, SATURN_SIM_BOTH_WAYS);
	else
		saturn_sim_cut(sim, cable, ways);
	scenario_note(scenario, "cable after %s: cut ways %u", agent_name(scenario, cable),
		      saturn_sim_cut_ways(sim, cable));
}

static void toggle_noise(struct scenario *scenario)
{
	unsigned int cable = any_agent(scenario);

	scenario->places[cable].noisy ^= true;
	saturn_sim_noise(scenario->bed->sim, cable, SATURN_SIM_BOTH_WAYS,
			 scenario->places[cable].noisy ? NOISE_ONE_IN : 0,
			 random_next(&scenario->fault_random));
	scenario_note(scenario, "cable after %s: noise %d", agent_name(scenario, cable),
		      scenario->places[cable].noisy);
}

static void toggle_power(struct scenario *scenario)
{
	struct saturn_sim *sim = scenario->bed->sim;
	unsigned int agent = any_module(scenario);
	bool on = draw(scenario, 2) || saturn_sim_status(sim, agent).state == SATURN_SIM_OFF;

	saturn_sim_power(sim, agent, false);
	saturn_sim_power(sim, agent, on);
	scenario_note(scenario, "%s: %s", agent_name(scenario, agent), on ? "boots" : "off");
}

static void install(struct scenario *scenario, unsigned int agent, u64 iid)
{
	scenario->places[agent].iid = iid;
	saturn_sim_replace(scenario->bed->sim, agent, iid, scenario->bed->file->agents[agent].type);
	scenario_note(scenario, "%s: now IID %llX", agent_name(scenario, agent), iid);
}

static void replace_module(struct scenario *scenario)
{
	scenario->replaced = true;
	install(scenario, any_module(scenario), random_next(&scenario->fault_random) | 1);
}

static unsigned int modules_between(const struct scenario *scenario, unsigned int from,
				    unsigned int to)
{
	unsigned int count = scenario->bed->file->agent_count;
	unsigned int modules = 0;

	for (unsigned int i = (from + 1) % count; i != to; i = (i + 1) % count)
		modules += is_module(scenario, i);
	return modules;
}

/* A concentrator that sees no MAC cannot tell such a swap from its own cables being swapped. */
static bool are_mirror_images(const struct scenario *scenario, unsigned int a, unsigned int b)
{
	for (unsigned int i = 0; i < scenario->station_count; i++) {
		unsigned int at = scenario->stations[i]->agent;

		if (modules_between(scenario, at, a) == modules_between(scenario, b, at))
			return true;
	}
	return false;
}

static void swap_modules(struct scenario *scenario)
{
	const struct saturn_agent *agents = scenario->bed->file->agents;
	unsigned int a = any_module(scenario), b = any_module(scenario);
	u64 iid = scenario->places[a].iid;

	if (scenario->swapped || a == b || agents[a].type != agents[b].type ||
	    are_mirror_images(scenario, a, b))
		return;
	scenario->swapped = true;
	saturn_sim_power(scenario->bed->sim, a, false);
	saturn_sim_power(scenario->bed->sim, b, false);
	scenario_note(scenario, "%s and %s are taken out", agents[a].name, agents[b].name);
	rules_run(scenario, SWAP_NS + SWAP_CYCLES * scenario->cycle_ns);
	install(scenario, a, scenario->places[b].iid);
	install(scenario, b, iid);
}

static void start(struct scenario *scenario, struct station *station)
{
	testbed_power_station(station, true);
	testbed_start(scenario->bed, agent_name(scenario, station->agent));
	for (unsigned int i = 0; i < scenario->station_count; i++)
		if (scenario->stations[i] == station)
			signals_connect_client(scenario, i);
	scenario_note(scenario, "%s: starts", agent_name(scenario, station->agent));
}

static void crash_or_start(struct scenario *scenario)
{
	struct station *station = any_station(scenario);
	bool whole_pc = draw(scenario, 2);

	if (!station->concentrator) {
		start(scenario, station);
		return;
	}
	testbed_kill(station);
	testbed_power_station(station, !whole_pc);
	scenario_note(scenario, "%s: %s", agent_name(scenario, station->agent),
		      whole_pc ? "off" : "crashes");
}

/* 0 for a stall that lasts until the faults end. */
static u64 draw_stall_ns(struct scenario *scenario)
{
	unsigned int hundredths = 1 + draw(scenario, draw(scenario, 3) ? 800 : 40);

	return draw(scenario, 4) ? hundredths * scenario->cycle_ns / 100 : 0;
}

static void stall_daemon(struct scenario *scenario)
{
	struct station *station = any_station(scenario);
	u64 duration_ns = draw_stall_ns(scenario);

	station->stalled = station->concentrator && !station->stalled;
	scenario_note(scenario, "%s: stalled %d", agent_name(scenario, station->agent),
		      station->stalled);
	if (!station->stalled || !duration_ns)
		return;
	rules_run(scenario, duration_ns);
	station->stalled = false;
	scenario_note(scenario, "%s: goes on", agent_name(scenario, station->agent));
}

static void hold(struct scenario *scenario, struct station *station, unsigned int holds)
{
	scenario_note(scenario, "%s: holds%s%s%s%s%s", agent_name(scenario, station->agent),
		      holds & HOLD_RECEPTION ? " reception" : "",
		      holds & HOLD_REPEATING ? " repeating" : "",
		      holds & HOLD_TRANSMISSION ? " transmission" : "",
		      holds & HOLD_TIMER ? " timer" : "", holds ? "" : " nothing");
	station_hold(station, holds);
}

/* Half of the time, a module loses power or boots while its frames are held up. */
static void stall_link(struct scenario *scenario)
{
	static const unsigned int kinds[] = { HOLD_RECEPTION, HOLD_REPEATING, HOLD_TRANSMISSION,
					      HOLD_TIMER,     HOLD_PROCESS,   HOLD_PROCESS };
	struct station *station = any_station(scenario);
	unsigned int holds = kinds[draw(scenario, ARRAY_SIZE(kinds))];
	u64 duration_ns = draw_stall_ns(scenario);
	u64 first_part_ns = duration_ns * draw(scenario, 100) / 100;

	hold(scenario, station, holds);
	rules_run(scenario, first_part_ns);
	if (draw(scenario, 2))
		toggle_power(scenario);
	if (!duration_ns)
		return;
	rules_run(scenario, duration_ns - first_part_ns);
	hold(scenario, station, 0);
}

/* As systemctl stop does. */
static void stop_daemon(struct scenario *scenario)
{
	struct station *station = any_station(scenario);

	if (!daemon_runs(station))
		return;
	scenario_note(scenario, "%s: is told to stop", agent_name(scenario, station->agent));
	saturn_concentrator_retire(station->concentrator);
	for (int cycle = 0;
	     cycle < STOP_CYCLES &&
	     saturn_concentrator_retirement(station->concentrator) != SATURN_RETIREMENT_DONE;
	     cycle++)
		rules_run(scenario, scenario->cycle_ns);
	testbed_kill(station);
}

static void hand_over(struct scenario *scenario)
{
	struct station *station = any_station(scenario);

	if (is_eligible(scenario, station) &&
	    saturn_concentrator_hand_over(station->concentrator, "a test") == 0)
		scenario_note(scenario, "%s: hands over", agent_name(scenario, station->agent));
}

void faults_strike(struct scenario *scenario)
{
	static void (*const faults[])(struct scenario *) = {
		toggle_cable,	toggle_cable, toggle_noise, toggle_power, toggle_power,
		replace_module, swap_modules, stall_daemon, hand_over,	  crash_or_start,
		crash_or_start, stall_link,   stall_link,   stall_link,	  stop_daemon,
	};

	faults[draw(scenario, ARRAY_SIZE(faults))](scenario);
}

void faults_boot(struct scenario *scenario)
{
	for (unsigned int i = 0; i < scenario->station_count; i++) {
		struct station *station =
			scenario->stations[draw(scenario, scenario->station_count)];

		if (!station->concentrator)
			start(scenario, station);
		if (draw(scenario, 2))
			rules_run(scenario, draw(scenario, 1500) * NSEC_PER_MSEC);
	}
}

void faults_calm(struct scenario *scenario)
{
	struct saturn_sim *sim = scenario->bed->sim;

	scenario_note(scenario, "calm");
	for (unsigned int i = 0; i < scenario->bed->file->agent_count; i++) {
		scenario->places[i].noisy = false;
		saturn_sim_noise(sim, i, SATURN_SIM_BOTH_WAYS, 0, 0);
		if (saturn_sim_cut_ways(sim, i))
			saturn_sim_cut(sim, i, SATURN_SIM_BOTH_WAYS);
	}
	for (unsigned int i = 0; i < scenario->station_count; i++) {
		scenario->stations[i]->stalled = false;
		station_hold(scenario->stations[i], 0);
	}
}

void faults_end(struct scenario *scenario)
{
	struct saturn_sim *sim = scenario->bed->sim;

	faults_calm(scenario);
	scenario_note(scenario, "all is repaired");
	for (unsigned int i = 0; i < scenario->bed->file->agent_count; i++) {
		saturn_sim_repair(sim, i, SATURN_SIM_BOTH_WAYS);
		if (is_module(scenario, i))
			saturn_sim_power(sim, i, true);
	}
	for (unsigned int i = 0; i < scenario->station_count; i++)
		if (!scenario->stations[i]->concentrator)
			start(scenario, scenario->stations[i]);
}
