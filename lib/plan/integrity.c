// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "plan/integrity.h"

#include <math.h>
#include <stdlib.h>

#include "traffic/load.h"
#include "wire/framing.h"

#define MSEC_PER_HOUR 3.6e6
#define ADDRESS_SIZE 1
#define LOWEST_BIT_ERROR 1e-18
#define HIGHEST_BIT_ERROR 0.5
#define BISECTIONS 20

const char *saturn_frame_use_name(enum saturn_frame_use use)
{
	static const char *const names[SATURN_USES] = {
		[SATURN_USE_SYNC] = "sync",	 [SATURN_USE_WRITE] = "write",
		[SATURN_USE_ANSWER] = "answer",	 [SATURN_USE_STANDBY] = "standby",
		[SATURN_USE_START] = "start-up",
	};

	return names[use];
}

/* A frame comes by both ports, and a damaged copy that passes may be the first. */
static void note(struct saturn_integrity *integrity, size_t wire_bytes, enum saturn_frame_use use,
		 unsigned int per_cycle)
{
	unsigned int bytes = wire_bytes - SATURN_FRAMING_OVERHEAD - ADDRESS_SIZE;
	struct saturn_frame_length *length = integrity->lengths;
	struct saturn_frame_length *end = length + integrity->count;

	while (length < end && length->bytes < bytes)
		length++;
	if (length == end || length->bytes != bytes) {
		memmove(length + 1, length, (end - length) * sizeof(*length));
		*length = (struct saturn_frame_length){ .bytes = bytes };
		integrity->count++;
	}
	length->uses |= BIT(use);
	length->checks += SATURN_PORTS * per_cycle;
}

static void note_module(struct saturn_integrity *integrity, const struct saturn_agent *module)
{
	note(integrity, SATURN_SYNC_BYTES, SATURN_USE_SYNC, 1);
	if (module->outputs.length)
		note(integrity, saturn_request_bytes(true, module->outputs.length),
		     SATURN_USE_WRITE, 1);
	note(integrity, saturn_answer_bytes(true, saturn_answer_zone(module).length),
	     SATURN_USE_ANSWER, 1);

	note(integrity, SATURN_SID_BYTES, SATURN_USE_START, 0);
	if (saturn_type_is_sil4(module->type))
		note(integrity, SATURN_SID_BYTES + 2 * SATURN_SID_SIZE, SATURN_USE_START, 0);
	for (unsigned int i = 0; i < module->setup_count; i++)
		note(integrity, saturn_request_bytes(true, module->setups[i].zone.length),
		     SATURN_USE_START, 0);
}

static void note_frames(struct saturn_integrity *integrity, const struct saturn_ring *ring)
{
	unsigned int polled = saturn_polled_standbys(ring);

	for (unsigned int i = 0; i < ring->agent_count; i++)
		if (saturn_agent_is_module(&ring->agents[i]) &&
		    saturn_agent_is_safe(&ring->agents[i]))
			note_module(integrity, &ring->agents[i]);
	if (!integrity->count || !polled)
		return;
	note(integrity, SATURN_SYNC_BYTES, SATURN_USE_SYNC, saturn_standby_count(ring));
	note(integrity, saturn_request_bytes(true, 0), SATURN_USE_STANDBY, polled);
	note(integrity, saturn_answer_bytes(true, 1), SATURN_USE_STANDBY, polled);
	note(integrity, SATURN_INVARIANTS_BYTES, SATURN_USE_START, 0);
}

static void evaluate(struct saturn_integrity *integrity, const struct saturn_ring *ring,
		     const struct saturn_crc_strength *strengths, double bit_error)
{
	integrity->bit_error = bit_error;
	integrity->per_hour = 0;
	for (unsigned int i = 0; i < integrity->count; i++) {
		struct saturn_frame_length *length = &integrity->lengths[i];

		length->distance = saturn_crc_distance(&strengths[i]);
		length->residual = saturn_crc_residual(&strengths[i], bit_error);
		length->per_hour = length->residual * length->checks * MSEC_PER_HOUR /
				   ring->cycle_ms;
		integrity->per_hour += length->per_hour;
	}
}

static double tolerable_bit_error(struct saturn_integrity *scratch, const struct saturn_ring *ring,
				  const struct saturn_crc_strength *strengths)
{
	double low = LOWEST_BIT_ERROR, high = HIGHEST_BIT_ERROR;

	for (int i = 0; i < BISECTIONS; i++) {
		double middle = sqrt(low * high);

		evaluate(scratch, ring, strengths, middle);
		if (scratch->per_hour <= SATURN_SIL3_RATE)
			low = middle;
		else
			high = middle;
	}
	return low;
}

bool saturn_plan_integrity(const struct saturn_ring *ring, double bit_error,
			   struct saturn_integrity *integrity)
{
	struct saturn_crc_strength *strengths;
	bool made;

	*integrity = (struct saturn_integrity){ .bit_error = bit_error };
	note_frames(integrity, ring);
	if (!integrity->count)
		return true;

	strengths = calloc(integrity->count, sizeof(*strengths));
	made = strengths;
	for (unsigned int i = 0; made && i < integrity->count; i++)
		made = saturn_crc_strength_init(&strengths[i], &ring->wire.safety,
						integrity->lengths[i].bytes);
	if (made) {
		integrity->tolerable_bit_error = tolerable_bit_error(integrity, ring, strengths);
		evaluate(integrity, ring, strengths, bit_error);
	}
	free(strengths);
	return made;
}
