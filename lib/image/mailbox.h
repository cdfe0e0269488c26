/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The memory in which one client hands its outputs to the daemon. The daemon trusts none of it:
 * a commit that is torn or scribbled on fails its CRC, and is as if it had not been made.
 */
#ifndef SATURN_IMAGE_MAILBOX_H
#define SATURN_IMAGE_MAILBOX_H

#include <stdatomic.h>

#include "status/commit.h"

#define MAILBOX_SLOTS 4

/* The limits of a client's watchdog. */
#define WATCHDOG_MIN_CYCLES 2
#define WATCHDOG_MAX_NS (60 * NSEC_PER_SEC)

/* The commits follow. */
struct mailbox {
	_Atomic u32 latest; /* its number */
	_Atomic u32 taken; /* from the daemon: the last commit that its frames reflect, or 0 */
};

size_t mailbox_size(size_t output_size);

/* Numbers and stamps @commit, and posts a copy of it. */
void mailbox_post(struct mailbox *mailbox, struct commit *commit, size_t output_size, u64 now);
/* Its source is a mailbox. */
commit_fetch_fn mailbox_fetch;
/* Tells the client that the published outputs come from the commit with this @number. */
void mailbox_confirm(struct mailbox *mailbox, u32 number);

#endif
