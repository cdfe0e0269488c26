/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Messages for the operator. Writing may block, so the cycle's thread must not log. */
#ifndef SATURN_DAEMON_LOG_H
#define SATURN_DAEMON_LOG_H

#include <stdio.h>

#define log_line(format, ...) fprintf(stderr, "saturnd: " format "\n", ##__VA_ARGS__)

#endif
