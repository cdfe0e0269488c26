// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A plan, for programs. docs/planning.md lists the keys. */
#include <stdio.h>

#include "host/valid_text.h"
#include "json_build.h"
#include "plan_view.h"

static struct json_object *append_object(struct json_object *array)
{
	struct json_object *object = json_object_new_object();

	json_object_array_add(array, object);
	return object;
}

static void put_real(struct json_object *object, const char *key, double value)
{
	char digits[32];

	snprintf(digits, sizeof(digits), "%.6g", value);
	put_json(object, key, json_object_new_double_s(value, digits));
}

static struct json_object *load_json(const struct saturn_plan *plan, struct saturn_load load)
{
	struct json_object *object = json_object_new_object();

	put_real(object, "mean_bytes", load.mean);
	put_number(object, "worst_bytes", load.worst);
	put_real(object, "mean", load.mean / plan->capacity);
	put_real(object, "worst", load.worst / plan->capacity);
	return object;
}

static struct json_object *cables_json(const struct saturn_plan *plan)
{
	struct json_object *array = json_object_new_array();
	const struct saturn_ring *ring = plan->ring;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		struct json_object *cable = append_object(array);

		put_text(cable, "from", ring->agents[i].name);
		put_text(cable, "to", ring->agents[(i + 1) % ring->agent_count].name);
		put_json(cable, "forward", load_json(plan, plan->cables[i][SATURN_FORWARD]));
		put_json(cable, "backward", load_json(plan, plan->cables[i][SATURN_BACKWARD]));
	}
	return array;
}

static struct json_object *timing_json(const struct saturn_plan *plan)
{
	struct json_object *object = json_object_new_object();
	const struct saturn_ring_timing *timing = &plan->timing;

	put_number(object, "hop_ns", plan->delays.hop_ns);
	put_number(object, "latency_ns", plan->delays.latency_ns);
	put_number(object, "response_ns", plan->delays.response_ns);
	put_optional(object, "safe_cycle_ms", timing->safe_cycle_ms);
	put_optional(object, "shortest_cycle_ms", timing->shortest_cycle_ms);
	put_number(object, "quiet_round_trip_ns", timing->quiet_round_trip_ns);
	put_optional(object, "round_trip_ns", plan->round_trip_ns);
	put_number(object, "propagation_ns", timing->propagation_ns);
	put_number(object, "exchange_ns", timing->exchange_ns);
	put_number(object, "deadline_ns", timing->deadline_ns);
	put_flag(object, "in_time", saturn_exchange_is_in_time(timing));
	put_number(object, "cut_shift_ns", timing->cut_shift_ns);
	put_number(object, "takeover_shift_ns", timing->takeover_shift_ns);
	put_number(object, "window_ns", timing->window_ns);
	put_flag(object, "in_window", saturn_sync_is_in_window(timing));
	put_number(object, "latency_limit_ns", timing->latency_limit_ns);
	return object;
}

static struct json_object *reaction_json(const struct saturn_reaction *reaction)
{
	struct json_object *object = json_object_new_object();

	put_number(object, "normal_ns", reaction->normal_ns);
	put_number(object, "lost_frame_ns", reaction->lost_frame_ns);
	put_number(object, "failure_ns", reaction->failure_ns);
	put_optional(object, "held_ns", reaction->held_ns);
	return object;
}

static struct json_object *takeovers_json(const struct saturn_plan *plan)
{
	struct json_object *array = json_object_new_array();

	for (unsigned int i = 0; i < plan->takeover_count; i++) {
		const struct saturn_takeover *takeover = &plan->takeovers[i];
		struct json_object *object = append_object(array);

		put_text(object, "name", takeover->successor->name);
		put_number(object, "rank", takeover->successor->rank);
		put_flag(object, "seamless", saturn_takeover_is_seamless(takeover));
		put_number(object, "modules_at_risk", takeover->at_risk);
		put_number(object, "modules_lost", takeover->lost);
		put_number(object, "min_sync_timeout", takeover->sync_timeout);
		put_optional(object, "min_output_timeout", takeover->output_timeout);
		put_optional(object, "max_takeover_cycles", takeover->takeover_cycles);
	}
	return array;
}

static void append_length(struct json_object *array, const struct saturn_frame_length *length)
{
	struct json_object *object = append_object(array);
	struct json_object *uses;

	put_number(object, "bytes", length->bytes);
	put_number(object, "distance", length->distance);
	put_number(object, "checks", length->checks);
	put_real(object, "per_check", length->residual);
	put_real(object, "per_hour", length->per_hour);
	uses = put_json(object, "frames", json_object_new_array());
	for (int use = 0; use < SATURN_USES; use++)
		if (length->uses & BIT(use))
			json_object_array_add(uses,
					      saturn_json_new_string(saturn_frame_use_name(use)));
}

static struct json_object *integrity_json(const struct saturn_integrity *integrity)
{
	struct json_object *object = json_object_new_object();
	struct json_object *lengths;

	put_real(object, "bit_error", integrity->bit_error);
	put_real(object, "per_hour", integrity->per_hour);
	put_real(object, "sil3_per_hour", SATURN_SIL3_RATE);
	put_real(object, "tolerable_bit_error", integrity->tolerable_bit_error);
	lengths = put_json(object, "lengths", json_object_new_array());
	for (unsigned int i = 0; i < integrity->count; i++)
		append_length(lengths, &integrity->lengths[i]);
	return object;
}

static struct json_object *port_json(const struct saturn_ring *ring,
				     const struct saturn_port_class *port)
{
	struct json_object *object = json_object_new_object();
	size_t longest = saturn_longest_sent_bytes(ring);

	put_text(object, "class", port->name);
	put_number(object, "max_baud", port->baud);
	put_number(object, "latency_ns", saturn_port_latency_ns(port, ring));
	put_number(object, "modules_at_20_ms", port->modules);
	put_number(object, "fifo_bytes", port->fifo_size);
	put_number(object, "longest_frame_bytes", longest);
	put_flag(object, "rate_held", ring->baud <= port->baud);
	put_flag(object, "gap_free", !saturn_fifo_splits(port->fifo_size, longest));
	return object;
}

void print_plan_json(const struct saturn_plan *plan, const struct saturn_port_class *port)
{
	struct json_object *object = json_object_new_object();

	put_flag(object, "fits", plan->fits);
	put_number(object, "cycle_ms", plan->ring->cycle_ms);
	put_number(object, "baud", plan->ring->baud);
	put_text(object, "active", plan->ring->agents[plan->active].name);
	put_json(object, "load", load_json(plan, plan->total));
	put_json(object, "cables", cables_json(plan));
	put_json(object, "port", port ? port_json(plan->ring, port) : NULL);
	put_json(object, "timing", timing_json(plan));
	put_json(object, "reaction",
		 plan->reaction.failure_ns ? reaction_json(&plan->reaction) : NULL);
	put_json(object, "takeovers", takeovers_json(plan));
	put_json(object, "crc_estimate",
		 plan->integrity.count ? integrity_json(&plan->integrity) : NULL);
	print_and_put(object);
}
