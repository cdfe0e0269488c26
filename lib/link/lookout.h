/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * How a host learns the age of received bytes. A tty does not say when its bytes came, so the host
 * looks at each port often. Whatever it reads has come since the port was last seen empty.
 */
#ifndef SATURN_LINK_LOOKOUT_H
#define SATURN_LINK_LOOKOUT_H

#include "wire/base.h"

#define SATURN_LOOKS_PER_CYCLE 16
/* No frame may leave a PC later than this part of a cycle. SYNC's window is 20% (CON-PRO-0130). */
#define SATURN_LATE_PERCENT 15
/* A UART or a USB adapter hands over what it holds within this time. */
#define SATURN_DRIVER_LAG_NS (2 * NSEC_PER_MSEC)

/* One for each port. All zeros before the first look. */
struct saturn_lookout {
	u64 looked_ns; /* the last look that found the port empty */
	u64 settled_ns; /* looks before this prove nothing */
	u64 empty_ns; /* the result: no byte from before this time is still waiting */
};

static inline u32 saturn_age_limit_ns(u32 cycle_ns)
{
	return cycle_ns / 100 * SATURN_LATE_PERCENT;
}

static inline u32 saturn_look_period_ns(u32 cycle_ns)
{
	return cycle_ns / SATURN_LOOKS_PER_CYCLE;
}

/*
 * Notes a look that began at @time_ns and found the port empty. After a late look, the whole
 * PC may have stood still, with old bytes in the hardware. So the next looks do not count at once.
 */
static inline void saturn_lookout_note(struct saturn_lookout *lookout, u32 cycle_ns, u64 time_ns)
{
	u32 limit_ns = saturn_age_limit_ns(cycle_ns);

	if (time_ns < lookout->looked_ns)
		return;
	if (lookout->looked_ns &&
	    time_ns - lookout->looked_ns > limit_ns + saturn_look_period_ns(cycle_ns))
		lookout->settled_ns = time_ns + saturn_min(limit_ns / 2, SATURN_DRIVER_LAG_NS);
	lookout->looked_ns = time_ns;
	if (time_ns >= lookout->settled_ns)
		lookout->empty_ns = time_ns;
}

#endif
