/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Noticing faults from the traffic alone, so that a tap, a bare port and a file all serve. */
#ifndef SATURN_ANALYSER_TRIGGER_H
#define SATURN_ANALYSER_TRIGGER_H

#include "analyser/roster.h"

#define TRIGGER_TEXT_SIZE 256

enum trigger_kind {
	TRIGGER_FALLBACK,
	TRIGGER_BREAK,
	TRIGGER_BAD_CRC,
	TRIGGER_TAKEOVER,
	TRIGGER_KINDS,
};

extern const char *const trigger_names[TRIGGER_KINDS];

/* A module that has been answering SYNC. */
struct answerer {
	struct party party;
	u64 last_cycle;
};

/* Zero it, then set the first two members. */
struct trigger {
	unsigned int wanted; /* a bit for each enum trigger_kind */
	const struct roster *roster;
	char text[TRIGGER_TEXT_SIZE]; /* "KIND: what was seen", for what fired last */

	bool fired;
	u64 cycle; /* counts the different SYNCs seen; 0 before the first */
	u32 sid; /* of the last of them */
	u8 cyc;
	u64 sync_ns;
	bool sends; /* the capture has frames going out */
	u8 ports_heard; /* a bit for each port on which SYNC has ever come in */
	u64 port_cycle[SATURN_PORTS]; /* when it last did; 0 while it is not expected */
	unsigned int answerer_count;
	struct answerer answerers[2 * SATURN_MAX_MODULES];
};

/* Both return whether a wanted trigger fired. @verdict counts only for a frame. */
bool trigger_see(struct trigger *trigger, const struct packet *packet,
		 const struct verdict *verdict);
/* All that came before @now_ns has been seen. */
bool trigger_tick(struct trigger *trigger, u64 now_ns);

/* Whether it has seen enough of the ring to notice a change. */
bool trigger_is_armed(const struct trigger *trigger);

#endif
