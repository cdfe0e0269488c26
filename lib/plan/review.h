/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What is wrong with a ring, or unwise, though each line of its file is right. */
#ifndef SATURN_PLAN_REVIEW_H
#define SATURN_PLAN_REVIEW_H

#include "plan/port_class.h"

/* Returns whether the ring's frames fit its cycle, and reports it if they do not. */
bool saturn_review_fit(const struct saturn_ring *ring, saturn_problem_fn *report, void *context);

/* Reports what may be meant, but seldom is. */
void saturn_review_warn(const struct saturn_ring *ring, saturn_problem_fn *report, void *context);

/* Each reports what a port cannot be relied on for. A @fifo_size of 0 sets no limit. */
void saturn_review_rate(u32 baud, unsigned int line, const struct saturn_port_class *class,
			saturn_problem_fn *report, void *context);
void saturn_review_gaps(const struct saturn_ring *ring, unsigned int fifo_size,
			saturn_problem_fn *report, void *context);
void saturn_review_latency(const struct saturn_ring *ring, const struct saturn_port_class *class,
			   saturn_problem_fn *report, void *context);

#endif
