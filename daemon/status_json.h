/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The status as saturnctl status --json prints it. */
#ifndef SATURN_DAEMON_STATUS_JSON_H
#define SATURN_DAEMON_STATUS_JSON_H

#include <json.h>

#include "caller.h"
#include "phc.h"
#include "status/status.h"

/* @counters may be NULL. The caller owns the result. */
struct json_object *status_json(const struct saturn_ring *ring, const struct saturn_status *status,
				const struct saturn_counters *counters, u64 now);
/* @phc may be NULL. */
void status_json_add_phc(struct json_object *status, const struct phc *phc);

/* NULL becomes null. */
void json_add_string(struct json_object *object, const char *key, const char *text);
void json_add_number(struct json_object *object, const char *key, u64 number);
void json_add_hex(struct json_object *object, const char *key, const u8 *bytes, size_t length);
void json_add_caller(struct json_object *object, const struct caller *caller);

#endif
