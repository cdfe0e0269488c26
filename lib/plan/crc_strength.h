/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Which errors a 16-bit CRC lets through, if each bit is flipped by itself with one probability. */
#ifndef SATURN_PLAN_CRC_STRENGTH_H
#define SATURN_PLAN_CRC_STRENGTH_H

#include "wire/wire.h"

#define SATURN_CRC_MAX_BYTES 150
/* Up to this many flipped bits, the counts at SATURN_CRC_MAX_BYTES stay below 2^48. */
#define SATURN_CRC_MAX_WEIGHT 7

struct saturn_crc_strength {
	unsigned int bits;
	u64 undetected[SATURN_CRC_MAX_WEIGHT + 1]; /* patterns, by their number of flipped bits */
	u32 dual_weights[8 * SATURN_CRC_MAX_BYTES + 1];
};

/* @bytes includes the CRC. Returns false if it is out of range, or memory is short. */
bool saturn_crc_strength_init(struct saturn_crc_strength *strength, const struct saturn_crc *crc,
			      size_t bytes);
/* The fewest flipped bits that may pass; SATURN_CRC_MAX_WEIGHT + 1 stands for any more. */
unsigned int saturn_crc_distance(const struct saturn_crc_strength *strength);
/* The probability that a frame is damaged and passes, to within 0.2%. */
double saturn_crc_residual(const struct saturn_crc_strength *strength, double bit_error);

#endif
