/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The scan by itself, for a ring that has no file yet.
 *
 * It is a concentrator whose ring holds no modules, so it has no outputs to drive and no SIDs to
 * give. It sends SYNC, plain reads, TID assignments and the copy bits, and repeats nothing.
 */
#ifndef SATURN_CONCENTRATOR_SURVEY_H
#define SATURN_CONCENTRATOR_SURVEY_H

#include "discovery/map.h"

enum saturn_survey_stage {
	SATURN_SURVEY_LISTENING,
	SATURN_SURVEY_WALKING,
	/* It has ended, and sends no more. */
	SATURN_SURVEY_DONE,
	SATURN_SURVEY_OCCUPIED, /* another concentrator is at work */
	SATURN_SURVEY_GARBLED, /* something sends, at another rate or with another FCS */
};

struct saturn_findings {
	enum saturn_survey_stage stage;
	unsigned int pass; /* from 1 */
	unsigned int count;
	struct module_ident
		modules[SATURN_MAX_NODES]; /* in cable order, from port 2 round to port 1 */
	unsigned int
		from_port2; /* how many were reached from there; an open ring opens behind them */
	/* Once it is done: */
	bool closed;
	bool steady; /* two passes in a row found the same */
	bool echoing[SATURN_PORTS];
	u64 damaged[SATURN_PORTS]; /* frames */
};

struct saturn_survey;

/* Holds a link of its own. Returns NULL if memory is short or the settings are invalid. */
struct saturn_survey *saturn_survey_new(u32 baud, const struct saturn_wire_settings *wire, u64 now);
void saturn_survey_free(struct saturn_survey *survey);

/* Its host gives this link the ports' bytes, and calls saturn_link_drive(). */
struct saturn_link *saturn_survey_link(struct saturn_survey *survey);
/* Call it after giving the link bytes, and at the time that it returns. */
u64 saturn_survey_run(struct saturn_survey *survey, u64 now);
const struct saturn_findings *saturn_survey_findings(const struct saturn_survey *survey);

static inline bool saturn_survey_has_ended(const struct saturn_findings *findings)
{
	return findings->stage >= SATURN_SURVEY_DONE;
}

#endif
