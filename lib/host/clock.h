/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The clock that every deadline and timestamp is on. */
#ifndef SATURN_HOST_CLOCK_H
#define SATURN_HOST_CLOCK_H

#include <time.h>

#include "link/base.h"

static inline u64 saturn_now(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

#endif
