/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Messages for the operator: on standard error or, if that is the journal, as structured entries.
 * Writing may block, so the cycle's thread must not log.
 */
#ifndef SATURN_DAEMON_LOG_H
#define SATURN_DAEMON_LOG_H

#include <stdbool.h>
#include <stdio.h>

struct daemon;
struct notice;

/* @instance, which may be NULL, goes into every entry. */
void log_open(const char *instance);
void log_close(void);

__attribute__((format(printf, 1, 2))) void log_line(const char *format, ...);
/* Its cycle must be filled in. */
void log_notice(const struct daemon *daemon, const struct notice *notice, const char *text);
/* Now and then: writes the last message of each storm that has been held back long enough. */
void log_catch_up(void);

#endif
