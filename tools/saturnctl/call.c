// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "call.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#include "host/control.h"

static bool nobody_there(int result)
{
	return result == -ENOENT || result == -ECONNREFUSED;
}

static sd_bus *connect_daemon(const char *given_dir)
{
	char own_dir[PATH_MAX];
	const char *dir = given_dir ? given_dir : saturn_own_runtime_dir(own_dir);
	sd_bus *bus;
	int result = saturn_control_connect(dir, &bus);

	if (nobody_there(result) && !given_dir) {
		dir = SATURN_SYSTEM_RUNTIME_DIR;
		result = saturn_control_connect(dir, &bus);
	}
	if (nobody_there(result))
		fprintf(stderr,
			"saturnctl: no saturnd is running in %s. Start it, or name its --runtime-dir\n",
			dir);
	else if (result < 0)
		fprintf(stderr, "saturnctl: cannot reach saturnd in %s: %s\n", dir,
			strerror(-result));
	return bus;
}

char *call_daemon(const struct invocation *invocation, const char *method, const char *types, ...)
{
	sd_bus *bus = connect_daemon(invocation->runtime_dir);
	sd_bus_error error = SD_BUS_ERROR_NULL;
	sd_bus_message *call = NULL, *reply = NULL;
	const char *answer = NULL;
	char *copy = NULL;
	va_list arguments;
	int result;

	if (!bus)
		return NULL;
	result = sd_bus_message_new_method_call(bus, &call, NULL, SATURN_CONTROL_PATH,
						SATURN_CONTROL_INTERFACE, method);
	va_start(arguments, types);
	if (result >= 0)
		result = sd_bus_message_appendv(call, types, arguments);
	va_end(arguments);
	if (result >= 0)
		result = sd_bus_call(bus, call, 0, &error, &reply);
	if (result >= 0)
		result = sd_bus_message_read(reply, "s", &answer);
	if (result >= 0)
		copy = strdup(answer);
	if (!copy)
		fprintf(stderr, "saturnctl: %s\n",
			error.message ? error.message : strerror(result < 0 ? -result : ENOMEM));

	sd_bus_error_free(&error);
	sd_bus_message_unref(reply);
	sd_bus_message_unref(call);
	sd_bus_close_unref(bus);
	return copy;
}
