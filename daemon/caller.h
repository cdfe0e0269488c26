/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Who is calling a method, and whether they may drive outputs. */
#ifndef SATURN_DAEMON_CALLER_H
#define SATURN_DAEMON_CALLER_H

#include "host/quota.h"
#include "methods.h"

#define CALLER_NAME_SIZE 33
#define CALLER_TEXT_SIZE 96

struct caller {
	uid_t uid;
	pid_t pid; /* 0 if it is not known */
	char user[CALLER_NAME_SIZE]; /* the number, if it has no name */
	char program[CALLER_NAME_SIZE]; /* as it calls itself; empty if that is hidden from us */
	char text[CALLER_TEXT_SIZE]; /* "alice (saturnctl, pid 812)" */
};

/* Fills in @caller, for the log. */
void caller_identify(const struct daemon *daemon, sd_bus_message *call, struct caller *caller);
/* Root and our own user. */
bool caller_is_trusted(uid_t uid);
/* The user at the other end of a client's socket. */
struct saturn_user caller_of_socket(const struct daemon *daemon, int fd);

/* Fills in @caller. Fails, as a method does, unless it has the permission to drive. */
int caller_admit_driver(const struct daemon *daemon, sd_bus_message *call, struct caller *caller,
			sd_bus_error *error);

#endif
