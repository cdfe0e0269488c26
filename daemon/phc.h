/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Gives each SYNC in the link's records the time of its edge, as a PTP hardware clock latched it. */
#ifndef SATURN_DAEMON_PHC_H
#define SATURN_DAEMON_PHC_H

#include "link/link.h"

enum phc_counter {
	PHC_SYNCS_RECEIVED, /* that were given their edge's time */
	PHC_SYNCS_SENT, /* likewise */
	PHC_MISSING_EDGES,
	PHC_SYNCS_OUT_OF_WINDOW,
	PHC_JITTER_MAX_NS,
	PHC_COUNTERS
};

extern const char *const phc_counter_names[PHC_COUNTERS];

struct phc;

/*
 * @wiring is the argument of --phc. On failure, this returns NULL and writes to @cause a sentence
 * that says what to do.
 */
struct phc *phc_open(const char *wiring, const struct saturn_link_config *config, char *cause,
		     size_t cause_size);
/* Takes NULL too. */
void phc_close(struct phc *phc);

/* Must be shown every record, soon after it was made. */
void phc_correct(struct phc *phc, void *records, size_t length);
/* From any thread. */
void phc_counters(const struct phc *phc, u64 counters[PHC_COUNTERS]);

#endif
