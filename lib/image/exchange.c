// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Frames and events, into the image and out of it. */
#include "image/image.h"

/* Returns the number of the entry that may now be written. */
static u32 begin_writing(struct image_counts *counts)
{
	u32 number = atomic_load_explicit(&counts->done, memory_order_relaxed);

	atomic_store_explicit(&counts->begun, number + 1, memory_order_relaxed);
	atomic_thread_fence(memory_order_release);
	return number;
}

static void end_writing(struct image_counts *counts, u32 number)
{
	atomic_store_explicit(&counts->done, number + 1, memory_order_release);
}

static bool copy_is_good(const struct image_counts *counts, u32 number, u32 slots)
{
	atomic_thread_fence(memory_order_acquire);
	return atomic_load_explicit(&counts->begun, memory_order_relaxed) - number <= slots;
}

static size_t frame_offset(const struct image_geometry *geometry, u32 number)
{
	return geometry->frames_in_image + number % IMAGE_FRAMES * geometry->frame_size;
}

void image_publish(struct image *image, const struct saturn_ring *ring,
		   const struct image_geometry *geometry, const struct saturn_status *status,
		   u64 now)
{
	u32 number = begin_writing(&image->frame_counts);
	u8 *start = (u8 *)image + frame_offset(geometry, number);
	struct image_frame *frame = (void *)start;

	frame->cycle = status->cycle;
	frame->sync_ns = status->sync_ns;
	frame->published_ns = now;
	frame->topology = status->topology.state;
	frame->break_count = status->topology.break_count;
	for (unsigned int i = 0; i < SATURN_MAX_BREAKS; i++)
		frame->break_after[i] = status->topology.break_after[i];

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent_status *agent = &status->agents[i];

		frame->agents[i] = (struct image_agent_state){
			.valid_until_ns = agent->valid_until_ns,
			.cycle = agent->input_cycle,
			.state = agent->state,
			.forced = agent->forced,
			.outputs_known = !agent->outputs_unknown,
		};
		memcpy(start + geometry->inputs_in_frame + geometry->input_offset[i], agent->inputs,
		       ring->agents[i].inputs.length);
		memcpy(start + geometry->outputs_in_frame + geometry->output_offset[i],
		       agent->outputs, ring->agents[i].outputs.length);
	}
	end_writing(&image->frame_counts, number);
}

/* A writer that stops halfway is in another slot, so only one that goes on can cause a retry. */
void image_copy_frame(const struct image *image, const struct image_geometry *geometry,
		      struct image_frame *frame)
{
	u32 number;

	do {
		number = atomic_load_explicit(&image->frame_counts.done, memory_order_acquire) - 1;
		memcpy(frame, (const u8 *)image + frame_offset(geometry, number),
		       geometry->frame_size);
	} while (!copy_is_good(&image->frame_counts, number, IMAGE_FRAMES));
}

void image_add_event(struct image *image, const struct image_event *event)
{
	u32 number = begin_writing(&image->event_counts);

	image->events[number % IMAGE_EVENTS] = *event;
	end_writing(&image->event_counts, number);
}

u32 image_first_event(const struct image *image)
{
	u32 begun = atomic_load_explicit(&image->event_counts.begun, memory_order_acquire);
	bool came_round = image->events[IMAGE_EVENTS - 1].realtime_ns;

	return came_round ? begun - IMAGE_EVENTS : 0;
}

u32 image_end_of_events(const struct image *image)
{
	return atomic_load_explicit(&image->event_counts.done, memory_order_acquire);
}

bool image_copy_event(const struct image *image, u32 number, struct image_event *event)
{
	*event = image->events[number % IMAGE_EVENTS];
	return copy_is_good(&image->event_counts, number, IMAGE_EVENTS);
}
