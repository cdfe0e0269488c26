/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Use these to put any text but a constant into JSON, D-Bus or a unit's status. They write each
 * byte that is not UTF-8 as \xFF. Without that, sd-bus drops the reply, and its caller waits.
 */
#ifndef SATURN_HOST_VALID_TEXT_H
#define SATURN_HOST_VALID_TEXT_H

#include <json.h>
#include <systemd/sd-bus.h>

/* As json_object_new_string(). NULL gives null. */
struct json_object *saturn_json_new_string(const char *text);

/* As sd_bus_error_setf(). A very long message is cut. */
__attribute__((format(printf, 3, 4))) int saturn_bus_errorf(sd_bus_error *error, const char *name,
							    const char *format, ...);
/* Answers @call with one string. */
int saturn_bus_reply_text(sd_bus_message *call, const char *text);

/* Sets the line that systemctl status shows. */
__attribute__((format(printf, 1, 2))) void saturn_notify_status(const char *format, ...);

#endif
