// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "session.h"

#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <unistd.h>

#include "host/control.h"
#include "host/valid_text.h"

static void session_free(struct session *session)
{
	sd_event_source_disable_unref(session->hang_up);
	if (session->bell >= 0)
		publisher_close_bell(&session->daemon->publisher, session->bell);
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
	publisher_add_client(&session->daemon->publisher);
	return 0;
}

static int leave_engine(struct saturn_concentrator *concentrator, void *context)
{
	struct session *session = context;

	publisher_remove_client(&session->daemon->publisher);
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
	daemon->session_count--;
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
	session->bell = publisher_open_bell(&session->daemon->publisher);
	if (session->bell < 0)
		return session->bell;
	result = sd_event_add_io(sd_bus_get_event(session->bus), &session->hang_up,
				 session->lifeline, 0, on_hang_up, session);
	return result < 0 ? result : engine_call(session->daemon->engine, join_engine, session);
}

static int admit(struct daemon *daemon, sd_bus_message *call, sd_bus_error *error)
{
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
	if (daemon->session_count == MAX_SESSIONS)
		sessions_reap(daemon, NULL);
	if (daemon->session_count == MAX_SESSIONS)
		return saturn_bus_errorf(error, SD_BUS_ERROR_LIMITS_EXCEEDED,
					 "saturnd has %d clients already", MAX_SESSIONS);
	return 0;
}

static int method_attach(sd_bus_message *call, void *context, sd_bus_error *error)
{
	struct daemon *daemon = context;
	int result = admit(daemon, call, error);
	struct session *session;
	int far_end = -1;

	if (result < 0)
		return result;
	session = malloc(sizeof(*session));
	if (!session)
		return -ENOMEM;
	*session = (struct session){
		.next = daemon->sessions, .daemon = daemon, .bell = -1, .lifeline = -1
	};
	result = session_start(session, call, &far_end);
	if (result < 0) {
		session_free(session);
	} else {
		daemon->sessions = session;
		daemon->session_count++;
		result = sd_bus_reply_method_return(call, "hhh", daemon->publisher.memory.fd,
						    session->bell, far_end);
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
