/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Lets a burst of messages through, and then one in each interval. It starts as zeros. */
#ifndef SATURN_DAEMON_THROTTLE_H
#define SATURN_DAEMON_THROTTLE_H

#include "wire/base.h"

#define THROTTLE_BURST 20
#define THROTTLE_INTERVAL_NS (5 * NSEC_PER_SEC)

struct throttle {
	u64 rested_ns; /* when it will allow a whole burst again */
};

static inline bool throttle_admit(struct throttle *throttle, u64 now)
{
	u64 rested_ns = saturn_max(throttle->rested_ns, now) + THROTTLE_INTERVAL_NS;

	if (rested_ns > now + THROTTLE_BURST * THROTTLE_INTERVAL_NS)
		return false;
	throttle->rested_ns = rested_ns;
	return true;
}

#endif
