// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/valid_text.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>

#include "host/unit.h"
#include "text/utf8.h"

/* Room for a path, and for a sentence about it. */
#define MESSAGE_SIZE (PATH_MAX + 1024)
/* systemd drops a notification of more than PIPE_BUF bytes. */
#define STATUS_SIZE (PIPE_BUF - sizeof("STATUS="))

struct json_object *saturn_json_new_string(const char *text)
{
	char *valid = text ? utf8_make_valid(text) : NULL;
	struct json_object *string = valid ? json_object_new_string(valid) : NULL;

	free(valid);
	return string;
}

int saturn_bus_errorf(sd_bus_error *error, const char *name, const char *format, ...)
{
	char message[MESSAGE_SIZE], visible[MESSAGE_SIZE];
	va_list arguments;

	va_start(arguments, format);
	utf8_vformat(message, sizeof(message), format, arguments);
	va_end(arguments);
	return sd_bus_error_set(error, name, utf8_make_visible(visible, sizeof(visible), message));
}

int saturn_bus_reply_text(sd_bus_message *call, const char *text)
{
	char *valid = utf8_make_valid(text);
	int result = valid ? sd_bus_reply_method_return(call, "s", valid) : -ENOMEM;

	free(valid);
	return result;
}

void saturn_notify_status(const char *format, ...)
{
	char status[STATUS_SIZE], visible[STATUS_SIZE];
	va_list arguments;

	va_start(arguments, format);
	utf8_vformat(status, sizeof(status), format, arguments);
	va_end(arguments);
	saturn_notify("STATUS=%s", utf8_make_visible(visible, sizeof(visible), status));
}
