/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a healthy ring sends in a cycle, and which cables carry it. */
#ifndef SATURN_PLAN_TRAFFIC_H
#define SATURN_PLAN_TRAFFIC_H

#include "config/ring.h"

/* Bytes on the wire in one cycle, with flags and escapes. */
struct saturn_load {
	double mean; /* with random data */
	size_t worst; /* in the busiest cycle, with every byte escaped that can be */
};

enum saturn_way {
	SATURN_FORWARD, /* from an agent to the next in the file */
	SATURN_BACKWARD,
	SATURN_WAYS,
};

/* Cable n joins agent n to the next. A write stops at its module, an answer at agent @active. */
struct saturn_load saturn_cable_load(const struct saturn_ring *ring, unsigned int active,
				     unsigned int cable, enum saturn_way way);
/* Every frame of a cycle. No cable carries more, even if modules repeat what is meant for them. */
struct saturn_load saturn_total_load(const struct saturn_ring *ring);
/* A module's answer to SYNC. */
struct saturn_load saturn_answer_load(const struct saturn_agent *module);
size_t saturn_longest_frame_bytes(const struct saturn_ring *ring);
/* Of what a PC sends: its own frames and, on a ring with a standby, those that it repeats. */
size_t saturn_longest_sent_bytes(const struct saturn_ring *ring);
size_t saturn_worst_sync_bytes(void);

#endif
