/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the parts of libsaturn share, and the little that saturnctl needs beyond saturn.h. */
#ifndef SATURN_CLIENT_CLIENT_H
#define SATURN_CLIENT_CLIENT_H

#include <saturn.h>

#include "host/control.h"
#include "image/image.h"
#include "image/mailbox.h"

#define CLIENT_ERROR_SIZE 1024
#define NOT_UTF8 "a name or a value is not UTF-8 text"

/* What lasts only as long as one run of the daemon. */
struct connection {
	sd_bus *bus; /* NULL while the daemon is away */
	struct saturn_control_socket socket;
	int wait_fd; /* an epoll descriptor, with an event for each cycle */
	pid_t opener;
	int lifeline; /* each side sees the other's end as its hang-up */
	struct mailbox *mailbox; /* NULL until the first claim */
	bool claims_hold;
};

#define NO_CONNECTION ((struct connection){ .wait_fd = -1, .lifeline = -1 })

struct saturn_client {
	char runtime_dir[PATH_MAX];
	struct connection connection;
	sd_bus *knocking; /* the next connection, until the daemon answers on it */
	struct saturn_control_socket knocking_socket;
	const struct image *image; /* kept while the daemon is away, for its last events */
	bool stale; /* the daemon came back with another layout */

	/* catalogue.c */
	struct saturn_ring *ring; /* only what the image describes */
	struct image_geometry geometry;
	struct saturn_bus_info info;
	struct saturn_agent_info agents[SATURN_MAX_AGENTS];
	struct saturn_signal_info *signals;

	/* wait.c */
	int poll_fd;
	int timer_fd;
	bool notified; /* since the timer last ticked */

	/* snapshot.c */
	struct image_frame *frame;
	struct saturn_snapshot snapshot;
	struct saturn_agent_view views[SATURN_MAX_AGENTS];

	/* drive.c */
	u8 *claims; /* a mask over all output zones */
	u8 *wanted_claims;
	struct commit *prepared;
	u64 watchdog_ns; /* 0 for the default */
	int renewal_error;
	char renewal_cause[CLIENT_ERROR_SIZE];

	/* events.c */
	u32 next_event;
	bool tell_away;
	bool tell_back;
	bool tell_lost;
	struct image_event event;
	struct saturn_event_info event_info;
};

/* client.c */
/* Sets what saturn_error() gives, and returns @error. */
__attribute__((format(printf, 2, 3))) int client_fail(int error, const char *format, ...);
/*
 * A client with no daemon, which only describes @ring, and takes that over even on failure.
 * NULL if memory is short.
 */
struct saturn_client *client_new(struct saturn_ring *ring);
int client_reconnect(struct saturn_client *client);
void client_disconnect(struct saturn_client *client);

/* calls.c */
/*
 * Looks for the daemon as saturn_open() does, and says in @found_dir where it was, or should have
 * been. Where that is any of several rings, @found_dir is left as it is.
 */
int client_connect(const char *runtime_dir, char found_dir[PATH_MAX], sd_bus **bus);
/* Sends @call, and frees it. @result is that of building it. */
int client_send(struct saturn_client *client, sd_bus_message *call, int result,
		sd_bus_message **reply);
/* As sd_bus_message_appendv(), but a string that is not UTF-8 gives -EILSEQ. */
int client_append(sd_bus_message *call, const char *types, va_list arguments);
int client_explain(int result, const sd_bus_error *error);
int client_fail_away(const struct saturn_client *client);

/* catalogue.c */
void catalogue_fill(struct saturn_client *client);

/* wait.c */
int wait_watch_connection(struct saturn_client *client);

/* drive.c */
void drive_reset_unclaimed(struct saturn_client *client);
void drive_renew_claims(struct saturn_client *client);

#endif
