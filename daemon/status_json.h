/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The status as saturnctl status --json prints it. */
#ifndef SATURN_DAEMON_STATUS_JSON_H
#define SATURN_DAEMON_STATUS_JSON_H

#include <json.h>

#include "concentrator/status.h"

/* @counters may be NULL. The caller owns the result. */
struct json_object *status_json(const struct saturn_ring *ring, const struct saturn_status *status,
				const struct saturn_counters *counters, u64 now);

#endif
