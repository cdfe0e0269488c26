// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The state of the ring, for people and for scripts, and the log of its changes. */
#include <json.h>

#include "host/valid_text.h"
#include "program.h"

/* Frames cannot cross from one to the other. */
typedef void cut_fn(void *context, const char *from, const char *to);

struct row {
	const char *name;
	struct saturn_sim_status status;
	char inputs[SATURN_VALUE_TEXT_SIZE];
	char outputs[SATURN_VALUE_TEXT_SIZE];
};

/* Returns false for a concentrator. */
static bool fill_row(struct program *program, unsigned int index, struct row *row)
{
	const struct saturn_agent *agent = &program->ring->agents[index];

	if (!saturn_agent_is_module(agent))
		return false;
	row->name = agent->name;
	row->status = saturn_sim_status(program->sim, index);
	saturn_format_hex(saturn_sim_inputs(program->sim, index), agent->inputs.length,
			  row->inputs);
	saturn_format_hex(saturn_sim_outputs(program->sim, index), agent->outputs.length,
			  row->outputs);
	return true;
}

static void for_each_cut(const struct program *program, cut_fn *report, void *context)
{
	const struct saturn_ring *ring = program->ring;

	for (unsigned int cable = 0; cable < ring->agent_count; cable++) {
		unsigned int ways = saturn_sim_cut_ways(program->sim, cable);
		const char *first = ring->agents[cable].name;
		const char *second = ring->agents[(cable + 1) % ring->agent_count].name;

		if (ways & SATURN_SIM_FORWARD)
			report(context, first, second);
		if (ways & SATURN_SIM_BACKWARD)
			report(context, second, first);
	}
}

static void print_cut(void *out, const char *from, const char *to)
{
	fprintf(out, "cut from %s to %s\n", from, to);
}

void status_print(struct program *program, FILE *out)
{
	int width = strlen("MODULE");
	struct row row;

	for (unsigned int i = 0; i < program->ring->agent_count; i++)
		width = saturn_max(width, strlen(program->ring->agents[i].name));

	fprintf(out, "%-*s  STATE     INPUTS    OUTPUTS   FALLBACKS\n", width, "MODULE");
	for (unsigned int i = 0; i < program->ring->agent_count; i++) {
		if (!fill_row(program, i, &row))
			continue;
		fprintf(out, "%-*s  %-8s  %-8s  %-8s  %u", width, row.name,
			saturn_sim_state_name(row.status.state), *row.inputs ? row.inputs : "-",
			*row.outputs ? row.outputs : "-", row.status.fallbacks);
		if (row.status.fallbacks)
			fprintf(out, ", last: %s", saturn_sim_cause_text(row.status.cause));
		fputc('\n', out);
	}
	for_each_cut(program, print_cut, out);
}

static void add_text(json_object *object, const char *key, const char *text)
{
	json_object_object_add(object, key, saturn_json_new_string(text));
}

static void add_number(json_object *object, const char *key, u64 number)
{
	json_object_object_add(object, key, json_object_new_uint64(number));
}

static json_object *add_array(json_object *object, const char *key)
{
	json_object *array = json_object_new_array();

	json_object_object_add(object, key, array);
	return array;
}

static void add_cut(void *cuts, const char *from, const char *to)
{
	json_object *cut = json_object_new_object();

	add_text(cut, "from", from);
	add_text(cut, "to", to);
	json_object_array_add(cuts, cut);
}

static void add_module(json_object *modules, const struct row *row)
{
	json_object *module = json_object_new_object();

	add_text(module, "name", row->name);
	add_text(module, "state", saturn_sim_state_name(row->status.state));
	add_text(module, "inputs", row->inputs);
	add_text(module, "outputs", row->outputs);
	add_number(module, "fallbacks", row->status.fallbacks);
	add_text(module, "cause",
		 row->status.fallbacks ? saturn_sim_cause_text(row->status.cause) : NULL);
	add_number(module, "programmed", row->status.programmed);
	add_number(module, "programmed_crc", row->status.programmed_crc);
	json_object_array_add(modules, module);
}

void status_print_json(struct program *program, FILE *out)
{
	json_object *root = json_object_new_object();
	json_object *modules = add_array(root, "modules");
	struct row row;

	for (unsigned int i = 0; i < program->ring->agent_count; i++)
		if (fill_row(program, i, &row))
			add_module(modules, &row);
	for_each_cut(program, add_cut, add_array(root, "cuts"));
	add_number(root, "damaged", saturn_sim_damaged(program->sim));
	add_number(root, "stalls", program->stalls);
	fprintf(out, "%s\n", json_object_to_json_string_ext(root, JSON_C_TO_STRING_PLAIN));
	json_object_put(root);
}

/* Writes " NAME=VALUE" for each of a module's output signals that differs, as far as they fit. */
static void list_changes(const struct saturn_ring *ring, unsigned int agent, const u8 *before,
			 const u8 *after, char *text, size_t size)
{
	size_t length = 0;

	*text = '\0';
	for (unsigned int i = 0; i < ring->signal_count && length < size; i++) {
		const struct saturn_signal *signal = &ring->signals[i];
		bool was_valid, valid;
		s64 old, value;

		if (signal->agent != agent || !signal->output)
			continue;
		was_valid = saturn_signal_get(ring, signal, before, &old);
		valid = saturn_signal_get(ring, signal, after, &value);
		if (valid && (!was_valid || value != old))
			length += snprintf(text + length, size - length, " %s=%lld", signal->name,
					   value);
		else if (!valid && was_valid)
			length += snprintf(text + length, size - length, " %s=invalid",
					   signal->name);
	}
}

void status_log_change(struct program *program, unsigned int agent, u64 time)
{
	const struct saturn_agent *module = &program->ring->agents[agent];
	struct saturn_sim_status status = saturn_sim_status(program->sim, agent);
	const u8 *outputs = saturn_sim_outputs(program->sim, agent);
	struct logged *logged = &program->logged[agent];
	char hex[SATURN_VALUE_TEXT_SIZE];
	char signals[512];

	if (status.state == SATURN_SIM_FALLBACK && logged->state != SATURN_SIM_FALLBACK)
		log_event(time, "%s fallback: %s", module->name,
			  logged->state == SATURN_SIM_OFF ? "powered up" :
							    saturn_sim_cause_text(status.cause));
	else if (status.state != logged->state)
		log_event(time, "%s %s", module->name, saturn_sim_state_name(status.state));
	logged->state = status.state;

	if (memcmp(outputs, logged->outputs, module->outputs.length) == 0)
		return;
	saturn_format_hex(outputs, module->outputs.length, hex);
	list_changes(program->ring, agent, logged->outputs, outputs, signals, sizeof(signals));
	log_event(time, "%s outputs %s%s", module->name, hex, signals);
	memcpy(logged->outputs, outputs, module->outputs.length);
}
