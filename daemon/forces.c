// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "forces.h"

#include <stdio.h>
#include <stdlib.h>

#include "host/clock.h"
#include "host/control.h"
#include "host/valid_text.h"
#include "notice.h"
#include "status/describe.h"
#include "status_json.h"

/* They are listed oldest first, as the concentrator's are. */
struct force_record {
	struct force_record *next;
	struct saturn_force force;
	bool ended;
	char name[SATURN_NAME_SIZE];
	char value[SATURN_VALUE_TEXT_SIZE];
	struct caller caller;
};

static void tell(struct daemon *daemon, const char *name, int agent, const struct caller *caller,
		 const char *subject, const char *what)
{
	struct notice notice = {
		.topic = SATURN_TOPIC_FORCE, .name = name, .agent = agent, .caller = caller
	};

	notice_post(daemon, notice, "%s: %s by %s", subject, what, caller->text);
}

static int compare_records(struct saturn_concentrator *concentrator, void *context)
{
	const struct saturn_outputs *outputs = saturn_concentrator_outputs(concentrator);
	const struct daemon *daemon = context;
	unsigned int next = 0;

	for (struct force_record *record = daemon->forces; record; record = record->next) {
		record->ended = next == outputs->force_count ||
				outputs->forces[next].id != record->force.id;
		if (!record->ended)
			record->force = outputs->forces[next++];
	}
	return 0;
}

void forces_review(struct daemon *daemon)
{
	struct force_record **place = &daemon->forces;

	if (!daemon->forces || engine_call(daemon->engine, compare_records, daemon) < 0)
		return;
	while (*place) {
		struct force_record *record = *place;

		if (!record->ended) {
			place = &record->next;
			continue;
		}
		tell(daemon, "force-ended", record->force.patch.agent, &record->caller,
		     record->name, "end of the force set");
		*place = record->next;
		free(record);
	}
}

/* Spelt as saturnctl get would print it. */
static void spell_value(const struct saturn_ring *ring, struct force_record *record)
{
	const struct saturn_patch *patch = &record->force.patch;
	int signal = saturn_ring_find_signal(ring, record->name);
	s64 value;

	if (signal >= 0 && saturn_signal_get(ring, &ring->signals[signal], patch->bytes, &value))
		snprintf(record->value, sizeof(record->value), "%lld", value);
	else
		saturn_format_hex(patch->bytes, ring->agents[patch->agent].outputs.length,
				  record->value);
}

static int add_force(struct saturn_concentrator *concentrator, void *context)
{
	struct saturn_force *force = context;
	int result = saturn_concentrator_force(concentrator, &force->patch, force->until_ns);

	force->id = saturn_concentrator_outputs(concentrator)->last_force_id;
	return result;
}

static int refuse_force(struct daemon *daemon, int result, sd_bus_error *error)
{
	if (result == -EPERM)
		return saturn_bus_errorf(
			error, SATURN_ERROR_NOT_ACTIVE,
			"only the active concentrator drives outputs, and this one's role is %s",
			saturn_state_name(
				engine_status(daemon->engine)->agents[daemon->self].state));
	if (result == -ENOSPC)
		return saturn_bus_errorf(error, SD_BUS_ERROR_LIMITS_EXCEEDED,
					 "%d forces are in effect already", SATURN_MAX_FORCES);
	return result;
}

static int start_force(struct daemon *daemon, const struct force_record *wanted, u64 usec,
		       sd_bus_error *error)
{
	struct force_record *record = malloc(sizeof(*record));
	struct force_record **place = &daemon->forces;
	char what[SATURN_SENTENCE_SIZE];
	int result;

	if (!record)
		return -ENOMEM;
	*record = *wanted;
	result = engine_call(daemon->engine, add_force, &record->force);
	if (result < 0) {
		free(record);
		return refuse_force(daemon, result, error);
	}
	/* Those that it has replaced are told of first. */
	forces_review(daemon);
	while (*place)
		place = &(*place)->next;
	*place = record;

	spell_value(daemon->ring, record);
	snprintf(what, sizeof(what), "forced to %s for %.3f s", record->value, (double)usec / 1e6);
	tell(daemon, "forced", record->force.patch.agent, &record->caller, record->name, what);
	return 0;
}

int method_force(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct force_record wanted = { 0 };
	struct daemon *daemon = context;
	const struct saturn_status *status;
	char cause[SATURN_CAUSE_SIZE];
	const char *name, *value;
	u64 now = saturn_now();
	uint64_t usec;
	int result = sd_bus_message_read(call, "sst", &name, &value, &usec);

	if (result >= 0)
		result = caller_admit_driver(daemon, call, &wanted.caller, error);
	if (result < 0)
		return result;
	if (!usec || usec >= (U64_MAX - now) / NSEC_PER_USEC)
		return sd_bus_error_set(error, SD_BUS_ERROR_INVALID_ARGS,
					"a force must last some time, and must end");
	if (!saturn_patch_parse(daemon->ring, true, name, value, &wanted.force.patch, cause))
		return saturn_bus_errorf(error, SD_BUS_ERROR_INVALID_ARGS, "%s", cause);

	wanted.force.until_ns = now + usec * NSEC_PER_USEC;
	snprintf(wanted.name, sizeof(wanted.name), "%s", name);
	result = start_force(daemon, &wanted, usec, error);
	if (result < 0)
		return result;
	status = engine_status(daemon->engine);
	return saturn_bus_reply_text(call, saturn_state_name(
						   status->agents[wanted.force.patch.agent].state));
}

static bool select_outputs(const struct saturn_ring *ring, const char *name,
			   struct saturn_patch *patch)
{
	int signal = saturn_ring_find_signal(ring, name);
	int agent = saturn_ring_find_agent(ring, name);

	if (signal >= 0) {
		patch->agent = ring->signals[signal].agent;
		saturn_signal_mark(&ring->signals[signal], patch->mask, true);
		return ring->signals[signal].output;
	}
	patch->agent = agent;
	memset(patch->mask, U8_MAX, sizeof(patch->mask));
	return agent >= 0 && ring->agents[agent].outputs.length;
}

static int release(struct saturn_concentrator *concentrator, void *patch)
{
	return saturn_concentrator_release(concentrator, patch);
}

int method_release(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct saturn_patch patch = { 0 };
	struct daemon *daemon = context;
	struct caller caller;
	const char *name;
	int result = sd_bus_message_read(call, "s", &name);

	if (result >= 0)
		result = caller_admit_driver(daemon, call, &caller, error);
	if (result < 0)
		return result;
	if (name[0] && !select_outputs(daemon->ring, name, &patch))
		return saturn_bus_errorf(
			error, SD_BUS_ERROR_INVALID_ARGS,
			"the ring has no output, or module with outputs, called '%s'", name);

	result = engine_call(daemon->engine, release, name[0] ? &patch : NULL);
	if (result < 0)
		return result;
	if (result)
		tell(daemon, "released", name[0] ? (int)patch.agent : NO_AGENT, &caller,
		     name[0] ? name : "all forces", "released");
	forces_review(daemon);
	return sd_bus_reply_method_return(call, "u", result);
}

struct json_object *forces_json(struct daemon *daemon)
{
	struct json_object *array = json_object_new_array();
	u64 now = saturn_now();

	forces_review(daemon);
	for (const struct force_record *record = daemon->forces; record; record = record->next) {
		const struct saturn_force *force = &record->force;
		const struct saturn_agent *module = &daemon->ring->agents[force->patch.agent];
		struct json_object *object;

		if (force->until_ns <= now)
			continue;
		object = json_object_new_object();
		json_add_string(object, "name", record->name);
		json_add_string(object, "value", record->value);
		json_add_string(object, "module", module->name);
		json_add_hex(object, "mask", force->patch.mask, module->outputs.length);
		json_add_number(object, "remaining_ms", (force->until_ns - now) / NSEC_PER_MSEC);
		json_add_caller(object, &record->caller);
		json_object_array_add(array, object);
	}
	return array;
}

void forces_free(struct daemon *daemon)
{
	while (daemon->forces) {
		struct force_record *record = daemon->forces;

		daemon->forces = record->next;
		free(record);
	}
}
