/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The memory in which one client hands its outputs to the daemon. The daemon trusts none of it:
 * a commit that is torn or scribbled on fails its CRC, and is as if it had not been made.
 */
#ifndef SATURN_IMAGE_MAILBOX_H
#define SATURN_IMAGE_MAILBOX_H

#include <stdatomic.h>

#include "wire/base.h"

#define MAILBOX_SLOTS 4

/* The limits of a client's watchdog. */
#define WATCHDOG_MIN_CYCLES 2
#define WATCHDOG_MAX_NS (60 * NSEC_PER_SEC)

struct commit {
	u32 crc; /* of all that follows */
	u32 number;
	u64 time_ns;
	u8 outputs[]; /* all output zones, end to end */
};

/* The commits follow. */
struct mailbox {
	_Atomic u32 latest; /* its number */
	_Atomic u32 taken; /* from the daemon: the last commit that its frames reflect, or 0 */
};

size_t commit_size(size_t output_size);
size_t mailbox_size(size_t output_size);

/* Numbers and stamps @commit, and posts a copy of it. */
void mailbox_post(struct mailbox *mailbox, struct commit *commit, size_t output_size, u64 now);
/* Copies the latest commit, if it is whole and its number is not @seen. */
bool mailbox_fetch(const struct mailbox *mailbox, u32 seen, struct commit *commit,
		   size_t output_size);

#endif
