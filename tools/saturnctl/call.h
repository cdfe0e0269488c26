/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Calling the daemon. */
#ifndef SATURN_SATURNCTL_CALL_H
#define SATURN_SATURNCTL_CALL_H

#include "verbs.h"

/*
 * Calls a method that returns a string, with arguments as sd_bus_message_append() takes them.
 * The caller frees the result. On failure, says why and returns NULL.
 */
char *call_daemon(const struct invocation *invocation, const char *method, const char *types, ...);

#endif
