/* SPDX-License-Identifier: GPL-2.0 OR MIT */
#ifndef SATURN_PLAN_ROUND_TRIP_H
#define SATURN_PLAN_ROUND_TRIP_H

#include "plan/timing.h"

/* From the start of SYNC until it starts to come back to agent @active, on a closed ring in RUN. */
u64 saturn_round_trip_ns(const struct saturn_ring *ring, unsigned int active,
			 struct saturn_delays delays);

#endif
