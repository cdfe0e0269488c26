/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Messages for the operator: on standard error or, if that is the journal, as structured entries.
 * Logging never waits for a reader. It allocates, so it is for the main thread alone.
 */
#ifndef SATURN_DAEMON_LOG_H
#define SATURN_DAEMON_LOG_H

#include <stdbool.h>
#include <stdio.h>
#include <syslog.h>

#include "wire/base.h"

struct daemon;
struct notice;

/* @instance, which may be NULL, goes into every entry. */
void log_open(const char *instance);
void log_close(void);

__attribute__((format(printf, 2, 3))) void log_at(int priority, const char *format, ...);
/* For trouble, and for what went as it should. */
#define log_line(...) log_at(LOG_WARNING, __VA_ARGS__)
#define log_news(...) log_at(LOG_NOTICE, __VA_ARGS__)

/* For what a client can cause at will: at most one line a minute from each place in the code. */
#define log_rarely(...)                          \
	do {                                     \
		static u64 quiet_until_ns;       \
		if (log_is_due(&quiet_until_ns)) \
			log_line(__VA_ARGS__);   \
	} while (0)
bool log_is_due(u64 *quiet_until_ns);

/*
 * For attempts to start that are repeated. While this is on, a message that has been given before is
 * left out. log_last() gives the latest, even so.
 */
void log_skip_repeats(bool on);
const char *log_last(void);

/* Its cycle must be filled in. */
void log_notice(const struct daemon *daemon, const struct notice *notice, const char *text);
/* Now and then: writes the last message of each storm that has been held back long enough. */
void log_catch_up(void);

#endif
