// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Finding the daemon, and asking it things. */
#include <glob.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>

#include "client/client.h"

#define TEXT_MAX (SATURN_REQUEST_MAX / 4)

static bool nobody_there(int result)
{
	return result == -ENOENT || result == -ECONNREFUSED;
}

/*
 * Each instance of the service has a directory, which stays while it is stopped. So of two rings,
 * neither is ever taken for the only one. Returns how many there are, and the first in @dir.
 */
static size_t find_instances(char dir[PATH_MAX])
{
	glob_t found;
	size_t count;

	if (glob(SATURN_SYSTEM_RUNTIME_DIR "/*/", 0, NULL, &found) != 0)
		return 0;
	snprintf(dir, PATH_MAX, "%.*s", (int)strlen(found.gl_pathv[0]) - 1, found.gl_pathv[0]);
	count = found.gl_pathc;
	globfree(&found);
	return count;
}

int client_connect(const char *runtime_dir, char found_dir[PATH_MAX], sd_bus **bus)
{
	const char *given = runtime_dir ?: secure_getenv("SATURN_RUNTIME_DIR");
	bool is_given = given && given[0];
	char own_dir[PATH_MAX];
	const char *dir = is_given ? given : saturn_own_runtime_dir(own_dir);
	int result = saturn_control_connect(dir, bus);

	if (nobody_there(result) && !is_given) {
		dir = SATURN_SYSTEM_RUNTIME_DIR;
		result = saturn_control_connect(dir, bus);
	}
	if (nobody_there(result) && !is_given) {
		size_t instances = find_instances(own_dir);

		if (instances > 1)
			return client_fail(
				-ENOTCONN,
				"this PC has %zu rings. Name one with --runtime-dir or SATURN_RUNTIME_DIR, such as %s",
				instances, own_dir);
		if (instances) {
			dir = own_dir;
			result = saturn_control_connect(dir, bus);
		}
	}
	/* The application may change its directory before the daemon restarts. */
	if (dir[0] == '/' || !realpath(dir, found_dir))
		snprintf(found_dir, PATH_MAX, "%s", dir);
	if (nobody_there(result))
		return client_fail(
			-ENOTCONN,
			"no saturnd is running in %s. Start it, or name its --runtime-dir", dir);
	if (result == -EACCES)
		return client_fail(
			result,
			"no permission to read the ring: join the group of %s/" SATURN_CONTROL_SOCKET,
			dir);
	if (result == -ECONNRESET || result == -ENOTCONN || result == -EPIPE)
		return client_fail(
			result,
			"the saturnd in %s hung up. It is stopping, or too many clients are connected: see its log",
			dir);
	if (result < 0)
		return client_fail(result, "cannot reach saturnd in %s: %s", dir,
				   strerror(-result));
	return 0;
}

int client_append(sd_bus_message *call, const char *types, va_list arguments)
{
	int result = sd_bus_message_appendv(call, types, arguments);

	/* The types are our own, so only a string can be at fault. */
	return result == -EINVAL ? -EILSEQ : result;
}

int client_explain(int result, const sd_bus_error *error)
{
	static const struct {
		const char *name;
		int code;
	} codes[] = {
		{ SATURN_ERROR_NOT_ACTIVE, EPERM },
		{ SATURN_ERROR_OWNED, EBUSY },
		{ SATURN_ERROR_VERSION, EPROTO },
		{ SD_BUS_ERROR_LIMITS_EXCEEDED, ENOSPC },
	};

	for (size_t i = 0; i < ARRAY_SIZE(codes); i++)
		if (sd_bus_error_has_name(error, codes[i].name))
			return client_fail(-codes[i].code, "%s", error->message);
	if (result == -EILSEQ)
		return client_fail(-EINVAL, NOT_UTF8);
	if (result == -ETIMEDOUT)
		return client_fail(result, "saturnd does not answer");
	if (result == -ECONNRESET || result == -ENOTCONN || result == -EPIPE)
		return client_fail(-ENOTCONN, "saturnd has gone away");
	return client_fail(result, "%s", error->message ?: strerror(-result));
}

int client_fail_away(const struct saturn_client *client)
{
	return client_fail(-ENOTCONN, "the saturnd in %s has gone away", client->runtime_dir);
}

int client_send(struct saturn_client *client, sd_bus_message *call, int result,
		sd_bus_message **reply)
{
	sd_bus_error error = SD_BUS_ERROR_NULL;

	if (result >= 0)
		result = sd_bus_call(client->connection.bus, call, 0, &error, reply);
	sd_bus_message_unref(call);
	if (result < 0)
		result = client_explain(result, &error);
	sd_bus_error_free(&error);
	/* It is unknown whether the daemon has acted, so begin afresh. */
	if (result == -ETIMEDOUT || result == -ENOTCONN || result == -EINTR)
		client_disconnect(client);
	return result;
}

/* On success the caller frees *@reply, into which a string in @answer points. */
static int ask(struct saturn_client *client, const char *method, sd_bus_message **reply,
	       char answer_type, void *answer, const char *types, ...)
{
	sd_bus_message *call = NULL;
	va_list arguments;
	int result;

	if (!client->connection.bus)
		return client_fail_away(client);
	result = sd_bus_message_new_method_call(client->connection.bus, &call, NULL,
						SATURN_CONTROL_PATH, SATURN_CONTROL_INTERFACE,
						method);
	va_start(arguments, types);
	if (result >= 0)
		result = client_append(call, types, arguments);
	va_end(arguments);
	result = client_send(client, call, result, reply);
	if (result < 0)
		return result;
	if (sd_bus_message_read_basic(*reply, answer_type, answer) > 0)
		return 0;
	*reply = sd_bus_message_unref(*reply);
	return client_fail(-EPROTO, "saturnd's answer to %s() makes no sense", method);
}

int saturn_status_json(struct saturn_client *client, char **json)
{
	sd_bus_message *reply = NULL;
	const char *text = "";
	int result = ask(client, "Status", &reply, 's', &text, "");

	*json = NULL;
	if (result < 0)
		return result;
	*json = strdup(text);
	sd_bus_message_unref(reply);
	return *json ? 0 : client_fail(-ENOMEM, "out of memory");
}

/* The daemon hangs up on a request that is too large, and the claims would be lost. */
static int check_length(const char *text)
{
	if (text && strnlen(text, TEXT_MAX + 1) > TEXT_MAX)
		return client_fail(-EINVAL, "a name or a value has more than %d bytes", TEXT_MAX);
	return 0;
}

int saturn_force(struct saturn_client *client, const char *name, const char *value,
		 uint64_t duration_us)
{
	enum saturn_agent_state state = SATURN_AGENT_PASSTHROUGH;
	sd_bus_message *reply = NULL;
	const char *word = "";
	int result = check_length(name)		 ?:
			     check_length(value) ?:
			     ask(client, "Force", &reply, 's', &word, "sst", name, value,
				 duration_us);

	if (result < 0)
		return result;
	while (state != SATURN_AGENT_UNKNOWN && strcmp(saturn_agent_state_name(state), word) != 0)
		state--;
	sd_bus_message_unref(reply);
	return state;
}

int saturn_release(struct saturn_client *client, const char *name)
{
	sd_bus_message *reply = NULL;
	u32 count = 0;
	int result = check_length(name) ?:
			     ask(client, "Release", &reply, 'u', &count, "s", name ?: "");

	sd_bus_message_unref(reply);
	return result < 0 ? result : (int)count;
}
