/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* States, faults and events in words. */
#ifndef SATURN_STATUS_DESCRIBE_H
#define SATURN_STATUS_DESCRIBE_H

#include "status/status.h"

#define SATURN_SENTENCE_SIZE 512

const char *saturn_state_name(enum saturn_state state);
const char *saturn_seal_name(enum saturn_seal seal);
const char *saturn_ring_state_name(enum saturn_ring_state state);

/* Each fills @text and returns it. */
const char *saturn_describe_type(u8 type, char text[SATURN_SENTENCE_SIZE]);
/* NULL if there is no fault. */
const char *saturn_describe_fault(const struct saturn_ring *ring, unsigned int agent,
				  const struct saturn_fault *fault,
				  char text[SATURN_SENTENCE_SIZE]);
const char *saturn_describe_event(const struct saturn_ring *ring, const struct saturn_event *event,
				  char text[SATURN_SENTENCE_SIZE]);

#endif
