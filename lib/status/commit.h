/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The outputs that an application has committed, as it passes them to the concentrator. */
#ifndef SATURN_STATUS_COMMIT_H
#define SATURN_STATUS_COMMIT_H

#include "wire/base.h"

struct commit {
	u32 crc; /* of all that follows */
	u32 number;
	u64 time_ns;
	u8 outputs[]; /* all output zones, end to end, in file order */
};

static inline size_t commit_size(size_t output_size)
{
	return sizeof(struct commit) + output_size;
}

/* Copies the latest commit out of @source, if it is whole and its number is not @seen. */
typedef bool commit_fetch_fn(const void *source, u32 seen, struct commit *commit,
			     size_t output_size);

#endif
