// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/samples.h"

void samples_add(struct samples *samples, const u8 *bytes, size_t length, u64 repeats)
{
	struct sample_row *row = &samples->rows[length];
	unsigned int index = 0;

	row->offered += repeats;
	if (row->count == SAMPLES_PER_LENGTH)
		return;
	while (index < row->count && memcmp(row->bytes[index], bytes, length) != 0)
		index++;
	if (index == row->count) {
		memcpy(row->bytes[row->count++], bytes, length);
		row->repeats[index] = 0;
	}
	row->repeats[index] += repeats;
	row->counted += repeats;
}
