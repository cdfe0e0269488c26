/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Working out a ring's [Wire] and TCYC from its traffic. It ignores the packets' own settings. */
#ifndef SATURN_ANALYSER_PROBE_H
#define SATURN_ANALYSER_PROBE_H

#include "analyser/crc_fit.h"
#include "analyser/roster.h"

struct probe;

/* Whether identifiers stand in the byte order in which the safety CRC does. */
enum order_evidence {
	ORDER_UNSEEN,
	ORDER_AGREES,
	ORDER_DIFFERS,
};

struct probe_cycle {
	u64 syncs; /* on the line that has most */
	u64 measured_ns; /* 0 if there were too few */
	u8 ms; /* 0 unless that is steady, and a whole 1 to 255 ms */
};

struct probe_result {
	u64 frames;
	u64 disturbances; /* line errors, overruns, runs of noise, and frames with bad framing */
	struct crc_fit fcs, safety;
	enum order_evidence order;
	bool preamble_seen;
	struct probe_cycle cycle;
	struct saturn_wire_settings wire; /* the best known, with defaults for the rest */
};

/* NULL if memory is short. */
struct probe *probe_new(void);
void probe_free(struct probe *probe);
void probe_see(struct probe *probe, const struct packet *packet);
/* May be called at any time. @known has SIDs to look for. Returns false if memory is short. */
bool probe_conclude(struct probe *probe, const struct roster *known, struct probe_result *result);
bool probe_is_settled(const struct probe_result *result);

#endif
