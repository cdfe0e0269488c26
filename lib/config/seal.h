/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Writing a ring file's Checksum= line, and no other byte of it. */
#ifndef SATURN_CONFIG_SEAL_H
#define SATURN_CONFIG_SEAL_H

#include "config/ring.h"

/*
 * Returns a sealed copy of @text, in its encoding, with a zero byte after it. The caller frees it.
 * Returns NULL after reporting every problem.
 */
void *saturn_seal_text(const void *text, size_t length, size_t *sealed_length,
		       saturn_problem_fn *report, void *context);

/* Has the last word on a ring whose file is right. Returns false after reporting why. */
typedef bool saturn_approve_fn(const struct saturn_ring *ring, saturn_problem_fn *report,
			       void *context);

/*
 * Seals the file that @path leads to, atomically, unless it is sealed already. Returns the ring as
 * it was found, so that its seal tells what was done, or NULL after reporting every problem.
 */
struct saturn_ring *saturn_seal_file(const char *path, saturn_approve_fn *approve,
				     saturn_problem_fn *report, void *context);

#endif
