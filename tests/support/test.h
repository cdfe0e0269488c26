/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What every unit test includes. Tests run from the top of the source tree. */
#ifndef SATURN_TESTS_TEST_H
#define SATURN_TESTS_TEST_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <stdlib.h>

#include <cmocka.h>

#include "wire/base.h"

/* A seeded generator (SplitMix64): the same numbers on every machine. */
static inline u64 random_next(u64 *state)
{
	u64 value = *state += 0x9E3779B97F4A7C15ULL;

	value = (value ^ (value >> 30)) * 0xBF58476D1CE4E5B9ULL;
	value = (value ^ (value >> 27)) * 0x94D049BB133111EBULL;
	return value ^ (value >> 31);
}

static inline unsigned int random_below(u64 *state, unsigned int limit)
{
	if (!limit)
		abort();
	return random_next(state) % limit;
}

#endif
