// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "link/counters.h"

const char *const saturn_port_counter_names[SATURN_PORT_COUNTERS] = {
	[SATURN_RX_BYTES] = "rx_bytes",
	[SATURN_RX_FRAMES] = "rx_frames",
	[SATURN_RX_FCS_ERRORS] = "rx_fcs_errors",
	[SATURN_RX_FRAMING_ERRORS] = "rx_framing_errors",
	[SATURN_RX_NOISE_BYTES] = "rx_noise_bytes",
	[SATURN_RX_LINE_ERRORS] = "rx_line_errors",
	[SATURN_RX_OVERRUNS] = "rx_overruns",
	[SATURN_RX_DUPLICATES] = "rx_duplicates",
	[SATURN_RX_MISSING_COPIES] = "rx_missing_copies",
	[SATURN_RX_REPEATED] = "rx_repeated",
	[SATURN_RX_CIRCULATING] = "rx_circulating",
	[SATURN_RX_NOT_COPIED] = "rx_not_copied",
	[SATURN_RX_FLOODED] = "rx_flooded",
	[SATURN_RX_ECHOED] = "rx_echoed",
	[SATURN_TX_BYTES] = "tx_bytes",
	[SATURN_TX_DROPPED_BYTES] = "tx_dropped_bytes",
	[SATURN_TX_STALLS] = "tx_stalls",
	[SATURN_MISSING_EDGES] = "missing_edges",
	[SATURN_RX_STALE] = "rx_stale",
	[SATURN_TX_STALE_BYTES] = "tx_stale_bytes",
};

const char *const saturn_bus_counter_names[SATURN_BUS_COUNTERS] = {
	[SATURN_SYNCS_SENT] = "syncs_sent",
	[SATURN_SYNCS_SKIPPED] = "syncs_skipped",
	[SATURN_SYNCS_RECEIVED] = "syncs_received",
	[SATURN_STALE_BATCHES] = "stale_batches",
	[SATURN_MISSING_BATCHES] = "missing_batches",
	[SATURN_EXPIRED_LEASES] = "expired_leases",
	[SATURN_DROPPED_RECORDS] = "dropped_records",
	[SATURN_SYNCS_OUT_OF_WINDOW] = "syncs_out_of_window",
};

const char *const saturn_timing_names[SATURN_TIMINGS] = {
	[SATURN_SYNC_JITTER] = "sync_jitter_ns",
	[SATURN_SYNC_JITTER_MAX] = "sync_jitter_max_ns",
	[SATURN_ROUND_TRIP] = "round_trip_ns",
	[SATURN_ROUND_TRIP_MAX] = "round_trip_max_ns",
	[SATURN_REPEAT_LATENCY] = "repeat_latency_ns",
	[SATURN_REPEAT_LATENCY_MAX] = "repeat_latency_max_ns",
};

const char *const saturn_port_state_names[SATURN_PORT_STATES] = {
	[SATURN_PORT_UP] = "up",
	[SATURN_PORT_ABSENT] = "absent",
	[SATURN_PORT_STALLED] = "stalled",
	[SATURN_PORT_ECHOING] = "echoing",
};

const char *const saturn_dcd_names[SATURN_DCD_WIRINGS] = {
	[SATURN_DCD_OFF] = "off",
	[SATURN_DCD_RECEIVE] = "receive",
	[SATURN_DCD_TRANSMIT] = "transmit",
};

const char *const saturn_health_counter_names[SATURN_HEALTH_COUNTERS] = {
	[SATURN_CPT_TOCO1] = "cpt_toco1", [SATURN_CPT_TOCO2] = "cpt_toco2",
	[SATURN_CPT_SEQ] = "cpt_seq",	  [SATURN_CPT_TOAC1] = "cpt_toac1",
	[SATURN_CPT_TOAC2] = "cpt_toac2", [SATURN_CPT_SYNC] = "cpt_sync",
	[SATURN_CPT_FOR] = "cpt_for",
};
