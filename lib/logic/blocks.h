/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The function blocks, which remember. Private to lib/logic. */
#ifndef SATURN_LOGIC_BLOCKS_H
#define SATURN_LOGIC_BLOCKS_H

#include "wire/base.h"

/* Kleene's three values, in the order that makes AND the least of two and OR the greatest. */
enum truth {
	NO,
	MAYBE,
	YES
};

static inline enum truth truth_not(enum truth a)
{
	return YES - a;
}

/* Times count cycles. A zeroed block has yet to start, and waits for its arguments for ever. */
struct block {
	u64 patience; /* how many cycles without arguments its memory outlasts */
	bool started;
	enum truth level; /* a latch's state, or the argument when it was last known */
	s64 seen; /* when @level was last confirmed */
	s64 earliest; /* when a timer's argument rose, as closely as is known */
	s64 latest;
};

/* TON. @elapsed says how it starts if @in is true from the first. */
enum truth block_delay(struct block *block, s64 now, enum truth in, s64 cycles, bool elapsed);
enum truth block_latch(struct block *block, s64 now, enum truth set, enum truth reset,
		       bool set_wins);
enum truth block_edge(struct block *block, s64 now, enum truth in);
void block_forget(struct block *block);

#endif
