// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A plan, for programs. docs/planning.md lists the keys. */
#include <json.h>
#include <stdio.h>

#include "plan_view.h"

static struct json_object *add(struct json_object *object, const char *key,
			       struct json_object *value)
{
	json_object_object_add(object, key, value);
	return value;
}

static struct json_object *append_object(struct json_object *array)
{
	struct json_object *object = json_object_new_object();

	json_object_array_add(array, object);
	return object;
}

static void add_count(struct json_object *object, const char *key, u64 value)
{
	add(object, key, json_object_new_uint64(value));
}

/* For a figure whose 0 means that there is none. */
static void add_optional(struct json_object *object, const char *key, u64 value)
{
	add(object, key, value ? json_object_new_uint64(value) : NULL);
}

static void add_real(struct json_object *object, const char *key, double value)
{
	char digits[32];

	snprintf(digits, sizeof(digits), "%.6g", value);
	add(object, key, json_object_new_double_s(value, digits));
}

static void add_name(struct json_object *object, const char *key, const struct saturn_agent *agent)
{
	add(object, key, json_object_new_string(agent->name));
}

static struct json_object *load_json(const struct saturn_plan *plan, struct saturn_load load)
{
	struct json_object *object = json_object_new_object();

	add_real(object, "mean_bytes", load.mean);
	add_count(object, "worst_bytes", load.worst);
	add_real(object, "mean", load.mean / plan->capacity);
	add_real(object, "worst", load.worst / plan->capacity);
	return object;
}

static struct json_object *cables_json(const struct saturn_plan *plan)
{
	struct json_object *array = json_object_new_array();
	const struct saturn_ring *ring = plan->ring;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		struct json_object *cable = append_object(array);

		add_name(cable, "from", &ring->agents[i]);
		add_name(cable, "to", &ring->agents[(i + 1) % ring->agent_count]);
		add(cable, "forward", load_json(plan, plan->cables[i][SATURN_FORWARD]));
		add(cable, "backward", load_json(plan, plan->cables[i][SATURN_BACKWARD]));
	}
	return array;
}

static struct json_object *timing_json(const struct saturn_plan *plan)
{
	struct json_object *object = json_object_new_object();
	const struct saturn_ring_timing *timing = &plan->timing;

	add_count(object, "hop_ns", plan->delays.hop_ns);
	add_count(object, "latency_ns", plan->delays.latency_ns);
	add_optional(object, "safe_cycle_ms", timing->safe_cycle_ms);
	add_optional(object, "shortest_cycle_ms", timing->shortest_cycle_ms);
	add_count(object, "quiet_round_trip_ns", timing->quiet_round_trip_ns);
	add_optional(object, "round_trip_ns", plan->round_trip_ns);
	add_count(object, "propagation_ns", timing->propagation_ns);
	add_count(object, "exchange_ns", timing->exchange_ns);
	add_count(object, "deadline_ns", timing->deadline_ns);
	add(object, "in_time", json_object_new_boolean(saturn_exchange_is_in_time(timing)));
	return object;
}

static struct json_object *reaction_json(const struct saturn_reaction *reaction)
{
	struct json_object *object = json_object_new_object();

	add_count(object, "normal_ns", reaction->normal_ns);
	add_count(object, "lost_frame_ns", reaction->lost_frame_ns);
	add_count(object, "failure_ns", reaction->failure_ns);
	add_optional(object, "held_ns", reaction->held_ns);
	return object;
}

static struct json_object *takeovers_json(const struct saturn_plan *plan)
{
	struct json_object *array = json_object_new_array();

	for (unsigned int i = 0; i < plan->takeover_count; i++) {
		const struct saturn_takeover *takeover = &plan->takeovers[i];
		struct json_object *object = append_object(array);

		add_name(object, "name", takeover->successor);
		add_count(object, "rank", takeover->successor->rank);
		add(object, "seamless",
		    json_object_new_boolean(saturn_takeover_is_seamless(takeover)));
		add_count(object, "modules_at_risk", takeover->at_risk);
		add_count(object, "modules_lost", takeover->lost);
		add_count(object, "min_sync_timeout", takeover->sync_timeout);
		add_optional(object, "min_output_timeout", takeover->output_timeout);
		add_optional(object, "max_takeover_cycles", takeover->takeover_cycles);
	}
	return array;
}

static void append_length(struct json_object *array, const struct saturn_frame_length *length)
{
	struct json_object *object = append_object(array);
	struct json_object *uses;

	add_count(object, "bytes", length->bytes);
	add_count(object, "distance", length->distance);
	add_count(object, "checks", length->checks);
	add_real(object, "per_check", length->residual);
	add_real(object, "per_hour", length->per_hour);
	uses = add(object, "frames", json_object_new_array());
	for (int use = 0; use < SATURN_USES; use++)
		if (length->uses & BIT(use))
			json_object_array_add(uses,
					      json_object_new_string(saturn_frame_use_name(use)));
}

static struct json_object *integrity_json(const struct saturn_integrity *integrity)
{
	struct json_object *object = json_object_new_object();
	struct json_object *lengths;

	add_real(object, "bit_error", integrity->bit_error);
	add_real(object, "per_hour", integrity->per_hour);
	add_real(object, "sil3_per_hour", SATURN_SIL3_RATE);
	add_real(object, "tolerable_bit_error", integrity->tolerable_bit_error);
	lengths = add(object, "lengths", json_object_new_array());
	for (unsigned int i = 0; i < integrity->count; i++)
		append_length(lengths, &integrity->lengths[i]);
	return object;
}

void print_plan_json(const struct saturn_plan *plan)
{
	struct json_object *object = json_object_new_object();

	add(object, "fits", json_object_new_boolean(plan->fits));
	add_count(object, "cycle_ms", plan->ring->cycle_ms);
	add_count(object, "baud", plan->ring->baud);
	add_name(object, "active", &plan->ring->agents[plan->active]);
	add(object, "load", load_json(plan, plan->total));
	add(object, "cables", cables_json(plan));
	add(object, "timing", timing_json(plan));
	add(object, "reaction", plan->reaction.failure_ns ? reaction_json(&plan->reaction) : NULL);
	add(object, "takeovers", takeovers_json(plan));
	add(object, "crc_estimate",
	    plan->integrity.count ? integrity_json(&plan->integrity) : NULL);
	puts(json_object_to_json_string_ext(object, JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(object);
}
