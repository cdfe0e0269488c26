// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "saturn.h"

#define CREATE_TRACE_POINTS
#include "trace.h"

void saturn_trace_sync(u32 id, enum saturn_sync_event event, u8 cyc, u64 time_ns, u8 time_source)
{
	trace_saturn_sync(id, event, cyc, time_ns, time_source);
}
