/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* A packet as one line, for people or in JSON. */
#ifndef SATURN_ANALYSER_PRINT_H
#define SATURN_ANALYSER_PRINT_H

#include <stdio.h>

#include "analyser/roster.h"

/* @verdict counts only for a frame. */
void packet_print(FILE *out, bool json, const struct roster *roster, const struct packet *packet,
		  const struct verdict *verdict);

#endif
