// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "caller.h"

#include <ctype.h>
#include <pwd.h>
#include <stdio.h>
#include <unistd.h>

#include "host/valid_text.h"
#include "system_bus.h"

static bool is_in_group(sd_bus_creds *creds, gid_t group)
{
	const gid_t *groups = NULL;
	int count = sd_bus_creds_get_supplementary_gids(creds, &groups);
	gid_t own;

	for (int i = 0; i < count; i++)
		if (groups[i] == group)
			return true;
	return sd_bus_creds_get_egid(creds, &own) >= 0 && own == group;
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

static int read_caller(sd_bus_creds *creds, struct caller *caller)
{
	int result = sd_bus_creds_get_euid(creds, &caller->uid);

	if (result >= 0) {
		sd_bus_creds_get_pid(creds, &caller->pid);
		name_caller(caller);
	}
	return result;
}

void caller_identify(sd_bus_message *call, struct caller *caller)
{
	sd_bus_creds *creds = NULL;

	*caller = (struct caller){ .text = "an unknown caller" };
	if (sd_bus_query_sender_creds(call, SD_BUS_CREDS_EUID | SD_BUS_CREDS_PID, &creds) >= 0)
		read_caller(creds, caller);
	sd_bus_creds_unref(creds);
}

int caller_admit_driver(const struct daemon *daemon, sd_bus_message *call, struct caller *caller,
			sd_bus_error *error)
{
	/* Without SD_BUS_CREDS_AUGMENT: only what the kernel vouched for when it connected. */
	u64 wanted = SD_BUS_CREDS_EUID | SD_BUS_CREDS_EGID | SD_BUS_CREDS_SUPPLEMENTARY_GIDS |
		     SD_BUS_CREDS_PID;
	sd_bus_creds *creds = NULL;
	int result = sd_bus_query_sender_creds(call, wanted, &creds);
	bool allowed = false;

	*caller = (struct caller){ 0 };
	if (result >= 0)
		result = read_caller(creds, caller);
	if (result >= 0) {
		allowed = caller->uid == 0 || caller->uid == geteuid() ||
			  (daemon->drivers.name &&
			   (is_in_group(creds, daemon->drivers.id) ||
			    system_bus_sender_is_in(call, daemon->drivers.id)));
	}
	sd_bus_creds_unref(creds);
	if (result < 0 || allowed)
		return result;
	return saturn_bus_errorf(
		error, SD_BUS_ERROR_ACCESS_DENIED,
		"no permission to drive outputs: that is for root, saturnd's own user and the group %s",
		daemon->drivers.name ?: "that its --drive-group names");
}
