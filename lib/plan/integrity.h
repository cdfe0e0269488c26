/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* How well the safety CRC guards a ring's safe frames. An engineering estimate, and no more. */
#ifndef SATURN_PLAN_INTEGRITY_H
#define SATURN_PLAN_INTEGRITY_H

#include "config/ring.h"
#include "plan/crc_strength.h"

/* What IEC 61784-3 allots a SIL 3 network, per hour. */
#define SATURN_SIL3_RATE 1e-9
/* For cables of which nothing is known. */
#define SATURN_DEFAULT_BIT_ERROR 1e-2

enum saturn_frame_use {
	SATURN_USE_SYNC,
	SATURN_USE_WRITE,
	SATURN_USE_ANSWER,
	SATURN_USE_STANDBY,
	SATURN_USE_START,
	SATURN_USES,
};

struct saturn_frame_length {
	unsigned int bytes; /* of application data, which is what the CRC covers, with the CRC */
	unsigned int uses; /* a bit for each enum saturn_frame_use */
	unsigned int checks; /* in a cycle: each copy, at each agent that acts on it */
	unsigned int distance;
	double residual; /* the probability that one copy is damaged and passes */
	double per_hour;
};

struct saturn_integrity {
	double bit_error;
	double per_hour;
	double tolerable_bit_error; /* the highest that meets SATURN_SIL3_RATE */
	unsigned int count; /* 0 on a ring with no safe module */
	struct saturn_frame_length lengths[SATURN_CRC_MAX_BYTES]; /* shortest first */
};

/* @bit_error is above 0, and 0.5 at most. Returns false if memory is short. */
bool saturn_plan_integrity(const struct saturn_ring *ring, double bit_error,
			   struct saturn_integrity *integrity);
const char *saturn_frame_use_name(enum saturn_frame_use use);

#endif
