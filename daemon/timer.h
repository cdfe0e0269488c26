/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One-shot sd-event timers on the link's clock. */
#ifndef SATURN_DAEMON_TIMER_H
#define SATURN_DAEMON_TIMER_H

#include <systemd/sd-event.h>

#include "wire/base.h"

static inline int timer_add(sd_event *loop, sd_event_source **timer,
			    sd_event_time_handler_t handler, void *context)
{
	/* The default accuracy, which 0 selects, is 250 ms. */
	return sd_event_add_time(loop, timer, CLOCK_MONOTONIC, U64_MAX, 1, handler, context);
}

static inline void timer_arm(sd_event_source *timer, u64 deadline_ns)
{
	bool never = deadline_ns == SATURN_NEVER;

	if (!never)
		sd_event_source_set_time(timer, (deadline_ns + NSEC_PER_USEC - 1) / NSEC_PER_USEC);
	sd_event_source_set_enabled(timer, never ? SD_EVENT_OFF : SD_EVENT_ONESHOT);
}

#endif
