// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A short gap in a block's arguments is taken for slow sampling: only a pulse that lies wholly
 * within it is missed. After a long one, anything may have happened, and the block says MAYBE
 * until its result no longer depends on what did.
 */
#include "logic/blocks.h"

#define LONG_AGO (-(1LL << 62))

static enum truth recall(const struct block *block, s64 now)
{
	return (u64)(now - block->seen - 1) <= block->patience ? block->level : MAYBE;
}

static void remember(struct block *block, s64 now, enum truth level)
{
	block->started = true;
	block->level = level;
	block->seen = now;
}

enum truth block_delay(struct block *block, s64 now, enum truth in, s64 cycles, bool elapsed)
{
	if (in == MAYBE)
		return MAYBE;
	if (in == NO) {
		block->earliest = now + 1;
	} else if (!block->started) {
		block->earliest = elapsed ? LONG_AGO : now;
		block->latest = block->earliest;
	} else if (recall(block, now) != YES) {
		block->latest = now;
	}
	remember(block, now, in);

	if (in == NO || now - block->earliest < cycles)
		return NO;
	return now - block->latest >= cycles ? YES : MAYBE;
}

enum truth block_latch(struct block *block, s64 now, enum truth set, enum truth reset,
		       bool set_wins)
{
	enum truth state = block->started ? recall(block, now) : NO;
	bool both_known = set != MAYBE && reset != MAYBE;

	if (set_wins)
		state = saturn_max(set, saturn_min(truth_not(reset), state));
	else
		state = saturn_min(truth_not(reset), saturn_max(set, state));

	/* A command that was seen is never passed over, even if its effect is in doubt. */
	if (state == MAYBE && set != YES && reset != YES)
		return MAYBE;
	if (block->started || both_known || state != NO)
		remember(block, now, state);
	return state;
}

/* A contact that is closed from the start has not been seen to close. */
enum truth block_edge(struct block *block, s64 now, enum truth in)
{
	enum truth before = block->started ? recall(block, now) : YES;

	if (in == MAYBE)
		return MAYBE;
	remember(block, now, in);
	return saturn_min(in, truth_not(before));
}

void block_forget(struct block *block)
{
	block->started = true;
	block->level = MAYBE;
	block->earliest = LONG_AGO;
}
