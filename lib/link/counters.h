/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a link counts. The names are those of the sysfs files and of the JSON keys. */
#ifndef SATURN_LINK_COUNTERS_H
#define SATURN_LINK_COUNTERS_H

#include "uapi/saturn.h"
#include "wire/base.h"

enum saturn_port_counter {
	SATURN_RX_BYTES,
	SATURN_RX_FRAMES,
	SATURN_RX_FCS_ERRORS,
	SATURN_RX_FRAMING_ERRORS,
	SATURN_RX_NOISE_BYTES,
	SATURN_RX_LINE_ERRORS,
	SATURN_RX_OVERRUNS,
	SATURN_RX_DUPLICATES,
	SATURN_RX_MISSING_COPIES,
	SATURN_RX_REPEATED,
	SATURN_RX_CIRCULATING,
	SATURN_RX_NOT_COPIED,
	SATURN_RX_FLOODED,
	SATURN_RX_ECHOED,
	SATURN_TX_BYTES,
	SATURN_TX_DROPPED_BYTES,
	SATURN_TX_STALLS,
	SATURN_MISSING_EDGES,
	SATURN_RX_STALE,
	SATURN_TX_STALE_BYTES,
	SATURN_PORT_COUNTERS
};

enum saturn_bus_counter {
	SATURN_SYNCS_SENT,
	SATURN_SYNCS_SKIPPED,
	SATURN_SYNCS_RECEIVED,
	SATURN_SYNCS_OUT_OF_WINDOW,
	SATURN_STALE_BATCHES,
	SATURN_MISSING_BATCHES,
	SATURN_EXPIRED_LEASES,
	SATURN_DROPPED_RECORDS,
	SATURN_BUS_COUNTERS
};

/* In nanoseconds: the latest value of each, then its greatest. */
enum saturn_timing {
	SATURN_SYNC_JITTER,
	SATURN_SYNC_JITTER_MAX,
	SATURN_ROUND_TRIP,
	SATURN_ROUND_TRIP_MAX,
	SATURN_REPEAT_LATENCY,
	SATURN_REPEAT_LATENCY_MAX,
	SATURN_TIMINGS
};

#define SATURN_PORT_STATES (SATURN_PORT_ECHOING + 1)
#define SATURN_DCD_WIRINGS (SATURN_DCD_TRANSMIT + 1)

struct saturn_counters {
	u64 bus[SATURN_BUS_COUNTERS];
	u64 port[SATURN_PORTS][SATURN_PORT_COUNTERS];
	u64 timings[SATURN_TIMINGS];
	u8 port_states[SATURN_PORTS]; /* as of the last saturn_link_drive() */
};

static inline void saturn_note_timing(struct saturn_counters *counters, enum saturn_timing latest,
				      u64 value_ns)
{
	counters->timings[latest] = value_ns;
	counters->timings[latest + 1] = saturn_max(counters->timings[latest + 1], value_ns);
}

extern const char *const saturn_port_counter_names[SATURN_PORT_COUNTERS];
extern const char *const saturn_bus_counter_names[SATURN_BUS_COUNTERS];
extern const char *const saturn_health_counter_names[SATURN_HEALTH_COUNTERS];
extern const char *const saturn_timing_names[SATURN_TIMINGS];
extern const char *const saturn_port_state_names[SATURN_PORT_STATES];
extern const char *const saturn_dcd_names[SATURN_DCD_WIRINGS];

#endif
