// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "methods.h"

#include "forces.h"
#include "host/clock.h"
#include "host/control.h"
#include "host/valid_text.h"
#include "session.h"
#include "status/describe.h"
#include "status_json.h"

static int method_status(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct daemon *daemon = context;
	struct saturn_counters counters;
	bool counted = engine_counters(daemon->engine, &counters) == 0;
	const struct saturn_status *status = engine_status(daemon->engine);
	struct json_object *json = status_json(daemon->ring, status, counted ? &counters : NULL,
					       saturn_now());
	int result;

	(void)error;
	json_add_string(json, "instance", daemon->instance);
	json_object_object_add(json, "forces", forces_json(daemon));
	json_object_object_add(json, "owners", claims_json(daemon));
	status_json_add_phc(json, engine_phc(daemon->engine));
	result = saturn_bus_reply_text(
		call, json_object_to_json_string_ext(json, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(json);
	return result;
}

static int refuse_invalid(const struct daemon *daemon, const struct saturn_status *status,
			  unsigned int agent, const char *name, sd_bus_error *error)
{
	const struct saturn_agent_status *module = &status->agents[agent];
	enum saturn_state role = status->agents[status->self].state;
	const char *module_name = daemon->ring->agents[agent].name;
	char text[SATURN_SENTENCE_SIZE];
	const char *fault = saturn_describe_fault(daemon->ring, agent, &module->fault, text);

	if (module->state == SATURN_STATE_RUN)
		return saturn_bus_errorf(error, SATURN_ERROR_INVALID,
					 "%s is invalid: the last cycle brought no answer from %s",
					 name, module_name);
	if (role != SATURN_STATE_ACTIVE && role != SATURN_STATE_PASSIVE)
		return saturn_bus_errorf(error, SATURN_ERROR_INVALID,
					 "%s is invalid: this concentrator's role is %s", name,
					 saturn_state_name(role));
	return saturn_bus_errorf(error, SATURN_ERROR_INVALID,
				 "%s is invalid: the state of %s is %s. %s", name, module_name,
				 saturn_state_name(module->state), fault ? fault : "");
}

static int method_get(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct daemon *daemon = context;
	const struct saturn_ring *ring = daemon->ring;
	const struct saturn_status *status = engine_status(daemon->engine);
	const struct saturn_agent_status *module;
	const struct saturn_signal *signal = NULL;
	char text[SATURN_VALUE_TEXT_SIZE];
	const char *name;
	int index = sd_bus_message_read(call, "s", &name);
	s64 value;

	if (index < 0)
		return index;
	index = saturn_ring_find_signal(ring, name);
	if (index >= 0)
		signal = &ring->signals[index];
	index = signal ? (int)signal->agent : saturn_ring_find_agent(ring, name);
	if (index < 0 || !saturn_agent_is_module(&ring->agents[index]))
		return saturn_bus_errorf(error, SD_BUS_ERROR_INVALID_ARGS,
					 "the ring has no module or signal called '%s'", name);

	module = &status->agents[index];
	if (!saturn_inputs_valid(module, saturn_now()))
		return refuse_invalid(daemon, status, index, name, error);
	if (signal && signal->output && module->outputs_unknown)
		return saturn_bus_errorf(
			error, SATURN_ERROR_INVALID,
			"%s is unknown: this standby does not hear what %s is sent", name,
			ring->agents[index].name);
	if (!signal)
		saturn_format_hex(module->inputs, ring->agents[index].inputs.length, text);
	else if (saturn_signal_get(ring, signal, signal->output ? module->outputs : module->inputs,
				   &value))
		snprintf(text, sizeof(text), "%lld", value);
	else
		return saturn_bus_errorf(error, SATURN_ERROR_INVALID,
					 "%s is invalid: its byte is neither 55 nor AA", name);
	return saturn_bus_reply_text(call, text);
}

static int method_inputs(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct daemon *daemon = context;
	const struct saturn_status *status = engine_status(daemon->engine);
	u8 bytes[SATURN_MAX_MODULES * SATURN_APPLICATION_SIZE];
	u64 cycles[SATURN_MAX_AGENTS];
	sd_bus_message *reply = NULL;
	u64 now = saturn_now();
	size_t length = 0;
	int result;

	(void)error;
	for (unsigned int i = 0; i < daemon->ring->agent_count; i++) {
		size_t size = daemon->ring->agents[i].inputs.length;
		bool valid = saturn_inputs_valid(&status->agents[i], now);

		cycles[i] = valid ? status->agents[i].input_cycle : 0;
		if (valid)
			memcpy(bytes + length, status->agents[i].inputs, size);
		else
			memset(bytes + length, 0, size);
		length += size;
	}

	result = sd_bus_message_new_method_return(call, &reply);
	if (result >= 0)
		result = sd_bus_message_append_array(reply, 't', cycles,
						     daemon->ring->agent_count * sizeof(*cycles));
	if (result >= 0)
		result = sd_bus_message_append_array(reply, 'y', bytes, length);
	if (result >= 0)
		result = sd_bus_send(NULL, reply, NULL);
	sd_bus_message_unref(reply);
	return result;
}

/* The socket's permissions say who may read. A method that drives checks its caller itself. */
const sd_bus_vtable methods_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD_WITH_NAMES("Status", "", "", "s", SD_BUS_PARAM(json), method_status,
				 SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_NAMES("Get", "s", SD_BUS_PARAM(name), "s", SD_BUS_PARAM(value),
				 method_get, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_NAMES("Inputs", "", "", "atay", SD_BUS_PARAM(cycles) SD_BUS_PARAM(zones),
				 method_inputs, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_NAMES("Force", "sst",
				 SD_BUS_PARAM(name) SD_BUS_PARAM(value) SD_BUS_PARAM(usec), "s",
				 SD_BUS_PARAM(state), method_force, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD_WITH_NAMES("Release", "s", SD_BUS_PARAM(name), "u", SD_BUS_PARAM(count),
				 method_release, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_VTABLE_END,
};
