// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "caller.h"

#include <ctype.h>
#include <pwd.h>
#include <stdio.h>
#include <unistd.h>

#include "host/listener.h"
#include "host/valid_text.h"
#include "server.h"
#include "system_bus.h"

#define GROUPS_MAX 1024

bool caller_is_trusted(uid_t uid)
{
	return uid == 0 || uid == geteuid();
}

static bool peer_has_group(int fd, gid_t group)
{
	gid_t groups[GROUPS_MAX];
	socklen_t size = sizeof(groups);

	if (getsockopt(fd, SOL_SOCKET, SO_PEERGROUPS, groups, &size) < 0)
		size = 0;
	for (size_t i = 0; i < size / sizeof(*groups); i++)
		if (groups[i] == group)
			return true;
	return saturn_peer_of(fd).gid == group;
}

struct saturn_user caller_of_socket(const struct daemon *daemon, int fd)
{
	uid_t uid = saturn_peer_of(fd).uid;

	return (struct saturn_user){ uid, caller_is_trusted(uid) ||
						  (daemon->drivers.name &&
						   peer_has_group(fd, daemon->drivers.id)) };
}

/* A process chooses its own name, which must not be able to forge a line of the log. */
static void copy_printable(char name[CALLER_NAME_SIZE], const char *text)
{
	size_t length = strnlen(text, CALLER_NAME_SIZE - 1);

	for (size_t i = 0; i < length; i++)
		name[i] = isprint((unsigned char)text[i]) ? text[i] : '?';
	name[length] = '\0';
}

static void name_caller(struct caller *caller)
{
	const struct passwd *account = getpwuid(caller->uid);
	sd_bus_creds *process = NULL;
	const char *program = "";

	if (account)
		copy_printable(caller->user, account->pw_name);
	else
		snprintf(caller->user, sizeof(caller->user), "%u", caller->uid);
	if (caller->pid > 0 &&
	    sd_bus_creds_new_from_pid(&process, caller->pid, SD_BUS_CREDS_COMM) >= 0)
		sd_bus_creds_get_comm(process, &program);
	copy_printable(caller->program, program);
	sd_bus_creds_unref(process);
	snprintf(caller->text, sizeof(caller->text), "%s (%s%spid %d)", caller->user,
		 caller->program, caller->program[0] ? ", " : "", caller->pid);
}

static bool is_on_system_bus(sd_bus_message *call)
{
	return sd_bus_is_bus_client(sd_bus_message_get_bus(call)) > 0;
}

static int socket_of(const struct daemon *daemon, sd_bus_message *call)
{
	return server_socket_of(daemon->server, sd_bus_message_get_bus(call));
}

/* Only what the kernel vouched for when the caller connected. */
static struct ucred peer_of(const struct daemon *daemon, sd_bus_message *call)
{
	struct ucred peer = { .uid = SATURN_NO_UID };
	sd_bus_creds *creds = NULL;

	if (!is_on_system_bus(call))
		return saturn_peer_of(socket_of(daemon, call));
	if (sd_bus_query_sender_creds(call, SD_BUS_CREDS_EUID | SD_BUS_CREDS_PID, &creds) >= 0) {
		sd_bus_creds_get_euid(creds, &peer.uid);
		sd_bus_creds_get_pid(creds, &peer.pid);
	}
	sd_bus_creds_unref(creds);
	return peer;
}

void caller_identify(const struct daemon *daemon, sd_bus_message *call, struct caller *caller)
{
	struct ucred peer = peer_of(daemon, call);

	*caller = (struct caller){ .uid = peer.uid, .pid = peer.pid, .text = "an unknown caller" };
	if (peer.uid != SATURN_NO_UID)
		name_caller(caller);
}

static bool is_in_group(const struct daemon *daemon, sd_bus_message *call, gid_t group)
{
	return is_on_system_bus(call) ? system_bus_sender_is_in(call, group) :
					peer_has_group(socket_of(daemon, call), group);
}

int caller_admit_driver(const struct daemon *daemon, sd_bus_message *call, struct caller *caller,
			sd_bus_error *error)
{
	caller_identify(daemon, call, caller);
	if (caller_is_trusted(caller->uid) ||
	    (daemon->drivers.name && is_in_group(daemon, call, daemon->drivers.id)))
		return 0;
	return saturn_bus_errorf(
		error, SD_BUS_ERROR_ACCESS_DENIED,
		"no permission to drive outputs: that is for root, saturnd's own user and the group %s",
		daemon->drivers.name ?: "that its --drive-group names");
}
