// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl graph: the ring in Graphviz's language. No name in a ring needs escaping. */
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "json_build.h"
#include "json_view.h"
#include "status/describe.h"

/* The part of the daemon's status that a file can give. */
static struct json_object *describe_file(char *path)
{
	struct saturn_ring *ring = saturn_ring_load(path, saturn_problem_print, path);
	struct json_object *status, *agents;
	char type[SATURN_SENTENCE_SIZE];

	if (!ring)
		return NULL;
	status = json_object_new_object();
	agents = json_object_new_array();
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		struct json_object *agent = json_object_new_object();

		put_text(agent, "name", ring->agents[i].name);
		put_text(agent, "type", saturn_describe_type(ring->agents[i].type, type));
		json_object_array_add(agents, agent);
	}
	put_json(status, "agents", agents);
	saturn_ring_free(ring);
	return status;
}

static const char *fill_colour(const char *state)
{
	static const struct {
		const char *state, *colour;
	} colours[] = {
		{ "run", "palegreen" },	   { "active", "palegreen" },  { "passive", "palegreen" },
		{ "absent", "lightpink" }, { "faulty", "lightpink" },  { "fallback", "lightpink" },
		{ "listening", "khaki" },  { "configuring", "khaki" }, { "passthrough", "khaki" },
	};

	for (size_t i = 0; i < ARRAY_SIZE(colours); i++)
		if (strcmp(colours[i].state, state) == 0)
			return colours[i].colour;
	return "white";
}

static void print_agent(struct json_object *agent)
{
	const char *name = text(agent, "name"), *state = text(agent, "state");

	printf("\t\"%s\" [label=\"%s\\n%s%s%s\", fillcolor=%s%s];\n", name, name,
	       text(agent, "type"), state[0] ? ", " : "", state, fill_colour(state),
	       is_concentrator(agent) ? ", peripheries=2" : "");
}

static bool is_cut_after(struct json_object *status, const char *name)
{
	struct json_object *breaks = member(member(status, "ring"), "breaks");

	for (size_t i = 0; i < length(breaks); i++)
		if (strcmp(json_object_get_string(item(item(breaks, i), 0)) ?: "", name) == 0)
			return true;
	return false;
}

static void print_graph(struct json_object *status)
{
	struct json_object *intruders = member(status, "intruders");
	struct json_object *agents = member(status, "agents");
	size_t count = length(agents);

	puts("graph ring {\n\tlayout=circo;\n\tmindist=0.3;\n"
	     "\tnode [shape=box, style=filled, fontname=\"sans-serif\"];\n"
	     "\tedge [fontname=\"sans-serif\"];");
	for (size_t i = 0; i < count; i++)
		print_agent(item(agents, i));
	for (size_t i = 0; i < count; i++) {
		const char *name = text(item(agents, i), "name");

		printf("\t\"%s\" -- \"%s\"%s;\n", name, text(item(agents, (i + 1) % count), "name"),
		       is_cut_after(status, name) ?
			       " [label=\"cut\", style=dashed, color=red, fontcolor=red, penwidth=2]" :
			       "");
	}
	/* Their place is not known, so they stand apart. */
	for (size_t i = 0; i < length(intruders); i++)
		printf("\t\"intruder %zu\" [label=\"intruder\\n%s, %s\", fillcolor=lightpink];\n",
		       i + 1, text(item(intruders, i), "type"), text(item(intruders, i), "iid"));
	puts("}");
}

static int verb_graph(const struct invocation *invocation)
{
	char *path = invocation->operands[0];
	struct json_object *status = path ? describe_file(path) : fetch_status(invocation);

	if (!status)
		return EXIT_FAILURE;
	print_graph(status);
	json_object_put(status);
	return EXIT_SUCCESS;
}

VERB(.name = "graph", .task = TASK_WATCH, .run = verb_graph, .optional_operands = 1,
     .synopsis = "[FILE]",
     .summary = "Print the running ring with its states and breaks, or a ring file, for Graphviz.",
     .example = "| dot -Tsvg >ring.svg");
