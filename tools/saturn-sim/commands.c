// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The commands that a running simulator takes, from standard input and from its socket alike. */
#include <stdarg.h>
#include <stdlib.h>

#include "host/clock.h"
#include "program.h"

#define MAX_OPERANDS 4
#define SPACES " \t\r\n"
#define NOISE_MIN 8
#define DELAY_MAX_NS (60 * NSEC_PER_SEC)

struct call {
	struct program *program;
	const char *operands[MAX_OPERANDS]; /* NULL where none was given */
	FILE *out;
};

struct command {
	const char *name;
	int (*run)(const struct call *call); /* EXIT_USAGE has the synopsis printed */
	unsigned int least;
	unsigned int most;
	const char *synopsis;
	const char *summary;
};

__attribute__((format(printf, 2, 3))) static int fail(const struct call *call, const char *format,
						      ...)
{
	va_list arguments;

	va_start(arguments, format);
	vfprintf(call->out, format, arguments);
	va_end(arguments);
	fputc('\n', call->out);
	return EXIT_FAILURE;
}

static int run_set(const struct call *call)
{
	const struct saturn_ring *ring = call->program->ring;
	char cause[SATURN_CAUSE_SIZE];
	struct saturn_patch patch;

	if (!saturn_patch_parse(ring, false, call->operands[0], call->operands[1], &patch, cause))
		return fail(call, "%s", cause);
	saturn_patch_apply(&patch, saturn_sim_inputs(call->program->sim, patch.agent),
			   ring->agents[patch.agent].inputs.length);
	return EXIT_SUCCESS;
}

static int get_signal(const struct call *call, const struct saturn_signal *signal)
{
	struct saturn_sim *sim = call->program->sim;
	const u8 *zone = signal->output ? saturn_sim_outputs(sim, signal->agent) :
					  saturn_sim_inputs(sim, signal->agent);
	s64 value;

	if (!saturn_signal_get(call->program->ring, signal, zone, &value))
		return fail(call, "%s holds no valid value", signal->name);
	fprintf(call->out, "%lld\n", value);
	return EXIT_SUCCESS;
}

static int run_get(const struct call *call)
{
	const struct saturn_ring *ring = call->program->ring;
	const char *name = call->operands[0];
	int signal = saturn_ring_find_signal(ring, name);
	int agent = saturn_ring_find_agent(ring, name);
	char hex[SATURN_VALUE_TEXT_SIZE];

	if (signal >= 0)
		return get_signal(call, &ring->signals[signal]);
	if (agent < 0)
		return fail(call, "the ring has no module or signal named '%s'", name);
	if (!ring->agents[agent].outputs.length)
		return fail(call, "%s has no outputs", name);
	saturn_format_hex(saturn_sim_outputs(call->program->sim, agent),
			  ring->agents[agent].outputs.length, hex);
	fprintf(call->out, "%s\n", hex);
	return EXIT_SUCCESS;
}

static int run_status(const struct call *call)
{
	if (!call->operands[0])
		status_print(call->program, call->out);
	else if (strcmp(call->operands[0], "--json") == 0)
		status_print_json(call->program, call->out);
	else
		return EXIT_USAGE;
	return EXIT_SUCCESS;
}

static int find_agent(const struct call *call, const char *name)
{
	int agent = saturn_ring_find_agent(call->program->ring, name);

	if (agent < 0)
		fail(call, "the ring has no module or concentrator named '%s'", name);
	return agent;
}

/* The cable between the first two operands, or -1. @way leads from the first to the second. */
static int find_cable(const struct call *call, enum saturn_sim_ways *way)
{
	const struct saturn_ring *ring = call->program->ring;
	int from = find_agent(call, call->operands[0]);
	int to = from < 0 ? -1 : find_agent(call, call->operands[1]);
	int count = ring->agent_count;
	int next = (from + 1) % count;
	int previous = (from + count - 1) % count;

	if (to < 0)
		return -1;
	*way = to == next ? SATURN_SIM_FORWARD : SATURN_SIM_BACKWARD;
	if (to == next || to == previous)
		return to == next ? from : to;
	fail(call, "no cable joins %s to %s: its neighbours are %s and %s", call->operands[0],
	     call->operands[1], ring->agents[previous].name, ring->agents[next].name);
	return -1;
}

static int run_cut(const struct call *call)
{
	bool one_way = call->operands[2];
	enum saturn_sim_ways way;
	int cable;

	if (one_way && strcmp(call->operands[2], "--one-way") != 0)
		return EXIT_USAGE;
	cable = find_cable(call, &way);
	if (cable < 0)
		return EXIT_FAILURE;
	saturn_sim_cut(call->program->sim, cable, one_way ? way : SATURN_SIM_BOTH_WAYS);
	log_event(saturn_now(), "cable %s %s cut%s", call->operands[0], call->operands[1],
		  one_way ? " one way" : "");
	return EXIT_SUCCESS;
}

static int run_repair(const struct call *call)
{
	enum saturn_sim_ways way;
	int cable = find_cable(call, &way);

	if (cable < 0)
		return EXIT_FAILURE;
	saturn_sim_repair(call->program->sim, cable, SATURN_SIM_BOTH_WAYS);
	log_event(saturn_now(), "cable %s %s repaired", call->operands[0], call->operands[1]);
	return EXIT_SUCCESS;
}

static int run_noise(const struct call *call)
{
	const char *rate = call->operands[2];
	enum saturn_sim_ways way;
	u64 one_in = 0;
	u64 seed = 1;
	int cable;

	if (call->operands[3] && !saturn_parse_number(call->operands[3], &seed))
		return fail(call, "the seed '%s' is not a number", call->operands[3]);
	if (strcmp(rate, "off") != 0 &&
	    (!saturn_parse_number(rate, &one_in) || one_in < NOISE_MIN || one_in > U32_MAX))
		return fail(call, "'%s' is neither off nor a number of bits from %d to %u", rate,
			    NOISE_MIN, U32_MAX);
	cable = find_cable(call, &way);
	if (cable < 0)
		return EXIT_FAILURE;
	saturn_sim_noise(call->program->sim, cable, SATURN_SIM_BOTH_WAYS, one_in, seed);
	log_event(saturn_now(), "cable %s %s noise %s", call->operands[0], call->operands[1], rate);
	return EXIT_SUCCESS;
}

static int find_module(const struct call *call)
{
	int agent = find_agent(call, call->operands[0]);

	if (agent < 0 || saturn_agent_is_module(&call->program->ring->agents[agent]))
		return agent;
	fail(call, "%s is a concentrator: stop its daemon instead", call->operands[0]);
	return -1;
}

static int run_switch(const struct call *call,
		      void (*set)(struct saturn_sim *sim, unsigned int agent, bool on))
{
	bool on = strcmp(call->operands[1], "on") == 0;
	int agent;

	if (!on && strcmp(call->operands[1], "off") != 0)
		return EXIT_USAGE;
	agent = find_module(call);
	if (agent < 0)
		return EXIT_FAILURE;
	set(call->program->sim, agent, on);
	return EXIT_SUCCESS;
}

static int run_power(const struct call *call)
{
	return run_switch(call, saturn_sim_power);
}

static int run_babble(const struct call *call)
{
	return run_switch(call, saturn_sim_babble);
}

static int run_replace(const struct call *call)
{
	int agent = find_module(call);
	u64 iid;

	if (agent < 0)
		return EXIT_FAILURE;
	if (!saturn_parse_number(call->operands[1], &iid))
		return fail(call, "the IID '%s' is not a number", call->operands[1]);
	saturn_sim_replace(call->program->sim, agent, iid, call->program->ring->agents[agent].type);
	log_event(saturn_now(), "%s replaced by IID 0x%016llX", call->operands[0], iid);
	return EXIT_SUCCESS;
}

static int find_attached(const struct call *call)
{
	const struct program *program = call->program;
	int agent = find_agent(call, call->operands[0]);

	for (unsigned int i = 0; i < program->port_count; i++)
		if ((int)program->ports[i].agent == agent)
			return agent;
	if (agent >= 0)
		fail(call, "%s has no ports here: name a concentrator that is attached",
		     call->operands[0]);
	return -1;
}

/* An operand that was left out is 0. */
static bool parse_delay(const struct call *call, const char *text, u64 *delay_ns)
{
	*delay_ns = 0;
	if (!text || (saturn_parse_duration(text, delay_ns) && *delay_ns <= DELAY_MAX_NS))
		return true;
	fail(call, "'%s' is not a time of up to 1min, such as 500us", text);
	return false;
}

static int run_latency(const struct call *call)
{
	int agent = find_attached(call);
	u64 latency_ns, jitter_ns;

	if (agent < 0 || !parse_delay(call, call->operands[1], &latency_ns) ||
	    !parse_delay(call, call->operands[2], &jitter_ns))
		return EXIT_FAILURE;
	saturn_sim_delay(call->program->sim, agent, latency_ns, jitter_ns);
	log_event(saturn_now(), "%s latency %s, jitter %s", call->operands[0], call->operands[1],
		  call->operands[2] ?: "0");
	return EXIT_SUCCESS;
}

static int run_stall(const struct call *call)
{
	int agent = find_attached(call);
	u64 duration_ns;

	if (agent < 0 || !parse_delay(call, call->operands[1], &duration_ns))
		return EXIT_FAILURE;
	saturn_sim_stall(call->program->sim, agent, saturn_now() + duration_ns);
	log_event(saturn_now(), "%s stalled for %s", call->operands[0], call->operands[1]);
	return EXIT_SUCCESS;
}

static int run_help(const struct call *call)
{
	command_print_help(call->out);
	return EXIT_SUCCESS;
}

static int run_quit(const struct call *call)
{
	sd_event_exit(call->program->event, EXIT_SUCCESS);
	return EXIT_SUCCESS;
}

static const struct command commands[] = {
	{ "set", run_set, 2, 2, "set NAME VALUE",
	  "set a module's inputs (hex) or an input signal" },
	{ "get", run_get, 1, 1, "get NAME", "print a module's outputs (hex) or a signal" },
	{ "status", run_status, 0, 1, "status [--json]", "show every module, and the cuts" },
	{ "cut", run_cut, 2, 3, "cut A B [--one-way]", "cut the cable between two neighbours" },
	{ "repair", run_repair, 2, 2, "repair A B", "repair it" },
	{ "noise", run_noise, 3, 4, "noise A B N|off [SEED]", "flip one bit in N on that cable" },
	{ "power", run_power, 2, 2, "power NAME on|off", "switch a module" },
	{ "replace", run_replace, 2, 2, "replace NAME IID",
	  "power up another module in its place" },
	{ "babble", run_babble, 2, 2, "babble NAME on|off", "make a module flood the ring" },
	{ "latency", run_latency, 2, 3, "latency PC TIME [JITTER]",
	  "delay each frame on its way into a concentrator" },
	{ "stall", run_stall, 2, 2, "stall PC TIME", "hold them all back, then deliver at once" },
	{ "help", run_help, 0, 0, "help", "list the commands" },
	{ "quit", run_quit, 0, 0, "quit", "end the simulator" },
};

static const struct command *find_command(const char *name)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		if (strcmp(commands[i].name, name) == 0)
			return &commands[i];
	return NULL;
}

bool command_exists(const char *name)
{
	return find_command(name);
}

void command_print_help(FILE *out)
{
	for (size_t i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(out, "  %-26s%s\n", commands[i].synopsis, commands[i].summary);
}

int command_run(struct program *program, char *line, FILE *out)
{
	struct call call = { .program = program, .out = out };
	const char *word = strtok_r(line, SPACES, &line);
	const struct command *command;
	unsigned int count = 0;
	int status = EXIT_USAGE;

	if (!word)
		return EXIT_SUCCESS;
	command = find_command(word);
	if (!command) {
		fprintf(out, "there is no command '%s': try help\n", word);
		return EXIT_USAGE;
	}
	for (; (word = strtok_r(NULL, SPACES, &line)); count++)
		if (count < MAX_OPERANDS)
			call.operands[count] = word;

	/* A command acts at the simulator's present, and may bring its next deadline forward. */
	pump(program);
	if (count >= command->least && count <= command->most)
		status = command->run(&call);
	if (status == EXIT_USAGE)
		fprintf(out, "usage: %s\n", command->synopsis);
	pump(program);
	return status;
}
