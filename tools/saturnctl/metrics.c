// SPDX-License-Identifier: GPL-2.0 OR MIT
/* saturnctl metrics: the status in Prometheus's text format. No name in a ring file needs escaping. */
#include <libgen.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "call.h"
#include "json_view.h"
#include "link/counters.h"
#include "text/utf8.h"

#define NAME_SIZE 128

/* Escaped. It keeps the series of two rings on one PC apart. */
static char ring_label[2 * PATH_MAX];

static void set_ring_label(const char *name)
{
	char visible[PATH_MAX];
	char *out = ring_label;

	for (const char *in = utf8_make_visible(visible, sizeof(visible), name); *in; in++) {
		if (*in == '\\' || *in == '"')
			*out++ = '\\';
		*out++ = *in;
	}
	*out = '\0';
}

/* The units name the directory after the instance, so the label outlasts the daemon. */
static void name_ring(const char *instance, char dir[PATH_MAX])
{
	char real[PATH_MAX];

	if (instance[0] || !dir[0])
		set_ring_label(instance);
	else
		set_ring_label(basename(realpath(dir, real) ?: dir));
}

/* @format gives the other labels, each after a comma, and then the closing brace and the value. */
__attribute__((format(printf, 3, 4))) static void sample(const char *name, const char *suffix,
							 const char *format, ...)
{
	va_list arguments;

	printf("saturn_%s%s{ring=\"%s\"", name, suffix, ring_label);
	va_start(arguments, format);
	vprintf(format, arguments);
	va_end(arguments);
	putchar('\n');
}

static void gauge(const char *name, const char *help)
{
	printf("# HELP saturn_%s %s\n# TYPE saturn_%s gauge\n", name, help, name);
}

static void counter(const char *name, const char *help)
{
	printf("# HELP saturn_%s_total %s\n# TYPE saturn_%s_total counter\n", name, help, name);
}

static void one_gauge(const char *name, u64 value, const char *help)
{
	gauge(name, help);
	sample(name, "", "} %llu", value);
}

static void one_counter(const char *name, u64 value, const char *help)
{
	counter(name, help);
	sample(name, "_total", "} %llu", value);
}

static void print_ring(struct json_object *status)
{
	struct json_object *ring = member(status, "ring");
	struct json_object *breaks = member(ring, "breaks");

	gauge("info",
	      "Which concentrator this is, saturnd's version, and the checksum of its ring file.");
	sample("info", "", ",concentrator=\"%s\",version=\"%s\",checksum=\"%s\"} 1",
	       text(status, "name"), text(status, "version"), text(status, "checksum"));
	gauge("role", "1 for this concentrator's role.");
	for (int role = SATURN_AGENT_LISTENING; role <= SATURN_AGENT_PASSTHROUGH; role++)
		sample("role", "", ",role=\"%s\"} %d", saturn_agent_state_name(role),
		       strcmp(text(status, "role"), saturn_agent_state_name(role)) == 0);
	gauge("ring_state", "1 for the state of the ring.");
	for (int state = SATURN_TOPOLOGY_UNKNOWN; state <= SATURN_TOPOLOGY_OPEN; state++)
		sample("ring_state", "", ",state=\"%s\"} %d", saturn_topology_name(state),
		       strcmp(text(ring, "state"), saturn_topology_name(state)) == 0);

	one_gauge("ring_breaks", length(breaks), "Breaks that have been located.");
	gauge("ring_break", "1 for the neighbours of each break.");
	for (size_t i = 0; i < length(breaks); i++)
		sample("ring_break", "", ",before=\"%s\",after=\"%s\"} 1",
		       json_object_get_string(item(item(breaks, i), 0)),
		       json_object_get_string(item(item(breaks, i), 1)));
	one_gauge("intruders", length(member(status, "intruders")),
		  "Modules that the ring file does not have.");
	one_counter("cycles", number(status, "cycle"), "Cycles that were led or followed.");
	one_counter("rejected_frames", number(status, "rejected_frames"),
		    "Frames with a good FCS that failed a later check.");
}

static void print_drivers(struct json_object *status)
{
	struct json_object *owners = member(status, "owners");
	size_t stalled = 0;

	for (size_t i = 0; i < length(owners); i++)
		stalled += !json_object_get_boolean(member(item(owners, i), "alive"));
	one_gauge("forces", length(member(status, "forces")), "Forces in effect.");
	one_gauge("owners", length(owners), "Clients that own outputs.");
	one_gauge("owners_stalled", stalled, "Owners with no commit within their watchdog.");
}

static void print_agent_states(struct json_object *agent)
{
	int first = is_concentrator(agent) ? SATURN_AGENT_LISTENING : SATURN_AGENT_CONFIGURING;
	int last = is_concentrator(agent) ? SATURN_AGENT_PASSTHROUGH : SATURN_AGENT_FAULTY;

	for (int state = SATURN_AGENT_UNKNOWN; state <= last; state++)
		if (state <= SATURN_AGENT_ABSENT || state >= first)
			sample("agent_state", "", ",agent=\"%s\",state=\"%s\"} %d",
			       text(agent, "name"), saturn_agent_state_name(state),
			       strcmp(text(agent, "state"), saturn_agent_state_name(state)) == 0);
}

static void print_for_modules(struct json_object *agents, const char *metric, const char *key)
{
	for (size_t i = 0; i < length(agents); i++)
		if (!is_concentrator(item(agents, i)))
			sample(metric, "", ",module=\"%s\"} %llu", text(item(agents, i), "name"),
			       number(item(agents, i), key));
}

static void print_agents(struct json_object *agents)
{
	gauge("agent_state", "1 for each agent's state.");
	for (size_t i = 0; i < length(agents); i++)
		print_agent_states(item(agents, i));
	gauge("module_inputs_valid", "1 while the module's inputs are fresh.");
	print_for_modules(agents, "module_inputs_valid", "valid");
	gauge("module_forced", "1 while a force is on the module's outputs.");
	print_for_modules(agents, "module_forced", "forced");
	counter("module_lost_inputs", "Cycles in run that brought no input.");
	print_for_modules(agents, "module_lost_inputs_total", "lost_inputs");
}

/* Declares it, and returns its name in @name. */
static const char *link_counter(const char *family, const char *key, char name[NAME_SIZE])
{
	char help[NAME_SIZE];

	snprintf(name, NAME_SIZE, "%s_%s", family, key);
	snprintf(help, sizeof(help), "The %s's counter %s.", family, key);
	counter(name, help);
	return name;
}

static void print_ports(struct json_object *ports)
{
	char name[NAME_SIZE];

	json_object_object_foreach(item(ports, 0), key, value) {
		if (!json_object_is_type(value, json_type_int))
			continue;
		link_counter("port", key, name);
		for (size_t i = 0; i < length(ports); i++)
			sample(name, "_total", ",port=\"%zu\"} %llu", i + 1,
			       number(item(ports, i), key));
	}
}

static void print_port_states(struct json_object *ports)
{
	gauge("port_state", "1 for each port's state.");
	for (size_t i = 0; i < length(ports); i++)
		for (int state = 0; state < SATURN_PORT_STATES; state++)
			sample("port_state", "", ",port=\"%zu\",state=\"%s\"} %d", i + 1,
			       saturn_port_state_names[state],
			       strcmp(text(item(ports, i), "state"),
				      saturn_port_state_names[state]) == 0);
}

static void print_time(const char *family, const char *key, u64 ns)
{
	char name[NAME_SIZE], help[NAME_SIZE];

	snprintf(name, sizeof(name), "%s_%.*s_seconds", family, (int)(strlen(key) - strlen("_ns")),
		 key);
	snprintf(help, sizeof(help), "The %s's %s, in seconds.", family, key);
	gauge(name, help);
	sample(name, "", "} %llu.%09llu", ns / NSEC_PER_SEC, ns % NSEC_PER_SEC);
}

/* A number whose key ends in _ns is a time, and any other a counter. */
static void print_numbers(const char *family, struct json_object *object)
{
	if (!object)
		return;
	json_object_object_foreach(object, key, value) {
		const char *unit = strrchr(key, '_');
		char name[NAME_SIZE];

		if (!json_object_is_type(value, json_type_int))
			continue;
		if (unit && strcmp(unit, "_ns") == 0) {
			print_time(family, key, number(object, key));
			continue;
		}
		sample(link_counter(family, key, name), "_total", "} %llu", number(object, key));
	}
}

static void print_link(struct json_object *link)
{
	struct json_object *ports = member(link, "ports");

	print_numbers("link", link);
	print_numbers("link", member(link, "timings"));
	if (!length(ports))
		return;
	print_port_states(ports);
	print_ports(ports);
}

static int verb_metrics(const struct invocation *invocation)
{
	struct invocation asking = *invocation;
	struct json_object *status;
	char dir[PATH_MAX] = "";

	asking.found_dir = dir;
	status = fetch_status(&asking);
	name_ring(text(status, "instance"), dir);
	/* Even then, so that a collector's file does not go on showing the last good state. */
	one_gauge("up", status != NULL, "1 if saturnd answered.");
	if (!status)
		return EXIT_FAILURE;
	print_ring(status);
	print_drivers(status);
	print_agents(member(status, "agents"));
	print_link(member(status, "link"));
	print_numbers("phc", member(status, "phc"));
	json_object_put(status);
	return EXIT_SUCCESS;
}

VERB(.name = "metrics", .task = TASK_WATCH, .run = verb_metrics, .synopsis = "",
     .summary = "Print the status and every counter in Prometheus's text format.",
     .example = ">saturn.prom");
