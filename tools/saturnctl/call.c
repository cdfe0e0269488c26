// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "call.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "client/client.h"
#include "config/value.h"

/* Reprogramming frames on a slow ring take longer than sd-bus would wait. */
#define CALL_TIMEOUT_USEC (120ULL * 1000 * 1000)

int library_failure(void)
{
	fprintf(stderr, "saturnctl: %s\n", saturn_error());
	return EXIT_FAILURE;
}

struct saturn_client *open_client(const struct invocation *invocation)
{
	struct saturn_client *client;

	if (saturn_open(invocation->runtime_dir, SATURN_ANY_LAYOUT, &client) < 0)
		library_failure();
	return client;
}

struct saturn_client *open_catalogue(const struct invocation *invocation)
{
	char *path = invocation->operands[0];
	struct saturn_client *client;
	struct saturn_ring *ring;

	if (!path)
		return open_client(invocation);
	ring = saturn_ring_load(path, saturn_problem_print, path);
	client = ring ? client_new(ring) : NULL;
	if (ring && !client)
		fputs("saturnctl: out of memory\n", stderr);
	return client;
}

static sd_bus *connect_daemon(const char *runtime_dir, char found_dir[PATH_MAX])
{
	sd_bus *bus;

	if (client_connect(runtime_dir, found_dir, &bus) < 0)
		library_failure();
	return bus;
}

/* To be freed. A number comes as its digits. */
static int read_answer(sd_bus_message *reply, char **answer)
{
	const char *text;
	u32 number;
	int result;

	if (sd_bus_message_has_signature(reply, "u")) {
		result = sd_bus_message_read(reply, "u", &number);
		if (result >= 0 && asprintf(answer, "%u", number) < 0)
			*answer = NULL;
		return result;
	}
	result = sd_bus_message_read(reply, "s", &text);
	if (result >= 0)
		*answer = strdup(text);
	return result;
}

static char *call_with(const struct invocation *invocation, char **cause, const char *method,
		       const char *types, va_list arguments)
{
	char unwanted[PATH_MAX];
	sd_bus *bus = connect_daemon(invocation->runtime_dir, invocation->found_dir ?: unwanted);
	sd_bus_error error = SD_BUS_ERROR_NULL;
	sd_bus_message *call = NULL, *reply = NULL;
	char *copy = NULL;
	int result;

	if (!bus)
		return NULL;
	result = sd_bus_message_new_method_call(bus, &call, NULL, SATURN_CONTROL_PATH,
						SATURN_CONTROL_INTERFACE, method);
	if (result >= 0)
		result = client_append(call, types, arguments);
	if (result >= 0)
		result = sd_bus_call(bus, call, CALL_TIMEOUT_USEC, &error, &reply);
	if (result >= 0)
		result = read_answer(reply, &copy);
	if (result == -EILSEQ)
		sd_bus_error_set_const(&error, SD_BUS_ERROR_INVALID_ARGS, NOT_UTF8);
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
