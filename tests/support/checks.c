// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What tests ask of a testbed, and assert about it. */
#include "status/describe.h"
#include "tests/support/testbed.h"

const struct saturn_status *station_status(struct station *station)
{
	saturn_concentrator_status(station->concentrator, &station->status);
	return &station->status;
}

enum saturn_state station_role(struct station *station)
{
	const struct saturn_status *status = station_status(station);

	return status->agents[status->self].state;
}

const struct saturn_agent_status *agent_status(struct testbed *bed, const char *name)
{
	int index = saturn_ring_find_agent(bed->file, name);

	assert_true(index >= 0);
	return &station_status(bed->first)->agents[index];
}

unsigned int count_events(const struct station *station, enum saturn_event_kind kind)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < station->event_count; i++)
		count += station->events[i].kind == kind;
	return count;
}

unsigned int count_running(struct testbed *bed)
{
	const struct saturn_status *status = station_status(bed->first);
	unsigned int count = 0;

	for (unsigned int i = 0; i < bed->file->agent_count; i++)
		count += status->agents[i].state == SATURN_STATE_RUN;
	return count;
}

unsigned int count_fallbacks(const struct testbed *bed)
{
	unsigned int count = 0;

	for (unsigned int i = 0; i < bed->physical.agent_count; i++)
		if (saturn_agent_is_module(&bed->physical.agents[i]))
			count += saturn_sim_status(bed->sim, i).fallbacks;
	return count;
}

u64 count_lost_inputs(struct testbed *bed)
{
	const struct saturn_status *status = station_status(bed->first);
	u64 count = 0;

	for (unsigned int i = 0; i < bed->file->agent_count; i++)
		count += status->agents[i].lost_inputs;
	return count;
}

static void print_events(const struct testbed *bed)
{
	const struct station *station = bed->first;
	char text[SATURN_SENTENCE_SIZE];

	for (unsigned int i = station->event_count - saturn_min(station->event_count, 30);
	     i < station->event_count; i++)
		print_error("# %s\n", saturn_describe_event(bed->file, &station->events[i], text));
	for (unsigned int i = 0; i < bed->file->agent_count; i++)
		if (saturn_describe_fault(bed->file, i, &station->status.agents[i].fault, text))
			print_error("# now %s: %s\n", bed->file->agents[i].name, text);
}

u64 testbed_await_run(struct testbed *bed, u64 limit_ns)
{
	unsigned int modules = 0;
	u64 start = bed->now;

	for (unsigned int i = 0; i < bed->file->agent_count; i++)
		modules += saturn_agent_is_module(&bed->file->agents[i]);
	while (count_running(bed) < modules) {
		if (bed->now - start >= limit_ns) {
			print_events(bed);
			fail_msg("%u of %u modules run", count_running(bed), modules);
		}
		testbed_run_cycles(bed, 1);
	}
	return bed->now - start;
}

struct testbed *testbed_running(struct saturn_ring *file)
{
	struct testbed *bed = testbed_new(file);

	testbed_power_up(bed, NULL);
	testbed_start(bed, file->agents[0].name);
	testbed_await_run(bed, 3000 * MS);
	testbed_run_cycles(bed, 2);
	return bed;
}

struct station *station_named(struct testbed *bed, const char *name)
{
	struct station *station = bed->stations[physical(bed, name)];

	assert_non_null(station);
	return station;
}

struct testbed *testbed_redundant(struct saturn_ring *file)
{
	struct testbed *bed = testbed_new(file);

	testbed_power_up(bed, NULL);
	for (unsigned int i = 0; i < file->agent_count; i++)
		if (file->agents[i].rank)
			testbed_start(bed, file->agents[i].name);
	testbed_await_run(bed, 3000 * MS);
	testbed_run_cycles(bed, 20);
	for (unsigned int i = 1; i < file->agent_count; i++)
		if (file->agents[i].rank)
			assert_int_equal(station_role(bed->stations[i]), SATURN_STATE_PASSIVE);
	return bed;
}

int station_force(struct station *station, const struct saturn_patch *patch, u64 duration_ns)
{
	return saturn_concentrator_force(station->concentrator, patch,
					 station_now(station) + duration_ns);
}

int testbed_force(struct testbed *bed, const char *name, const char *value, u64 duration_ns)
{
	char cause[SATURN_CAUSE_SIZE];
	struct saturn_patch patch;

	if (!saturn_patch_parse(bed->file, true, name, value, &patch, cause))
		fail_msg("%s", cause);
	return station_force(bed->first, &patch, duration_ns);
}

void assert_io_flows(struct testbed *bed, u64 seed)
{
	static struct saturn_patch patches[SATURN_MAX_AGENTS];
	const struct saturn_status *status = station_status(bed->first);
	bool running[SATURN_MAX_AGENTS] = { 0 };

	assert_true(count_running(bed) > 0);
	for (unsigned int i = 0; i < bed->file->agent_count; i++) {
		const struct saturn_agent *agent = &bed->file->agents[i];

		running[i] = status->agents[i].state == SATURN_STATE_RUN;
		if (!running[i])
			continue;
		for (unsigned int k = 0; k < agent->inputs.length; k++)
			saturn_sim_inputs(bed->sim,
					  physical(bed, agent->name))[k] = random_next(&seed);
		patches[i] = (struct saturn_patch){ .agent = i };
		for (unsigned int k = 0; k < agent->outputs.length; k++) {
			patches[i].mask[k] = 0xFF;
			patches[i].bytes[k] = random_next(&seed);
		}
		assert_int_equal(station_force(bed->first, &patches[i],
					       4 * saturn_ring_cycle_ns(bed->file)),
				 0);
	}

	testbed_run_cycles(bed, 3);
	status = station_status(bed->first);
	for (unsigned int i = 0; i < bed->file->agent_count; i++) {
		const struct saturn_agent *agent = &bed->file->agents[i];

		assert_int_equal(saturn_inputs_valid(&status->agents[i], bed->now), running[i]);
		if (!running[i])
			continue;
		assert_memory_equal(status->agents[i].inputs,
				    saturn_sim_inputs(bed->sim, physical(bed, agent->name)),
				    agent->inputs.length);
		assert_memory_equal(saturn_sim_outputs(bed->sim, physical(bed, agent->name)),
				    patches[i].bytes, agent->outputs.length);
	}
}

void assert_topology(struct testbed *bed, const char *expected)
{
	struct saturn_event event = {
		.kind = SATURN_EVENT_TOPOLOGY,
		.topology = station_status(bed->first)->topology,
	};
	char text[SATURN_SENTENCE_SIZE];

	assert_string_equal(saturn_describe_event(bed->file, &event, text), expected);
}

void assert_module(struct testbed *bed, const char *name, enum saturn_state state,
		   enum saturn_fault_kind fault)
{
	const struct saturn_agent_status *status = agent_status(bed, name);

	if (status->state != state || status->fault.kind != fault) {
		print_events(bed);
		fail_msg("%s is %s with fault %d, not %s with fault %d", name,
			 saturn_state_name(status->state), status->fault.kind,
			 saturn_state_name(state), fault);
	}
	if (state != SATURN_STATE_RUN)
		assert_false(saturn_inputs_valid(status, bed->now));
}
