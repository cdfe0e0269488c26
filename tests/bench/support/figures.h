/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a benchmark prints: lines of a name and a number. Any error ends the program. */
#ifndef SATURN_BENCH_FIGURES_H
#define SATURN_BENCH_FIGURES_H

#include "wire/base.h"

/* All zeros is empty. */
struct samples {
	u64 *ns;
	size_t count;
};

void figure(const char *name, double value);

void samples_add(struct samples *samples, u64 ns);
/* Prints NAME_median_us, NAME_p999_us and NAME_max_us. */
void samples_print(struct samples *samples, const char *name);

u64 number_argument(const char *text);

#endif
