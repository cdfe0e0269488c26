/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Running under systemd: telling it how things stand, and waiting instead of being restarted. */
#ifndef SATURN_HOST_UNIT_H
#define SATURN_HOST_UNIT_H

#include <stdbool.h>

/* Whether one of our own units runs this program. Its sandbox and .env file then apply. */
bool saturn_in_unit(void);

/* Picks the advice that works where the program runs. */
static inline const char *saturn_advice(const char *by_hand, const char *in_unit)
{
	return saturn_in_unit() ? in_unit : by_hand;
}

/* As sd_notifyf(), but it does not wait while systemd's queue is full. */
__attribute__((format(printf, 1, 2))) void saturn_notify(const char *format, ...);

/*
 * The pause between two attempts to start, with the first line of @cause as the unit's status.
 * Returns false if SIGINT or SIGTERM came.
 */
bool saturn_pause_for_retry(const char *cause);

enum saturn_attempt {
	SATURN_ATTEMPT_DONE,
	SATURN_ATTEMPT_FAILED,
	SATURN_ATTEMPT_HOPELESS,
	SATURN_ATTEMPT_STOPPED, /* by a signal, between attempts */
};

/*
 * Calls @attempt once, or in a unit until it no longer fails. What it writes to stderr is shown
 * only if it differs from the last time. A restart of the unit would log it every second.
 */
enum saturn_attempt saturn_keep_trying(enum saturn_attempt (*attempt)(void *context),
				       void *context);

#endif
