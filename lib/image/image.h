/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The memory that saturnd shares with its clients. The daemon alone writes it, and waits for
 * nobody: a reader copies what it wants, and tries again if that changed meanwhile.
 * A client may outlive an upgrade of the daemon, so any change here needs a new IMAGE_VERSION.
 */
#ifndef SATURN_IMAGE_IMAGE_H
#define SATURN_IMAGE_IMAGE_H

#include <stdatomic.h>

#include "status/status.h"

#define IMAGE_VERSION 1
#define IMAGE_FRAMES 4
#define IMAGE_EVENTS 512
#define IMAGE_EVENT_NAME_SIZE 32
#define IMAGE_EVENT_TEXT_SIZE 512
/* The daemon publishes at least this often, with or without SYNC. */
#define IMAGE_HEARTBEAT_NS (250 * NSEC_PER_MSEC)

struct image_agent {
	char name[SATURN_NAME_SIZE];
	u8 type;
	u8 rank;
	u8 input_size;
	u8 output_size;
	u8 restrictive[SATURN_APPLICATION_SIZE];
};

struct image_signal {
	char name[SATURN_NAME_SIZE];
	u32 logic_line;
	u8 agent;
	u8 output;
	u8 encoding;
	u8 offset;
	u8 bit;
	u8 reserved[3];
};

struct image_event {
	u64 cycle;
	u64 realtime_ns;
	__s32 agent;
	u8 topic;
	u8 state;
	u8 topology;
	u8 reserved;
	char name[IMAGE_EVENT_NAME_SIZE];
	char text[IMAGE_EVENT_TEXT_SIZE];
};

struct image_agent_state {
	u64 valid_until_ns;
	u64 cycle;
	u8 state;
	u8 forced;
	u8 outputs_known;
	u8 reserved[5];
};

/* One instant of the ring. All input zones follow @agents, and then all output zones. */
struct image_frame {
	u64 cycle;
	u64 sync_ns;
	u64 published_ns;
	u8 topology;
	u8 break_count;
	u8 break_after[SATURN_MAX_BREAKS];
	u8 reserved[4];
	struct image_agent_state agents[];
};

/*
 * Frames and events each go round their slots. @begun counts up before a slot is written and
 * @done after, so a copy is good if @begun has not come round to its slot when the copy ends.
 */
struct image_counts {
	_Atomic u32 begun;
	_Atomic u32 done;
};

/* The signals follow, and then the frames. */
struct image {
	u32 version;
	u32 signal_count;
	u8 agent_count;
	u8 self;
	u8 cycle_ms;
	u8 big_endian;
	u8 confirms_commits; /* in their mailbox. An older daemon does not */
	u8 reserved[3];
	struct image_counts frame_counts;
	struct image_counts event_counts;
	struct image_event events[IMAGE_EVENTS];
	struct image_agent agents[SATURN_MAX_AGENTS];
};

/* Where each agent's zones lie when all are put end to end, in file order. */
struct image_geometry {
	u16 input_offset[SATURN_MAX_AGENTS];
	u16 output_offset[SATURN_MAX_AGENTS];
	size_t input_size;
	size_t output_size;
	size_t inputs_in_frame;
	size_t outputs_in_frame;
	size_t frame_size;
	size_t frames_in_image;
	size_t image_size;
};

/* description.c */
void image_measure(const struct saturn_ring *ring, struct image_geometry *geometry);
/* Changes with whatever a client's numbers and prepared outputs depend on. Never 0. */
u32 image_layout(const struct saturn_ring *ring);
/* @image is zeroed, and of the size that image_measure() gives. */
void image_describe(struct image *image, const struct saturn_ring *ring, unsigned int self);
/*
 * As much of the ring as an image of @size bytes describes, for saturn_ring_free().
 * Returns 0, -ENOMEM, or -EPROTO if this is no image that we can read.
 */
int image_ring(const struct image *image, size_t size, struct saturn_ring **ring);

/* exchange.c. Frames have one writer, and so have events. */
void image_publish(struct image *image, const struct saturn_ring *ring,
		   const struct image_geometry *geometry, const struct saturn_status *status,
		   u64 now);
void image_copy_frame(const struct image *image, const struct image_geometry *geometry,
		      struct image_frame *frame);
void image_add_event(struct image *image, const struct image_event *event);
/* The numbers of the oldest event that is kept, and of the next to come. */
u32 image_first_event(const struct image *image);
u32 image_end_of_events(const struct image *image);
/* Returns false if it has been overwritten. */
bool image_copy_event(const struct image *image, u32 number, struct image_event *event);

#endif
