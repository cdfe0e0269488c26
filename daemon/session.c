// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "session.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "host/control.h"
#include "host/valid_text.h"
#include "server.h"

static void session_free(struct session *session)
{
	sd_event_source_disable_unref(session->hang_up);
	wait_fd_close(&session->wait_fd);
	if (session->lifeline >= 0)
		close(session->lifeline);
	saturn_owner_free(session->owner);
	shared_memory_free(&session->mailbox);
	sd_bus_unref(session->bus);
	free(session->sender);
	free(session);
}

static int join_engine(struct saturn_concentrator *concentrator, void *context)
{
	struct session *session = context;

	(void)concentrator;
	publisher_add_client(&session->daemon->publisher, &session->wait_fd);
	return 0;
}

static int leave_engine(struct saturn_concentrator *concentrator, void *context)
{
	struct session *session = context;

	publisher_remove_client(&session->daemon->publisher, &session->wait_fd);
	saturn_concentrator_disown(concentrator, session->owner);
	return 0;
}

static void session_end(struct session *session)
{
	struct daemon *daemon = session->daemon;
	struct session **place = &daemon->sessions;

	/* If the cycle's thread cannot be told, it may still be using the session. */
	if (engine_call(daemon->engine, leave_engine, session) < 0)
		return;
	claims_tell_end(session);
	while (*place != session)
		place = &(*place)->next;
	*place = session->next;
	session_free(session);
}

static int on_hang_up(sd_event_source *source, int fd, uint32_t events, void *session)
{
	(void)source, (void)fd, (void)events;
	session_end(session);
	return 0;
}

void sessions_reap(struct daemon *daemon, const struct session *spared)
{
	for (struct session *session = daemon->sessions, *next; session; session = next) {
		next = session->next;
		if (session != spared &&
		    poll(&(struct pollfd){ .fd = session->lifeline }, 1, 0) > 0)
			session_end(session);
	}
}

void sessions_free(struct daemon *daemon)
{
	while (daemon->sessions) {
		struct session *session = daemon->sessions;

		daemon->sessions = session->next;
		session_free(session);
	}
}

static const char *sender_of(sd_bus_message *call)
{
	return sd_bus_message_get_sender(call) ?: "";
}

static struct session *find_session(const struct daemon *daemon, sd_bus_message *call)
{
	struct session *session = daemon->sessions;

	while (session && (session->bus != sd_bus_message_get_bus(call) ||
			   strcmp(session->sender, sender_of(call)) != 0))
		session = session->next;
	return session;
}

static const struct wait_fd *wait_fd_of(const struct daemon *daemon, uid_t uid)
{
	for (const struct session *session = daemon->sessions; session; session = session->next)
		if (session->user.uid == uid)
			return &session->wait_fd;
	return NULL;
}

/* Gives the client's end of the lifeline in *@far_end, even on failure. */
static int session_start(struct session *session, sd_bus_message *call, int *far_end)
{
	int ends[2];
	int result;

	session->bus = sd_bus_ref(sd_bus_message_get_bus(call));
	session->sender = strdup(sender_of(call));
	if (!session->sender ||
	    socketpair(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0, ends) < 0)
		return -errno;
	session->lifeline = ends[0];
	*far_end = ends[1];
	if (shutdown(session->lifeline, SHUT_RD) < 0)
		return -errno;
	result = wait_fd_open(&session->wait_fd, wait_fd_of(session->daemon, session->user.uid));
	if (result < 0)
		return result;
	result = sd_event_add_io(sd_bus_get_event(session->bus), &session->hang_up,
				 session->lifeline, 0, on_hang_up, session);
	return result < 0 ? result : engine_call(session->daemon->engine, join_engine, session);
}

static const char *objection_to(const struct daemon *daemon, struct saturn_user user)
{
	struct saturn_usage usage = { .asker = user };

	for (const struct session *session = daemon->sessions; session; session = session->next)
		saturn_usage_add(&usage, session->user);
	return saturn_usage_objection(&usage, daemon->sessions_per_user);
}

static int admit(struct daemon *daemon, sd_bus_message *call, struct saturn_user user,
		 sd_bus_error *error)
{
	const char *objection;
	u32 version;
	int result = sd_bus_message_read(call, "u", &version);

	if (result < 0)
		return result;
	if (version != IMAGE_VERSION)
		return saturn_bus_errorf(
			error, SATURN_ERROR_VERSION,
			"saturnd has version %d of the image, and libsaturn %u: update the older",
			IMAGE_VERSION, version);
	if (find_session(daemon, call))
		return sd_bus_error_set(error, SATURN_ERROR_REFUSED, "it is attached already");
	if (objection_to(daemon, user))
		sessions_reap(daemon, NULL);
	objection = objection_to(daemon, user);
	if (objection)
		return saturn_bus_errorf(
			error, SD_BUS_ERROR_LIMITS_EXCEEDED,
			"%s too many clients already. saturnd allows %u clients for each user",
			objection, daemon->sessions_per_user);
	return 0;
}

static int method_attach(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct daemon *daemon = context;
	struct saturn_user user = caller_of_socket(
		daemon, server_socket_of(daemon->server, sd_bus_message_get_bus(call)));
	int result = admit(daemon, call, user, error);
	struct session *session;
	int far_end = -1;

	if (result < 0)
		return result;
	session = malloc(sizeof(*session));
	if (!session)
		return -ENOMEM;
	*session = (struct session){
		.next = daemon->sessions, .daemon = daemon, .user = user, .lifeline = -1
	};
	result = session_start(session, call, &far_end);
	if (result < 0) {
		session_free(session);
	} else {
		daemon->sessions = session;
		result = sd_bus_reply_method_return(call, "hhh", daemon->publisher.memory.fd,
						    session->wait_fd.fd, far_end);
	}
	if (far_end >= 0)
		close(far_end);
	return result;
}

static int refuse_stranger(sd_bus_error *error)
{
	return sd_bus_error_set(error, SATURN_ERROR_REFUSED, "call Attach() first");
}

static int method_open_mailbox(sd_bus_message *call, void *daemon, sd_bus_error *error)
{
	struct session *session = find_session(daemon, call);

	return session ? claims_open_mailbox(session, call, error) : refuse_stranger(error);
}

static int method_claim(sd_bus_message *call, void *daemon, sd_bus_error *error)
{
	struct session *session = find_session(daemon, call);

	return session ? claims_change(session, call, error) : refuse_stranger(error);
}

const sd_bus_vtable session_vtable[] = {
	SD_BUS_VTABLE_START(0),
	SD_BUS_METHOD("Attach", "u", "hhh", method_attach, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD("OpenMailbox", "", "h", method_open_mailbox, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_METHOD("Claim", "ayt", "", method_claim, SD_BUS_VTABLE_UNPRIVILEGED),
	SD_BUS_VTABLE_END,
};
