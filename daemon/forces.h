/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The methods that set and release forces, and the record of who set each. */
#ifndef SATURN_DAEMON_FORCES_H
#define SATURN_DAEMON_FORCES_H

#include <json.h>

#include "methods.h"

int method_force(sd_bus_message *call, void *context, sd_bus_error *error);
int method_release(sd_bus_message *call, void *context, sd_bus_error *error);

/* Tells of the forces that have ended since the last call. */
void forces_review(struct daemon *daemon);
/* The caller owns the result. */
struct json_object *forces_json(struct daemon *daemon);
void forces_free(struct daemon *daemon);

#endif
