/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a link counts. The names are those of the sysfs files and of the JSON keys. */
#ifndef SATURN_LINK_COUNTERS_H
#define SATURN_LINK_COUNTERS_H

#include "link/base.h"
#include "uapi/saturn.h"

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
	SATURN_TX_BYTES,
	SATURN_TX_DROPPED_BYTES,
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

struct saturn_counters {
	u64 bus[SATURN_BUS_COUNTERS];
	u64 port[SATURN_PORTS][SATURN_PORT_COUNTERS];
};

extern const char *const saturn_port_counter_names[SATURN_PORT_COUNTERS];
extern const char *const saturn_bus_counter_names[SATURN_BUS_COUNTERS];
extern const char *const saturn_health_counter_names[SATURN_HEALTH_COUNTERS];

#endif
