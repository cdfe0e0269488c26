/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A first ring file, from what a survey found. */
#ifndef SATURN_COMMISSION_DRAFT_H
#define SATURN_COMMISSION_DRAFT_H

#include <stdio.h>

#include "concentrator/survey.h"

struct saturn_draft_settings {
	const char *name; /* of this concentrator */
	u32 baud;
	struct saturn_wire_settings wire;
};

/* The name of the module at @place, from 0: "si2-2". */
const char *saturn_draft_name(const struct saturn_findings *findings, unsigned int place,
			      char name[SATURN_NAME_SIZE]);
void saturn_draft_write(FILE *out, const struct saturn_findings *findings,
			const struct saturn_draft_settings *settings);

#endif
