// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "status_json.h"

#include <stdio.h>

#include "config/value.h"
#include "host/valid_text.h"
#include "status/describe.h"

void json_add_string(struct json_object *object, const char *key, const char *text)
{
	json_object_object_add(object, key, saturn_json_new_string(text));
}

void json_add_number(struct json_object *object, const char *key, u64 number)
{
	json_object_object_add(object, key, json_object_new_uint64(number));
}

void json_add_hex(struct json_object *object, const char *key, const u8 *bytes, size_t length)
{
	char text[SATURN_VALUE_TEXT_SIZE];

	saturn_format_hex(bytes, length, text);
	json_add_string(object, key, text);
}

void json_add_caller(struct json_object *object, const struct caller *caller)
{
	json_add_string(object, "user", caller->user);
	json_add_number(object, "uid", caller->uid);
	json_add_string(object, "program", caller->program);
	json_add_number(object, "pid", caller->pid);
}

/* An IID is a string, since many JSON readers lose the low bits of a 64-bit number. */
static void add_identity(struct json_object *object, u64 iid, u8 type)
{
	char text[SATURN_SENTENCE_SIZE];

	json_add_string(object, "type", saturn_describe_type(type, text));
	snprintf(text, sizeof(text), "0x%016llX", iid);
	json_add_string(object, "iid", text);
}

static void add_addresses(struct json_object *object, const struct saturn_agent *agent)
{
	char text[sizeof("0xFFFFFFFF")];

	snprintf(text, sizeof(text), "0x%02X", agent->tid);
	json_add_string(object, "tid", agent->rank ? NULL : text);
	snprintf(text, sizeof(text), "0x%06X", agent->sid);
	json_add_string(object, "sid", agent->rank || saturn_agent_is_safe(agent) ? text : NULL);
}

static struct json_object *agent_json(const struct saturn_ring *ring, unsigned int index,
				      const struct saturn_agent_status *status, u64 now)
{
	static const u8 restrictive_inputs[SATURN_APPLICATION_SIZE];
	const struct saturn_agent *agent = &ring->agents[index];
	struct json_object *object = json_object_new_object();
	bool valid = saturn_inputs_valid(status, now);
	char text[SATURN_SENTENCE_SIZE];

	json_add_string(object, "name", agent->name);
	json_add_string(object, "state", saturn_state_name(status->state));
	json_object_object_add(object, "valid", json_object_new_boolean(valid));
	json_add_hex(object, "inputs", valid ? status->inputs : restrictive_inputs,
		     agent->inputs.length);
	json_add_hex(object, "outputs", status->outputs,
		     status->outputs_unknown ? 0 : agent->outputs.length);
	json_add_string(object, "fault", saturn_describe_fault(ring, index, &status->fault, text));
	add_identity(object, status->iid, agent->type);
	add_addresses(object, agent);
	json_object_object_add(object, "forced", json_object_new_boolean(status->forced));
	json_add_number(object, "lost_inputs", status->lost_inputs);
	json_object_object_add(object, "outputs_unknown",
			       json_object_new_boolean(status->outputs_unknown &&
						       agent->outputs.length));
	return object;
}

static struct json_object *ring_json(const struct saturn_ring *ring,
				     const struct saturn_topology *topology)
{
	struct json_object *object = json_object_new_object();
	struct json_object *breaks = json_object_new_array();

	for (unsigned int i = 0; i < topology->break_count; i++) {
		struct json_object *pair = json_object_new_array();
		unsigned int before = topology->break_after[i];
		unsigned int after = before + 1 < ring->agent_count ? before + 1 : 0;

		json_object_array_add(pair, saturn_json_new_string(ring->agents[before].name));
		json_object_array_add(pair, saturn_json_new_string(ring->agents[after].name));
		json_object_array_add(breaks, pair);
	}
	json_add_string(object, "state", saturn_ring_state_name(topology->state));
	json_object_object_add(object, "breaks", breaks);
	return object;
}

static struct json_object *counters_json(const char *const *names, const u64 *values, size_t count)
{
	struct json_object *object = json_object_new_object();

	for (size_t i = 0; i < count; i++)
		json_add_number(object, names[i], values[i]);
	return object;
}

static struct json_object *link_json(const struct saturn_counters *counters)
{
	struct json_object *object = counters_json(saturn_bus_counter_names, counters->bus,
						   SATURN_BUS_COUNTERS);
	struct json_object *ports = json_object_new_array();

	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		struct json_object *port = counters_json(saturn_port_counter_names,
							 counters->port[i], SATURN_PORT_COUNTERS);

		json_add_string(port, "state", saturn_port_state_names[counters->port_states[i]]);
		json_object_array_add(ports, port);
	}
	json_object_object_add(object, "timings",
			       counters_json(saturn_timing_names, counters->timings,
					     SATURN_TIMINGS));
	json_object_object_add(object, "ports", ports);
	return object;
}

static struct json_object *handover_json(const struct saturn_ring *ring,
					 const struct saturn_handover *handover)
{
	struct json_object *object = json_object_new_object();

	json_add_string(object, "from", ring->agents[handover->from].name);
	json_add_string(object, "to", ring->agents[handover->to].name);
	json_add_string(object, "asked_by", handover->asker[0] ? handover->asker : NULL);
	return object;
}

static void add_versions(struct json_object *object, const struct saturn_ring *ring)
{
	char checksum[sizeof("0xFFFFFFFF")];

	snprintf(checksum, sizeof(checksum), "0x%08X", ring->checksum);
	json_add_string(object, "version", SATURN_VERSION);
	json_add_string(object, "checksum", checksum);
	json_add_string(object, "seal", saturn_seal_name(ring->seal));
}

void status_json_add_phc(struct json_object *status, const struct phc *phc)
{
	u64 counters[PHC_COUNTERS];

	if (phc)
		phc_counters(phc, counters);
	json_object_object_add(status, "phc",
			       phc ? counters_json(phc_counter_names, counters, PHC_COUNTERS) :
				     NULL);
}

struct json_object *status_json(const struct saturn_ring *ring, const struct saturn_status *status,
				const struct saturn_counters *counters, u64 now)
{
	struct json_object *object = json_object_new_object();
	struct json_object *agents = json_object_new_array();
	struct json_object *intruders = json_object_new_array();

	for (unsigned int i = 0; i < ring->agent_count; i++)
		json_object_array_add(agents, agent_json(ring, i, &status->agents[i], now));
	for (unsigned int i = 0; i < status->intruder_count; i++) {
		struct json_object *intruder = json_object_new_object();

		add_identity(intruder, status->intruders[i].iid, status->intruders[i].type);
		json_object_array_add(intruders, intruder);
	}

	json_add_string(object, "name", ring->agents[status->self].name);
	json_add_string(object, "role", saturn_state_name(status->agents[status->self].state));
	add_versions(object, ring);
	json_object_object_add(object, "handover",
			       status->handover.known ? handover_json(ring, &status->handover) :
							NULL);
	json_add_number(object, "cycle", status->cycle);
	json_object_object_add(object, "ring", ring_json(ring, &status->topology));
	json_object_object_add(json_object_object_get(object, "ring"), "reversed",
			       status->direction_settled ?
				       json_object_new_boolean(status->reversed) :
				       NULL);
	json_add_number(object, "baud", ring->baud);
	json_object_object_add(object, "agents", agents);
	json_object_object_add(object, "intruders", intruders);
	json_add_number(object, "rejected_frames", status->rejected_frames);
	json_object_object_add(object, "link", counters ? link_json(counters) : NULL);
	return object;
}
