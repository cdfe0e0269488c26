/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the parts of a review share. Private to lib/plan. */
#ifndef SATURN_PLAN_REVIEWER_H
#define SATURN_PLAN_REVIEWER_H

#include "config/ring.h"

struct review {
	const struct saturn_ring *ring;
	saturn_problem_fn *report;
	void *context;
};

__attribute__((format(printf, 3, 4))) void review_tell(const struct review *review,
						       unsigned int line, const char *format, ...);

/* Only for a ring that has [Logic]. */
void review_logic(const struct review *review);

#endif
