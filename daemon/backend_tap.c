// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "backend_tap.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/clock.h"
#include "host/listener.h"
#include "host/quota.h"
#include "host/tap.h"
#include "log.h"
#include "timer.h"

#define TAPS_PER_USER 16
#define MAX_TAPS SATURN_QUOTA_TOTAL(TAPS_PER_USER)
/* Few, since this is the cycle's thread. */
#define ACCEPTS_IN_10_MS 4
#define SEND_INTERVAL_NS (2 * NSEC_PER_MSEC)
#define CANNOT_OFFER "cannot make %s/" SATURN_TAP_NAME ": %s. Traffic cannot be captured through it"

struct client {
	int fd;
	struct saturn_user user;
	struct saturn_tap_cursor cursor;
};

struct tap_server {
	const char *dir;
	gid_t readers;
	struct saturn_link *link;
	int fd;
	sd_event_source *listener;
	sd_event_source *timer;
	unsigned int count;
	struct client clients[MAX_TAPS];
	u8 message[SATURN_TAP_MESSAGE_SIZE];
};

static const char *path_in(const char *dir, char path[PATH_MAX])
{
	snprintf(path, PATH_MAX, "%s/" SATURN_TAP_NAME, dir);
	return path;
}

/* A file of that name which is neither of our two kinds is somebody else's. */
void tap_withdraw(const char *dir)
{
	char path[PATH_MAX];
	struct stat old;

	if (lstat(path_in(dir, path), &old) == 0 && (S_ISSOCK(old.st_mode) || S_ISLNK(old.st_mode)))
		unlink(path);
}

void tap_offer_device(const char *dir, u32 id)
{
	char path[PATH_MAX], device[32];

	tap_withdraw(dir);
	snprintf(device, sizeof(device), "/dev/saturn%u", id);
	if (symlink(device, path_in(dir, path)) < 0)
		log_line(CANNOT_OFFER, dir, strerror(errno));
}

/* Returns false if the client has gone. One that is slow only falls behind in the log. */
static bool feed(struct tap_server *server, struct client *client)
{
	struct pollfd watched = { .fd = client->fd, .events = POLLOUT };
	struct saturn_tap_cursor cursor = client->cursor;
	size_t length;

	if (poll(&watched, 1, 0) < 1)
		return true;
	if (watched.revents & (POLLHUP | POLLERR))
		return false;
	length = saturn_link_tap_read(server->link, &cursor, server->message,
				      sizeof(server->message));
	if (length && send(client->fd, server->message, length, MSG_NOSIGNAL) > 0)
		client->cursor = cursor;
	return true;
}

static void drop(struct tap_server *server, struct client *client)
{
	close(client->fd);
	saturn_link_detach_tap(server->link);
	*client = server->clients[--server->count];
}

static int on_timer(sd_event_source *source, uint64_t usec, void *context)
{
	struct tap_server *server = context;

	(void)usec;
	for (unsigned int i = server->count; i--;)
		if (!feed(server, &server->clients[i]))
			drop(server, &server->clients[i]);
	timer_arm(source, server->count ? saturn_now() + SEND_INTERVAL_NS : SATURN_NEVER);
	return 0;
}

static int on_connection(sd_event_source *source, int fd, uint32_t events, void *context)
{
	int accepted = accept4(fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct tap_server *server = context;
	struct saturn_usage usage = { 0 };
	struct client *client;

	(void)source, (void)events;
	if (accepted < 0)
		return 0;
	usage.asker.uid = saturn_peer_of(accepted).uid;
	for (unsigned int i = 0; i < server->count; i++)
		saturn_usage_add(&usage, server->clients[i].user);
	if (saturn_usage_objection(&usage, TAPS_PER_USER)) {
		close(accepted);
		return 0;
	}
	shutdown(accepted, SHUT_RD);
	client = &server->clients[server->count++];
	client->fd = accepted;
	client->user = usage.asker;
	saturn_link_attach_tap(server->link, &client->cursor);
	timer_arm(server->timer, saturn_now());
	return 0;
}

/* Like the control socket, it is for the daemon's user and for those who may read. */
static int listen_in(struct tap_server *server)
{
	int dir_fd = open(server->dir, O_PATH | O_DIRECTORY | O_CLOEXEC);
	struct sockaddr_un address = saturn_tap_address(dir_fd, SATURN_TAP_NAME);
	int result = 0;

	if (dir_fd < 0)
		return -errno;
	server->fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (server->fd < 0 || bind(server->fd, (struct sockaddr *)&address, sizeof(address)) < 0 ||
	    chown(address.sun_path, -1, server->readers) < 0 || chmod(address.sun_path, 0660) < 0 ||
	    listen(server->fd, MAX_TAPS) < 0)
		result = -errno;
	close(dir_fd);
	return result;
}

static int start(struct tap_server *server, sd_event *loop)
{
	int result = listen_in(server);

	if (result >= 0)
		result = timer_add(loop, &server->timer, on_timer, server);
	if (result >= 0)
		result = sd_event_add_io(loop, &server->listener, server->fd, EPOLLIN,
					 on_connection, server);
	if (result >= 0)
		result = saturn_limit_accepts(server->listener, ACCEPTS_IN_10_MS);
	/* The ring comes first. */
	if (result >= 0)
		result = sd_event_source_set_priority(server->timer, SD_EVENT_PRIORITY_IDLE);
	if (result >= 0)
		result = sd_event_source_set_priority(server->listener, SD_EVENT_PRIORITY_IDLE);
	return result;
}

struct tap_server *tap_server_open(const char *dir, gid_t readers, struct saturn_link *link,
				   sd_event *loop)
{
	struct tap_server *server = calloc(1, sizeof(*server));
	int result = -ENOMEM;

	tap_withdraw(dir);
	if (server) {
		server->dir = dir;
		server->readers = readers;
		server->link = link;
		server->fd = -1;
		result = start(server, loop);
	}
	if (result >= 0)
		return server;
	log_line(CANNOT_OFFER, dir, strerror(-result));
	tap_server_close(server);
	return NULL;
}

void tap_server_close(struct tap_server *server)
{
	if (!server)
		return;
	while (server->count)
		drop(server, &server->clients[0]);
	sd_event_source_disable_unref(server->listener);
	sd_event_source_disable_unref(server->timer);
	if (server->fd >= 0)
		close(server->fd);
	tap_withdraw(server->dir);
	free(server);
}
