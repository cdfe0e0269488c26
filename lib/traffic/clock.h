/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Where a concentrator stands in time. */
#ifndef SATURN_TRAFFIC_CLOCK_H
#define SATURN_TRAFFIC_CLOCK_H

#include "wire/base.h"

struct cycle_clock {
	u64 now;
	u64 cycle; /* the one that runs; cycles count from 1 */
	u64 phase_ns; /* when its SYNC was due */
	u64 batch_cycle; /* the one whose batch is being built */
	bool batch_sent; /* in the cycle that runs */
};

#endif
