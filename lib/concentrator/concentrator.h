/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A concentrator: it takes a link's records and the time, and gives commands and events.
 * It makes no system call, and allocates only when it is created.
 */
#ifndef SATURN_CONCENTRATOR_CONCENTRATOR_H
#define SATURN_CONCENTRATOR_CONCENTRATOR_H

#include "concentrator/maintenance.h"
#include "concentrator/outputs.h"
#include "status/status.h"

/* Neither function may call back into the concentrator. */
struct saturn_host {
	/* Returns what saturn_link_submit() does. */
	int (*submit)(void *context, const void *command, size_t length);
	void (*event)(void *context, const struct saturn_event *event);
	void *context;
};

/* Takes the place of agent @self. @ring must outlive it. @first_sec should be random. */
struct saturn_concentrator *saturn_concentrator_new(const struct saturn_ring *ring,
						    unsigned int self,
						    const struct saturn_host *host, u32 first_sec,
						    u64 now);
void saturn_concentrator_free(struct saturn_concentrator *concentrator);

/* Whole records, aligned to 8 bytes. */
void saturn_concentrator_take(struct saturn_concentrator *concentrator, const void *records,
			      size_t length, u64 now);

/* When saturn_concentrator_tick() next has work, or SATURN_NEVER. */
u64 saturn_concentrator_deadline(const struct saturn_concentrator *concentrator);
/* Give it all waiting records first, or it may time out on what has already come. */
void saturn_concentrator_tick(struct saturn_concentrator *concentrator, u64 now);

void saturn_concentrator_status(const struct saturn_concentrator *concentrator,
				struct saturn_status *status);
/* The same without the copy. It is good until the concentrator is next called. */
const struct saturn_status *saturn_concentrator_peek(
	const struct saturn_concentrator *concentrator);
/* The cycle that its status has. An event's handler may ask this. */
u64 saturn_concentrator_cycle(const struct saturn_concentrator *concentrator);

#endif
