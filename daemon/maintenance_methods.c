// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The methods behind saturnctl handover, replace, isolate, read, write, counters and flash. */
#include "caller.h"
#include "config/value.h"
#include "host/control.h"
#include "host/valid_text.h"
#include "log.h"
#include "maintenance.h"
#include "status/describe.h"
#include "traffic/load.h"

struct order {
	const struct saturn_ring *ring;
	unsigned int agent;
	u64 iid;
	int flag;
	const char *asker;
};

/* Reads the first argument. Returns the agent's index, or a negative errno value. */
static int read_agent(const struct daemon *daemon, sd_bus_message *call, sd_bus_error *error)
{
	const char *name;
	int result = sd_bus_message_read(call, "s", &name);

	if (result < 0)
		return result;
	result = saturn_ring_find_agent(daemon->ring, name);
	if (result < 0)
		return saturn_bus_errorf(error, SD_BUS_ERROR_INVALID_ARGS,
					 "the ring has no module or concentrator called '%s'",
					 name);
	return result;
}

/* Nothing has stalled, so the last outputs are as new as the last SYNC. */
static bool outlasts_handover(const struct saturn_ring *ring, unsigned int rank, unsigned int agent)
{
	const struct saturn_agent *module = &ring->agents[agent];
	unsigned int cycles = saturn_takeover_cycles(ring, rank, agent);

	return module->sync_timeout >= cycles &&
	       (!module->outputs.length || module->output_timeout >= cycles);
}

static int hand_over(struct saturn_concentrator *concentrator, void *context)
{
	const struct order *order = context;

	if (!order->flag && saturn_concentrator_is_reprogramming(concentrator))
		return -ETXTBSY;
	return saturn_concentrator_hand_over(concentrator, order->asker);
}

static int find_successor(struct saturn_concentrator *concentrator, void *context)
{
	(void)context;
	return saturn_concentrator_successor(concentrator);
}

static int check_handover(const struct saturn_ring *ring, const struct saturn_agent *successor,
			  sd_bus_error *error)
{
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		if (!saturn_agent_is_module(agent))
			continue;
		if (saturn_type_is_sil4(agent->type) && successor->type != SATURN_TYPE_CO4)
			return saturn_bus_errorf(
				error, SATURN_ERROR_REFUSED,
				"%s would be lost, since %s is no CO4. --force hands over all the same",
				agent->name, successor->name);
		if (!outlasts_handover(ring, successor->rank, i))
			return saturn_bus_errorf(
				error, SATURN_ERROR_REFUSED,
				"%s would fall back: %s needs %u cycles to take over, more than its timeouts. --force hands over all the same",
				agent->name, successor->name,
				saturn_takeover_cycles(ring, successor->rank, i));
	}
	return 0;
}

static int method_hand_over(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct daemon *daemon = context;
	const struct saturn_agent *successor = NULL;
	struct caller caller;
	int force;
	int result = sd_bus_message_read(call, "b", &force);

	caller_identify(daemon, call, &caller);
	if (result >= 0)
		result = engine_call(daemon->engine, find_successor, NULL);
	if (result >= 0) {
		successor = &daemon->ring->agents[result];
		if (!force && check_handover(daemon->ring, successor, error) < 0)
			return -EPERM;
		result = engine_call(daemon->engine, hand_over,
				     &(struct order){ .flag = force, .asker = caller.text });
	}
	if (result == -ETXTBSY)
		return sd_bus_error_set(
			error, SATURN_ERROR_REFUSED,
			"a module is being reprogrammed, and the successor would start it half done. --force hands over all the same");
	if (result == -ENODEV)
		return sd_bus_error_set(
			error, SATURN_ERROR_REFUSED,
			"no other concentrator is passive, so none could take over");
	if (result < 0 || !successor)
		return maintenance_refuse(daemon, 0, result, error);
	return saturn_bus_reply_text(call, successor->name);
}

static int replace(struct saturn_concentrator *concentrator, void *context)
{
	struct order *order = context;

	return saturn_concentrator_replace(concentrator, order->agent, &order->iid);
}

static const char *why_not_replaced(int result, bool iid_given)
{
	switch (result) {
	case -EOPNOTSUPP:
		return "only plain modules are named: a safe one is known by its MAC";
	case -EALREADY:
		return "it is on the ring, and accepted";
	case -ENOENT:
		return iid_given ?
			       "no module with that IID waits for a name" :
			       "no module waits for a name in its place. Give an IID from saturnctl status";
	case -EMEDIUMTYPE:
		return "that module has another type";
	default:
		return NULL;
	}
}

static int method_replace(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct daemon *daemon = context;
	int agent = read_agent(daemon, call, error);
	struct order order = { .agent = agent };
	char text[sizeof("0x") + 16];
	uint64_t iid;
	int result = agent < 0 ? agent : sd_bus_message_read(call, "t", &iid);

	if (result < 0)
		return result;
	order.iid = iid;
	result = engine_call(daemon->engine, replace, &order);
	if (why_not_replaced(result, iid))
		return saturn_bus_errorf(error, SATURN_ERROR_REFUSED, "%s: %s",
					 daemon->ring->agents[agent].name,
					 why_not_replaced(result, iid));
	if (result < 0)
		return maintenance_refuse(daemon, agent, result, error);
	snprintf(text, sizeof(text), "0x%016llX", order.iid);
	log_news("%s: an operator has named IID %s", daemon->ring->agents[agent].name, text);
	maintenance_save_state(daemon);
	return saturn_bus_reply_text(call, text);
}

static int isolate(struct saturn_concentrator *concentrator, void *context)
{
	const struct order *order = context;

	return order->flag ? saturn_concentrator_isolate(concentrator, order->agent) :
			     saturn_concentrator_end_isolation(concentrator, order->agent);
}

static int method_isolate(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct daemon *daemon = context;
	int agent = read_agent(daemon, call, error);
	struct order order = { .agent = agent };
	int result = agent < 0 ? agent : sd_bus_message_read(call, "b", &order.flag);
	const char *name;

	if (result < 0)
		return result;
	name = daemon->ring->agents[agent].name;
	result = engine_call(daemon->engine, isolate, &order);
	if (result == -EOPNOTSUPP)
		return saturn_bus_errorf(error, SATURN_ERROR_REFUSED,
					 "%s is a concentrator: stop its daemon instead", name);
	if (result == -EBUSY)
		return sd_bus_error_set(
			error, SATURN_ERROR_REFUSED,
			"another module is isolated, or was just now. Two would cut off all between them");
	if (result == -ENOENT)
		return saturn_bus_errorf(error, SATURN_ERROR_REFUSED, "%s is not isolated", name);
	if (result < 0)
		return maintenance_refuse(daemon, agent, result, error);
	return saturn_bus_reply_text(call, "");
}

static int read_hex(sd_bus_message *call, struct saturn_request *request, size_t size,
		    sd_bus_error *error)
{
	const char *hex;
	int result = sd_bus_message_read(call, "s", &hex);

	if (result < 0)
		return result;
	result = saturn_parse_hex(hex, request->data, size);
	if (result <= 0)
		return saturn_bus_errorf(error, SD_BUS_ERROR_INVALID_ARGS,
					 "the data must be 1 to %zu bytes, as pairs of hex digits",
					 size);
	request->length = result;
	return 0;
}

/* Every request's arguments begin with the agent's name, and a register or a frame size. */
static int take_request(sd_bus_message *call, struct daemon *daemon, enum saturn_request_kind kind,
			sd_bus_error *error)
{
	struct saturn_request request = { .kind = kind };
	int result = read_agent(daemon, call, error);
	int stop = 0;
	u8 length = 0;

	request.agent = result;
	if (result >= 0 && kind != SATURN_REQUEST_RELEASE)
		result = sd_bus_message_read(call, "y", &request.first_register);
	request.frame_size = request.first_register;
	if (result >= 0 && kind == SATURN_REQUEST_READ)
		result = sd_bus_message_read(call, "y", &length);
	request.length = length;
	if (result >= 0 && kind == SATURN_REQUEST_WRITE)
		result = read_hex(call, &request, SATURN_ACCESS_MAX, error);
	if (result >= 0 && kind == SATURN_REQUEST_PROGRAM)
		result = read_hex(call, &request, SATURN_PROGRAM_MAX, error);
	if (result >= 0 && kind == SATURN_REQUEST_HOLD)
		result = sd_bus_message_read(call, "b", &stop);
	if (result < 0)
		return result;

	if (stop)
		request.kind = SATURN_REQUEST_STOP;
	if (kind == SATURN_REQUEST_WRITE)
		log_news("%s: an operator asks to write %zu registers from 0x%02X",
			 daemon->ring->agents[request.agent].name, request.length,
			 request.first_register);
	return maintenance_enqueue(daemon, call, &request, error);
}

#define REQUEST_METHOD(name, kind)                                               \
	static int name(sd_bus_message *call, void *daemon, sd_bus_error *error) \
	{                                                                        \
		return take_request(call, daemon, kind, error);                  \
	}

REQUEST_METHOD(method_read, SATURN_REQUEST_READ)
REQUEST_METHOD(method_write, SATURN_REQUEST_WRITE)
REQUEST_METHOD(method_begin_programming, SATURN_REQUEST_HOLD)
REQUEST_METHOD(method_program, SATURN_REQUEST_PROGRAM)
REQUEST_METHOD(method_end_programming, SATURN_REQUEST_RELEASE)

const sd_bus_vtable maintenance_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD("HandOver", "b", "s", method_hand_over, 0),
	SD_BUS_METHOD("Replace", "st", "s", method_replace, 0),
	SD_BUS_METHOD("Isolate", "sb", "s", method_isolate, 0),
	SD_BUS_METHOD("ReadRegisters", "syy", "s", method_read, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD("WriteRegisters", "sys", "s", method_write, 0),
	SD_BUS_METHOD("BeginProgramming", "syb", "s", method_begin_programming, 0),
	SD_BUS_METHOD("Program", "sys", "s", method_program, 0),
	SD_BUS_METHOD("EndProgramming", "s", "s", method_end_programming, 0),
	SD_BUS_VTABLE_END,
};
