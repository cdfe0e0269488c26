/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Calling the daemon. */
#ifndef SATURN_SATURNCTL_CALL_H
#define SATURN_SATURNCTL_CALL_H

#include <json.h>
#include <saturn.h>

#include "verbs.h"

/* On failure, both say why and return NULL. */
struct saturn_client *open_client(const struct invocation *invocation);
/* If the first operand names a ring file, the client has no daemon and only describes that ring. */
struct saturn_client *open_catalogue(const struct invocation *invocation);
/* Says why the last call of libsaturn failed, and returns EXIT_FAILURE. */
int library_failure(void);

/*
 * Calls a method that returns a string, with arguments as sd_bus_message_append() takes them.
 * The caller frees the result. On failure, says why and returns NULL.
 */
char *call_daemon(const struct invocation *invocation, const char *method, const char *types, ...);

/* The same, but a refusal by the daemon is stored in *@cause, to be freed, and not printed. */
char *try_daemon(const struct invocation *invocation, char **cause, const char *method,
		 const char *types, ...);
/* The caller puts the result. On failure, says why and returns NULL. */
struct json_object *fetch_status(const struct invocation *invocation);

/* Reads an argument for a call. On failure, says what @what must be. */
bool parse_byte(const char *what, const char *word, unsigned int least, unsigned int most,
		unsigned char *value);

#endif
