// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "system_bus.h"

#include <ctype.h>

#include "host/control.h"
#include "log.h"
#include "server.h"

/*
 * A portable policy can name a destination only in full. It then covers all who wait in the queue
 * for that name. So every ring's daemon asks for this one, beside its own.
 */
#define POLICY_NAME "org.saturn.Concentrator"
#define NAME_PREFIX POLICY_NAME "."
#define CALL_TIMEOUT_US 1000000
#define NAME_GRANTED 1

/* An element of a bus name has letters, digits, _ and -, and does not begin with a digit. */
void system_bus_open(struct system_bus *system, struct daemon *daemon, sd_event *loop,
		     const char *instance)
{
	char *end = stpcpy(system->name, NAME_PREFIX);

	system->daemon = daemon;
	system->loop = loop;
	for (size_t i = 0; instance[i] && i < MAX_INSTANCE_LENGTH; i++) {
		unsigned char letter = instance[i];

		if (isalpha(letter) || letter == '-' || letter == '_' || (i && isdigit(letter)))
			*end++ = letter;
		else
			end += sprintf(end, "_%02x", letter);
	}
	*end = '\0';
}

static void give_up(struct system_bus *system, const char *cause)
{
	if (!system->troubled)
		log_line("cannot be %s on the system bus, and will keep trying: %s", system->name,
			 cause);
	system->troubled = true;
	sd_bus_close(system->bus);
}

static int on_name(sd_bus_message *reply, void *context, sd_bus_error *unused)
{
	const sd_bus_error *error = sd_bus_message_get_error(reply);
	struct system_bus *system = context;
	u32 outcome = 0;

	(void)unused;
	if (error) {
		give_up(system, error->message ?: error->name);
	} else if (sd_bus_message_read(reply, "u", &outcome) < 0 || outcome != NAME_GRANTED) {
		give_up(system, "another program has that name");
	} else if (system->troubled) {
		log_news("now on the system bus, as %s", system->name);
		system->troubled = false;
	}
	return 0;
}

static int on_policy_name(sd_bus_message *reply, void *system, sd_bus_error *unused)
{
	const sd_bus_error *error = sd_bus_message_get_error(reply);

	(void)unused;
	if (error)
		give_up(system, error->message ?: error->name);
	return 0;
}

/* Any ring may be first in that queue, so a call to it might drive the wrong one. */
static int refuse_policy_name(sd_bus_message *message, void *unused, sd_bus_error *error)
{
	const char *destination = sd_bus_message_get_destination(message);

	(void)unused;
	if (!destination || strcmp(destination, POLICY_NAME) != 0)
		return 0;
	return sd_bus_error_set(error, SD_BUS_ERROR_SERVICE_UNKNOWN,
				"name the ring, as in " NAME_PREFIX "ring0");
}

void system_bus_tend(struct system_bus *system)
{
	int result;

	if (!system->daemon || sd_bus_is_open(system->bus) > 0)
		return;
	system_bus_close(system);
	result = sd_bus_open_system(&system->bus);
	if (result >= 0)
		result = sd_bus_set_method_call_timeout(system->bus, CALL_TIMEOUT_US);
	if (result >= 0)
		result = sd_bus_set_close_on_exit(system->bus, false);
	if (result >= 0)
		result = server_add_control(system->bus, system->daemon);
	if (result >= 0)
		result = sd_bus_attach_event(system->bus, system->loop, SD_EVENT_PRIORITY_NORMAL);
	if (result >= 0)
		result = sd_bus_add_filter(system->bus, NULL, refuse_policy_name, NULL);
	if (result >= 0)
		result = sd_bus_request_name_async(system->bus, NULL, POLICY_NAME,
						   SD_BUS_NAME_QUEUE, on_policy_name, system);
	if (result >= 0)
		result = sd_bus_request_name_async(system->bus, NULL, system->name, 0, on_name,
						   system);
	if (result < 0)
		give_up(system, strerror(-result));
}

void system_bus_close(struct system_bus *system)
{
	system->bus = sd_bus_close_unref(system->bus);
}

static bool lists_group(sd_bus_message *credentials, gid_t group)
{
	const char *key;
	u32 id;

	if (sd_bus_message_enter_container(credentials, 'a', "{sv}") < 0)
		return false;
	while (sd_bus_message_enter_container(credentials, 'e', "sv") > 0 &&
	       sd_bus_message_read(credentials, "s", &key) > 0) {
		if (strcmp(key, "UnixGroupIDs") != 0) {
			sd_bus_message_skip(credentials, "v");
			sd_bus_message_exit_container(credentials);
			continue;
		}
		if (sd_bus_message_enter_container(credentials, 'v', "au") <= 0 ||
		    sd_bus_message_enter_container(credentials, 'a', "u") <= 0)
			return false;
		while (sd_bus_message_read(credentials, "u", &id) > 0)
			if (id == group)
				return true;
		break;
	}
	return false;
}

bool system_bus_sender_is_in(sd_bus_message *call, gid_t group)
{
	sd_bus *bus = sd_bus_message_get_bus(call);
	sd_bus_message *reply = NULL;
	bool found;

	found = sd_bus_call_method(bus, "org.freedesktop.DBus", "/org/freedesktop/DBus",
				   "org.freedesktop.DBus", "GetConnectionCredentials", NULL, &reply,
				   "s", sd_bus_message_get_sender(call)) >= 0 &&
		lists_group(reply, group);
	sd_bus_message_unref(reply);
	return found;
}
