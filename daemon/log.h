/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Messages for the operator: on standard error or, if that is the journal, as structured entries.
 * Writing may block, so the cycle's thread must not log.
 */
#ifndef SATURN_DAEMON_LOG_H
#define SATURN_DAEMON_LOG_H

#include <stdbool.h>
#include <stdio.h>
#include <syslog.h>

struct daemon;
struct notice;

/* @instance, which may be NULL, goes into every entry. */
void log_open(const char *instance);
void log_close(void);

__attribute__((format(printf, 2, 3))) void log_at(int priority, const char *format, ...);
/* For trouble, and for what went as it should. */
#define log_line(...) log_at(LOG_WARNING, __VA_ARGS__)
#define log_news(...) log_at(LOG_NOTICE, __VA_ARGS__)

/* Its cycle must be filled in. */
void log_notice(const struct daemon *daemon, const struct notice *notice, const char *text);
/* Now and then: writes the last message of each storm that has been held back long enough. */
void log_catch_up(void);

#endif
