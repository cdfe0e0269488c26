// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The pool of frames in flight. */
#include "sim/internal.h"

static struct sim_frame *take(struct saturn_sim *sim)
{
	struct sim_frame *frame = sim->free_frames;

	if (frame) {
		sim->free_frames = frame->next_free;
	} else if (sim->frames_touched < sim->frame_capacity) {
		frame = &sim->frames[sim->frames_touched++];
		memset(frame->transits, 0, sizeof(frame->transits));
	} else {
		sim->overflows++;
		return NULL;
	}
	frame->users = 1;
	frame->good = false;
	return frame;
}

void sim_frame_put(struct saturn_sim *sim, struct sim_frame *frame)
{
	if (--frame->users)
		return;
	frame->next_free = sim->free_frames;
	sim->free_frames = frame;
}

/* FNV-1a */
static u64 fingerprint(const u8 *bytes, size_t length)
{
	u64 hash = 0xCBF29CE484222325ULL;

	for (size_t i = 0; i < length; i++)
		hash = (hash ^ bytes[i]) * 0x100000001B3ULL;
	return hash;
}

static struct sim_frame *take_raw(struct saturn_sim *sim, const u8 *raw, size_t length)
{
	struct sim_frame *frame = take(sim);

	if (frame) {
		memcpy(frame->raw, raw, length);
		frame->raw_length = length;
	}
	return frame;
}

struct sim_frame *sim_frame_received(struct saturn_sim *sim, const struct saturn_deframer *deframer,
				     bool good)
{
	struct sim_frame *frame = take_raw(sim, deframer->raw, deframer->raw_length);

	if (!frame || !good)
		return frame;
	frame->good = true;
	memcpy(frame->bytes, deframer->frame, deframer->length);
	frame->content.fingerprint = fingerprint(frame->bytes, deframer->length);
	frame->content.decoded = saturn_message_decode(&sim->wire, frame->bytes, deframer->length,
						       &frame->content.message);
	return frame;
}

/* Damage that the FCS misses makes a good frame, as it would on a real wire. */
struct sim_frame *sim_frame_damaged(struct saturn_sim *sim, const u8 *raw, size_t length)
{
	struct saturn_deframer deframer = { 0 };
	const u8 *next = raw;

	if (saturn_deframe(&deframer, &sim->wire, &next, raw + length) == SATURN_DEFRAMED_GOOD &&
	    deframer.raw_length == length)
		return sim_frame_received(sim, &deframer, true);
	return take_raw(sim, raw, length);
}

struct sim_frame *sim_frame_answer(struct saturn_sim *sim, const u8 *bytes, size_t length)
{
	struct sim_frame *frame = take(sim);

	if (frame) {
		frame->good = true;
		frame->raw_length = saturn_frame_stuff(&sim->wire, bytes, length, frame->raw);
	}
	return frame;
}
