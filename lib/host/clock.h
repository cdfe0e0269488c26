/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The clock that every deadline and timestamp is on. */
#ifndef SATURN_HOST_CLOCK_H
#define SATURN_HOST_CLOCK_H

#include <time.h>

#include "wire/base.h"

static inline u64 saturn_clock_ns(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * NSEC_PER_SEC + now.tv_nsec;
}

static inline u64 saturn_now(void)
{
	return saturn_clock_ns(CLOCK_MONOTONIC);
}

/* Only for telling people when something happened. */
static inline u64 saturn_realtime(void)
{
	return saturn_clock_ns(CLOCK_REALTIME);
}

#endif
