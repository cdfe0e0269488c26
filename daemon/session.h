/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The daemon's side of each libsaturn client. A session lasts until the client closes its lifeline. */
#ifndef SATURN_DAEMON_SESSION_H
#define SATURN_DAEMON_SESSION_H

#include <json.h>

#include "caller.h"
#include "concentrator/owner.h"
#include "image/mailbox.h"

#define SESSIONS_PER_USER 100
#define SESSION_DESCRIPTORS 3

struct session {
	struct session *next;
	struct daemon *daemon;
	struct saturn_user user;
	sd_bus *bus;
	char *sender; /* its name on a bus that others share; empty on one of its own */
	struct wait_fd wait_fd;
	int lifeline; /* a socket that carries nothing */
	sd_event_source *hang_up;

	/* Of one that drives. */
	struct caller caller;
	struct shared_memory mailbox;
	struct saturn_owner *owner;
	unsigned int told_lapses;
	bool told_stalled;
};

/* The interface that libsaturn uses. Its user data is the struct daemon. */
extern const sd_bus_vtable session_vtable[];

/* session.c */
/* Ends the sessions whose hang-up has not been noticed yet, but for @spared. */
void sessions_reap(struct daemon *daemon, const struct session *spared);
/* After the engine has stopped. */
void sessions_free(struct daemon *daemon);

/* claims.c */
int claims_open_mailbox(struct session *session, sd_bus_message *call, sd_bus_error *error);
int claims_change(struct session *session, sd_bus_message *call, sd_bus_error *error);
void claims_tell_end(struct session *session);
/* Tells of the owners that have stalled or resumed since the last call. */
void claims_review(struct daemon *daemon);
/* The caller owns the result. */
struct json_object *claims_json(const struct daemon *daemon);

#endif
