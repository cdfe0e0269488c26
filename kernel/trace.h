/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Tracepoints. Ports count from 1 here, as in sysfs. */
#undef TRACE_SYSTEM
#define TRACE_SYSTEM saturn

#if !defined(SATURN_KERNEL_TRACE_H) || defined(TRACE_HEADER_MULTI_READ)
#define SATURN_KERNEL_TRACE_H

#include <linux/tracepoint.h>

#include "link/link.h"

/* clang-format off */
/* NOLINTBEGIN(bugprone-sizeof-expression): it is inside the kernel's macro */
TRACE_EVENT(saturn_receive,
	    TP_PROTO(u32 bus, unsigned int index, size_t length),
	    TP_ARGS(bus, index, length),
	    TP_STRUCT__entry(__field(u32, bus)
			     __field(u32, port)
			     __field(u32, length)),
	    TP_fast_assign(__entry->bus = bus;
			   __entry->port = index + 1;
			   __entry->length = length;),
	    TP_printk("bus=%u port=%u length=%u", __entry->bus, __entry->port, __entry->length));

TRACE_EVENT(saturn_transmit,
	    TP_PROTO(u32 bus, unsigned int index, size_t length, long taken),
	    TP_ARGS(bus, index, length, taken),
	    TP_STRUCT__entry(__field(u32, bus)
			     __field(u32, port)
			     __field(u32, length)
			     __field(int, taken)),
	    TP_fast_assign(__entry->bus = bus;
			   __entry->port = index + 1;
			   __entry->length = length;
			   __entry->taken = taken;),
	    TP_printk("bus=%u port=%u length=%u taken=%d", __entry->bus, __entry->port,
		      __entry->length, __entry->taken));

TRACE_DEFINE_ENUM(SATURN_SYNC_WAS_SENT);
TRACE_DEFINE_ENUM(SATURN_SYNC_WAS_SKIPPED);
TRACE_DEFINE_ENUM(SATURN_SYNC_CAME_BACK);
TRACE_DEFINE_ENUM(SATURN_SYNC_WAS_HEARD);
TRACE_DEFINE_ENUM(SATURN_TIME_SOFTWARE);
TRACE_DEFINE_ENUM(SATURN_TIME_DCD);

TRACE_EVENT(saturn_sync,
	    TP_PROTO(u32 bus, u8 event, u8 cyc, u64 time_ns, u8 source),
	    TP_ARGS(bus, event, cyc, time_ns, source),
	    TP_STRUCT__entry(__field(u64, time_ns)
			     __field(u32, bus)
			     __field(u8, event)
			     __field(u8, cyc)
			     __field(u8, source)),
	    TP_fast_assign(__entry->time_ns = time_ns;
			   __entry->bus = bus;
			   __entry->event = event;
			   __entry->cyc = cyc;
			   __entry->source = source;),
	    TP_printk("bus=%u %s cyc=%u time_ns=%llu source=%s", __entry->bus,
		      __print_symbolic(__entry->event,
				       { SATURN_SYNC_WAS_SENT, "sent" },
				       { SATURN_SYNC_WAS_SKIPPED, "skipped" },
				       { SATURN_SYNC_CAME_BACK, "returned" },
				       { SATURN_SYNC_WAS_HEARD, "heard" }),
		      __entry->cyc, __entry->time_ns,
		      __print_symbolic(__entry->source,
				       { SATURN_TIME_SOFTWARE, "software" },
				       { SATURN_TIME_DCD, "dcd" })));
/* NOLINTEND(bugprone-sizeof-expression) */
/* clang-format on */

#endif

#undef TRACE_INCLUDE_PATH
#define TRACE_INCLUDE_PATH .
#define TRACE_INCLUDE_FILE trace
#include <trace/define_trace.h>
