/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the tests of [Logic] share. */
#ifndef SATURN_TESTS_LOGIC_BENCH_H
#define SATURN_TESTS_LOGIC_BENCH_H

#include "logic/logic.h"
#include "ring_file.h"

#define BENCH "tests/data/ring-file/logic-bench.conf"
#define FIRST_LINE 40 /* of the equations */

enum {
	NEAR = 1,
	FAR,
	OUT
};

static inline char *bench_text(const char *equations, char text[TEXT_SIZE])
{
	size_t used;

	read_text(BENCH, text);
	used = strlen(text);
	assert_true(snprintf(text + used, TEXT_SIZE - used, "%s", equations) + used < TEXT_SIZE);
	return text;
}

static inline struct saturn_ring *bench_ring(const char *equations)
{
	char text[TEXT_SIZE];

	return parse(bench_text(equations, text));
}

#endif
