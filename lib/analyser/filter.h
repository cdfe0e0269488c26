/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Choosing packets by agent, type and line. */
#ifndef SATURN_ANALYSER_FILTER_H
#define SATURN_ANALYSER_FILTER_H

#include "analyser/roster.h"

/* All zeros lets everything through. */
struct filter {
	unsigned int agent_count;
	struct roster_entry agents[SATURN_MAX_AGENTS]; /* a TID of 0 is not yet known */
	bool by_type;
	bool types[U8_MAX + 1];
	bool damaged;
	u8 lines; /* a bit for each packet_line(), or 0 for all */
};

/* Each takes one word of its option's list. On failure, it writes a sentence to @cause. */
bool filter_add_agent(struct filter *filter, const struct roster *roster, const char *word,
		      char cause[ANALYSER_CAUSE_SIZE]);
bool filter_add_type(struct filter *filter, const char *word, char cause[ANALYSER_CAUSE_SIZE]);
bool filter_add_line(struct filter *filter, const char *word, char cause[ANALYSER_CAUSE_SIZE]);

/* @verdict counts only for a frame. From those that show it, it learns which SID a TID has. */
bool filter_passes(struct filter *filter, const struct packet *packet,
		   const struct verdict *verdict);

#endif
