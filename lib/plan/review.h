/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What is wrong with a ring, or unwise, though each line of its file is right. */
#ifndef SATURN_PLAN_REVIEW_H
#define SATURN_PLAN_REVIEW_H

#include "config/ring.h"

/* Returns whether the ring's frames fit its cycle, and reports it if they do not. */
bool saturn_review_fit(const struct saturn_ring *ring, saturn_problem_fn *report, void *context);

/* Reports what may be meant, but seldom is. */
void saturn_review_warn(const struct saturn_ring *ring, saturn_problem_fn *report, void *context);

#endif
