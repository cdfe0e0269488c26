/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A ring file against what a survey found. This explains differences to a person, so it takes the
 * likeliest reading; which modules may be driven is for the concentrator's matching to say.
 */
#ifndef SATURN_COMMISSION_COMPARE_H
#define SATURN_COMMISSION_COMPARE_H

#include "concentrator/survey.h"
#include "status/describe.h"

enum saturn_difference_kind {
	SATURN_DIFFERS_MISSING,
	SATURN_DIFFERS_UNEXPECTED,
	SATURN_DIFFERS_MOVED,
	SATURN_DIFFERS_TYPE,
	SATURN_DIFFERS_IID,
	SATURN_DIFFERS_MAC,
	SATURN_DIFFERS_SID,
	SATURN_DIFFERS_OPEN,
};

struct saturn_difference {
	enum saturn_difference_kind kind;
	const struct saturn_agent *agent; /* NULL for UNEXPECTED and OPEN */
	const struct module_ident *found; /* NULL for MISSING and OPEN */
	char text[SATURN_SENTENCE_SIZE];
};

typedef void saturn_difference_fn(void *context, const struct saturn_difference *difference);

/* Whether port 1, not port 2, of concentrator @self faces the next agent of the file. */
bool saturn_findings_are_reversed(const struct saturn_ring *ring, unsigned int self,
				  const struct saturn_findings *findings);

/* The concentrator in whose place the modules put this PC: @self, unless it is clearly another. */
unsigned int saturn_findings_place(const struct saturn_ring *ring, unsigned int self,
				   const struct saturn_findings *findings);

/*
 * Reports each difference, and returns how many there are. Reversed ports are not one, unless the
 * ring hides its direction.
 */
unsigned int saturn_compare(const struct saturn_ring *ring, unsigned int self,
			    const struct saturn_findings *findings, saturn_difference_fn *report,
			    void *context);

const char *saturn_difference_name(enum saturn_difference_kind kind);

#endif
