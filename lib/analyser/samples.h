/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A bounded choice of the different frames in a capture, of every length that it has. */
#ifndef SATURN_ANALYSER_SAMPLES_H
#define SATURN_ANALYSER_SAMPLES_H

#include "wire/framing.h"

#define SAMPLES_PER_LENGTH 64
#define SAMPLE_LENGTHS (SATURN_FRAME_MAX + SATURN_CRC_SIZE + 1)

struct sample_row {
	u64 offered;
	u64 counted; /* of those, while the row had room */
	unsigned int count;
	u64 repeats[SAMPLES_PER_LENGTH];
	u8 bytes[SAMPLES_PER_LENGTH][SAMPLE_LENGTHS];
};

/* Large. All zeros is the initial state. Each sample ends with the CRC that is being sought. */
struct samples {
	struct sample_row rows[SAMPLE_LENGTHS];
};

void samples_add(struct samples *samples, const u8 *bytes, size_t length, u64 repeats);

#endif
