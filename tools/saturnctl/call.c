// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "call.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "config/value.h"
#include "host/control.h"

/* Reprogramming frames on a slow ring take longer than sd-bus would wait. */
#define CALL_TIMEOUT_USEC (120ULL * 1000 * 1000)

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

static char *call_with(const struct invocation *invocation, char **cause, const char *method,
		       const char *types, va_list arguments)
{
	sd_bus *bus = connect_daemon(invocation->runtime_dir);
	sd_bus_error error = SD_BUS_ERROR_NULL;
	sd_bus_message *call = NULL, *reply = NULL;
	const char *answer = NULL;
	char *copy = NULL;
	int result;

	if (!bus)
		return NULL;
	result = sd_bus_message_new_method_call(bus, &call, NULL, SATURN_CONTROL_PATH,
						SATURN_CONTROL_INTERFACE, method);
	if (result >= 0)
		result = sd_bus_message_appendv(call, types, arguments);
	if (result >= 0)
		result = sd_bus_call(bus, call, CALL_TIMEOUT_USEC, &error, &reply);
	if (result >= 0)
		result = sd_bus_message_read(reply, "s", &answer);
	if (result >= 0)
		copy = strdup(answer);
	if (!copy && cause && error.message)
		*cause = strdup(error.message);
	else if (!copy)
		fprintf(stderr, "saturnctl: %s\n",
			error.message ? error.message : strerror(result < 0 ? -result : ENOMEM));

	sd_bus_error_free(&error);
	sd_bus_message_unref(reply);
	sd_bus_message_unref(call);
	sd_bus_close_unref(bus);
	return copy;
}

char *call_daemon(const struct invocation *invocation, const char *method, const char *types, ...)
{
	va_list arguments;
	char *answer;

	va_start(arguments, types);
	answer = call_with(invocation, NULL, method, types, arguments);
	va_end(arguments);
	return answer;
}

char *try_daemon(const struct invocation *invocation, char **cause, const char *method,
		 const char *types, ...)
{
	va_list arguments;
	char *answer;

	*cause = NULL;
	va_start(arguments, types);
	answer = call_with(invocation, cause, method, types, arguments);
	va_end(arguments);
	return answer;
}

struct json_object *fetch_status(const struct invocation *invocation)
{
	char *json = call_daemon(invocation, "Status", "");
	struct json_object *status = json ? json_tokener_parse(json) : NULL;

	if (json && !status)
		fputs("saturnctl: the daemon's answer is not JSON\n", stderr);
	free(json);
	return status;
}

bool parse_byte(const char *what, const char *word, unsigned int least, unsigned int most,
		unsigned char *value)
{
	u64 number;

	if (saturn_parse_number(word, &number) && number >= least && number <= most) {
		*value = number;
		return true;
	}
	fprintf(stderr, "saturnctl: %s is a number from %u to %u, not '%s'\n", what, least, most,
		word);
	return false;
}
