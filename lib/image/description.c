// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The part of the image that never changes: which agents and signals there are. */
#include <stdio.h>
#include <stdlib.h>
#include <zlib.h>

#include "image/image.h"

static size_t align(size_t size)
{
	return (size + sizeof(u64) - 1) & ~(sizeof(u64) - 1);
}

void image_measure(const struct saturn_ring *ring, struct image_geometry *geometry)
{
	memset(geometry, 0, sizeof(*geometry));
	for (unsigned int i = 0; i < ring->agent_count; i++) {
		geometry->input_offset[i] = geometry->input_size;
		geometry->output_offset[i] = geometry->output_size;
		geometry->input_size += ring->agents[i].inputs.length;
		geometry->output_size += ring->agents[i].outputs.length;
	}
	geometry->inputs_in_frame = sizeof(struct image_frame) +
				    ring->agent_count * sizeof(struct image_agent_state);
	geometry->outputs_in_frame = geometry->inputs_in_frame + geometry->input_size;
	geometry->frame_size = align(geometry->outputs_in_frame + geometry->output_size);
	geometry->frames_in_image =
		align(sizeof(struct image) + ring->signal_count * sizeof(struct image_signal));
	geometry->image_size = geometry->frames_in_image + IMAGE_FRAMES * geometry->frame_size;
}

static u32 add_entry(u32 crc, const char *name, const u8 *facts, size_t count)
{
	return crc32(crc32(crc, (const u8 *)name, strlen(name) + 1), facts, count);
}

/* Applications have this number compiled in, so it must stay the same for the same ring. */
u32 image_layout(const struct saturn_ring *ring)
{
	u8 big_endian = !!(ring->wire.settings.flags & SATURN_WIRE_BIG_ENDIAN);
	u32 crc = crc32(0, &big_endian, sizeof(big_endian));

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];
		const u8 facts[] = { saturn_agent_is_module(agent), saturn_agent_is_safe(agent),
				     agent->inputs.length, agent->outputs.length };

		crc = add_entry(crc, agent->name, facts, sizeof(facts));
	}
	for (unsigned int i = 0; i < ring->signal_count; i++) {
		const struct saturn_signal *signal = &ring->signals[i];
		const u8 facts[] = { signal->agent, signal->output, signal->encoding,
				     signal->offset, signal->bit };

		crc = add_entry(crc, signal->name, facts, sizeof(facts));
	}
	return crc ?: 1;
}

void image_describe(struct image *image, const struct saturn_ring *ring, unsigned int self)
{
	struct image_signal *signals = (void *)(image + 1);

	image->version = IMAGE_VERSION;
	image->signal_count = ring->signal_count;
	image->agent_count = ring->agent_count;
	image->self = self;
	image->confirms_commits = true;
	image->cycle_ms = ring->cycle_ms;
	image->big_endian = !!(ring->wire.settings.flags & SATURN_WIRE_BIG_ENDIAN);

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct saturn_agent *agent = &ring->agents[i];

		image->agents[i] = (struct image_agent){
			.type = agent->type,
			.rank = agent->rank,
			.input_size = agent->inputs.length,
			.output_size = agent->outputs.length,
		};
		memcpy(image->agents[i].name, agent->name, SATURN_NAME_SIZE);
		memcpy(image->agents[i].restrictive, agent->restrictive, agent->outputs.length);
	}
	for (unsigned int i = 0; i < ring->signal_count; i++) {
		const struct saturn_signal *signal = &ring->signals[i];

		signals[i] = (struct image_signal){
			.logic_line = signal->logic_line,
			.agent = signal->agent,
			.output = signal->output,
			.encoding = signal->encoding,
			.offset = signal->offset,
			.bit = signal->bit,
		};
		memcpy(signals[i].name, signal->name, SATURN_NAME_SIZE);
	}
}

static void read_description(const struct image *image, struct saturn_ring *ring)
{
	const struct image_signal *signals = (const void *)(image + 1);

	ring->agent_count = image->agent_count;
	ring->signal_count = image->signal_count;
	ring->cycle_ms = image->cycle_ms;
	ring->wire.settings.flags = image->big_endian ? SATURN_WIRE_BIG_ENDIAN : 0;

	for (unsigned int i = 0; i < ring->agent_count; i++) {
		const struct image_agent *from = &image->agents[i];
		struct saturn_agent *agent = &ring->agents[i];

		memcpy(agent->name, from->name, SATURN_NAME_SIZE - 1);
		agent->type = from->type;
		agent->rank = from->rank;
		agent->inputs.length = from->input_size;
		agent->outputs.length = from->output_size;
		memcpy(agent->restrictive, from->restrictive, sizeof(agent->restrictive));
	}
	for (unsigned int i = 0; i < ring->signal_count; i++) {
		struct saturn_signal *signal = &ring->signals[i];

		memcpy(signal->name, signals[i].name, SATURN_NAME_SIZE - 1);
		signal->logic_line = signals[i].logic_line;
		signal->agent = signals[i].agent;
		signal->output = signals[i].output;
		signal->encoding = signals[i].encoding;
		signal->offset = signals[i].offset;
		signal->bit = signals[i].bit;
	}
}

int image_ring(const struct image *image, size_t size, struct saturn_ring **ring)
{
	struct image_geometry geometry;
	struct saturn_ring *found;

	if (size < sizeof(*image) || image->version != IMAGE_VERSION ||
	    image->agent_count > SATURN_MAX_AGENTS || image->self >= image->agent_count ||
	    image->signal_count > (size - sizeof(*image)) / sizeof(struct image_signal))
		return -EPROTO;
	found = calloc(1, sizeof(*found));
	if (found)
		found->signals = calloc(image->signal_count + 1, sizeof(*found->signals));
	if (!found || !found->signals) {
		free(found);
		return -ENOMEM;
	}

	read_description(image, found);
	image_measure(found, &geometry);
	if (geometry.image_size != size) {
		saturn_ring_free(found);
		return -EPROTO;
	}
	*ring = found;
	return 0;
}
