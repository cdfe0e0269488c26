// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "server.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#include "connection.h"
#include "host/control.h"
#include "host/directory.h"
#include "host/listener.h"
#include "host/valid_text.h"
#include "log.h"
#include "maintenance.h"
#include "reload.h"
#include "session.h"

/* More than a user has sessions, so that saturnctl still gets through. */
#define SPARE_CONNECTIONS 16
#define MAX_CLIENTS SATURN_QUOTA_TOTAL(SESSIONS_PER_USER + SPARE_CONNECTIONS)
/* Ports, taps, timers, files, and connections that are about to be refused. */
#define OTHER_DESCRIPTORS 128
#define ACCEPTS_IN_10_MS 100

/* Readers could fill the queue of a socket that they may use, so root has one that they may not. */
static const struct {
	const char *name;
	mode_t umask;
} sockets[] = { { SATURN_CONTROL_SOCKET, 0117 }, { SATURN_PRIVATE_SOCKET, 0177 } };

struct client {
	struct connection *connection;
	struct saturn_user user;
};

struct server {
	struct daemon *daemon;
	struct saturn_directory directory;
	unsigned int bound; /* how many of the sockets */
	sd_event_source *listeners[ARRAY_SIZE(sockets)];
	sd_id128_t id;
	struct client clients[MAX_CLIENTS];
};

static const sd_bus_vtable *const parts[] = { methods_vtable, maintenance_vtable, reload_vtable };

int server_add_control(sd_bus *bus, struct daemon *daemon)
{
	int result = 0;

	for (size_t i = 0; i < ARRAY_SIZE(parts) && result >= 0; i++)
		result = sd_bus_add_object_vtable(bus, NULL, SATURN_CONTROL_PATH,
						  SATURN_CONTROL_INTERFACE, parts[i], daemon);
	return result;
}

int server_socket_of(const struct server *server, const sd_bus *bus)
{
	for (size_t i = 0; i < MAX_CLIENTS; i++) {
		const struct connection *connection = server->clients[i].connection;

		if (connection && connection_bus(connection) == bus)
			return connection_socket(connection);
	}
	return -1;
}

/* For a client other than root and our own user. sd-bus cannot do this check: see connection_bus(). */
static int refuse_privileged(sd_bus_message *call, void *unused, sd_bus_error *error)
{
	(void)unused;
	for (size_t i = 0; i < ARRAY_SIZE(parts); i++)
		for (const sd_bus_vtable *entry = parts[i]; entry->type != _SD_BUS_VTABLE_END;
		     entry++)
			if (entry->type == _SD_BUS_VTABLE_METHOD &&
			    !(entry->flags & SD_BUS_VTABLE_UNPRIVILEGED) &&
			    sd_bus_message_is_method_call(call, NULL, entry->x.method.member))
				return saturn_bus_errorf(
					error, SD_BUS_ERROR_ACCESS_DENIED,
					"Access denied: %s is for root and saturnd's own user",
					entry->x.method.member);
	return 0;
}

static void drop(struct client *client)
{
	if (client->connection)
		connection_free(client->connection);
	client->connection = NULL;
}

/* Frees the connections that have ended. Returns NULL if @user may have no more. */
static struct client *find_place(struct server *server, struct saturn_user user)
{
	struct saturn_usage usage = { .asker = user };
	struct client *place = NULL;
	const char *objection;

	for (struct client *client = server->clients; client < server->clients + MAX_CLIENTS;
	     client++) {
		if (client->connection && connection_has_ended(client->connection))
			drop(client);
		if (client->connection)
			saturn_usage_add(&usage, client->user);
		else
			place = client;
	}
	objection = saturn_usage_objection(&usage,
					   server->daemon->sessions_per_user + SPARE_CONNECTIONS);
	if (objection)
		log_rarely("refusing user %u: %s too many connections", user.uid, objection);
	return objection ? NULL : place;
}

static bool add_objects(const struct client *client, struct daemon *daemon)
{
	sd_bus *bus = connection_bus(client->connection);

	return (caller_is_trusted(client->user.uid) ||
		sd_bus_add_filter(bus, NULL, refuse_privileged, NULL) >= 0) &&
	       server_add_control(bus, daemon) >= 0 &&
	       sd_bus_add_object_vtable(bus, NULL, SATURN_CONTROL_PATH, SATURN_CLIENT_INTERFACE,
					session_vtable, daemon) >= 0;
}

static int on_connection(sd_event_source *source, int listener, uint32_t events, void *context)
{
	int fd = accept4(listener, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	struct server *server = context;
	struct saturn_user user;
	struct client *client;

	(void)events;
	if (fd < 0)
		return 0;
	user = caller_of_socket(server->daemon, fd);
	client = find_place(server, user);
	if (!client) {
		close(fd);
		return 0;
	}
	client->user = user;
	client->connection = connection_open(fd, server->id, sd_event_source_get_event(source));
	if (client->connection && !add_objects(client, server->daemon))
		drop(client);
	return 0;
}

/* Makes sure that the descriptors suffice, even if every user takes a whole share. */
static unsigned int affordable_sessions(void)
{
	const rlim_t base = OTHER_DESCRIPTORS +
			    SATURN_QUOTA_TOTAL(SPARE_CONNECTIONS * CONNECTION_DESCRIPTORS);
	const rlim_t each = SATURN_QUOTA_TOTAL(CONNECTION_DESCRIPTORS + SESSION_DESCRIPTORS);
	struct rlimit limit = { 0 };
	unsigned int sessions;

	getrlimit(RLIMIT_NOFILE, &limit);
	limit.rlim_cur = limit.rlim_max;
	if (setrlimit(RLIMIT_NOFILE, &limit) < 0)
		getrlimit(RLIMIT_NOFILE, &limit);
	if (limit.rlim_cur >= base + each * SESSIONS_PER_USER)
		return SESSIONS_PER_USER;
	sessions = limit.rlim_cur < base + each ? 1 : (limit.rlim_cur - base) / each;
	log_line("each user may have only %u clients. For %d, raise the limit of open files to %lu",
		 sessions, SESSIONS_PER_USER, (unsigned long)(base + each * SESSIONS_PER_USER));
	return sessions;
}

static bool claim_directory(struct server *server, const char *dir)
{
	int result = saturn_directory_claim(&server->directory, dir);

	/* A daemon of the first release has no lock file. */
	if (result == -EBUSY || (!result && saturn_control_is_served(dir)))
		log_line(
			"another saturnd is using %s. Stop it, or give this one its own --runtime-dir",
			dir);
	else if (result < 0)
		log_line("cannot use %s: %s. Name a directory of your own with --runtime-dir", dir,
			 strerror(-result));
	else
		return true;
	return false;
}

static int bind_next(struct server *server, const char *dir, int fd)
{
	const char *name = sockets[server->bound].name;
	int dir_fd = server->directory.fd;
	struct sockaddr_un address = saturn_control_address(dir, dir_fd, name);
	struct stat old;
	mode_t mask;
	int result;

	/* We hold the lock, so a socket that is there was left by a daemon that died. */
	if (fstatat(dir_fd, name, &old, AT_SYMLINK_NOFOLLOW) == 0 && S_ISSOCK(old.st_mode))
		unlinkat(dir_fd, name, 0);
	mask = umask(sockets[server->bound].umask);
	result = bind(fd, (struct sockaddr *)&address, sizeof(address));
	umask(mask);
	if (result < 0)
		return -errno;
	server->bound++;
	return listen(fd, SOMAXCONN) < 0 ? -errno : 0;
}

static int listen_next(struct server *server, const char *dir, sd_event *loop)
{
	sd_event_source **listener = &server->listeners[server->bound];
	int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int result;

	if (fd < 0)
		return -errno;
	result = bind_next(server, dir, fd);
	if (result >= 0)
		result = sd_event_add_io(loop, listener, fd, EPOLLIN, on_connection, server);
	if (result < 0) {
		close(fd);
		return result;
	}
	sd_event_source_set_io_fd_own(*listener, true);
	sd_event_source_set_priority(*listener, CONNECTION_PRIORITY);
	return saturn_limit_accepts(*listener, ACCEPTS_IN_10_MS);
}

static bool listen_in(struct server *server, const char *dir, sd_event *loop)
{
	int result = sd_id128_randomize(&server->id);
	const char *name = sockets[0].name;

	for (size_t i = 0; i < ARRAY_SIZE(sockets) && result >= 0; i++) {
		name = sockets[i].name;
		result = listen_next(server, dir, loop);
	}
	if (result < 0)
		log_line("cannot listen on %s/%s: %s. Name another directory with --runtime-dir",
			 dir, name, strerror(-result));
	return result >= 0;
}

static bool admit_readers(const struct server *server, const struct user_group *readers)
{
	if (!readers->name || fchownat(server->directory.fd, SATURN_CONTROL_SOCKET, -1, readers->id,
				       AT_SYMLINK_NOFOLLOW) == 0)
		return true;
	log_line("cannot give the socket to the group %s: %s. saturnd must be a member of it",
		 readers->name, strerror(errno));
	return false;
}

struct server *server_open(const char *dir, struct daemon *daemon, sd_event *loop)
{
	struct server *server = calloc(1, sizeof(*server));

	if (!server) {
		log_line("cannot start: %s", strerror(ENOMEM));
		return NULL;
	}
	server->daemon = daemon;
	daemon->server = server;
	daemon->sessions_per_user = affordable_sessions();
	if (claim_directory(server, dir) && listen_in(server, dir, loop) &&
	    admit_readers(server, &daemon->readers))
		return server;
	server_close(server);
	return NULL;
}

void server_close(struct server *server)
{
	for (size_t i = 0; i < MAX_CLIENTS; i++)
		drop(&server->clients[i]);
	for (size_t i = 0; i < server->bound; i++) {
		sd_event_source_disable_unref(server->listeners[i]);
		unlinkat(server->directory.fd, sockets[i].name, 0);
	}
	saturn_directory_release(&server->directory);
	server->daemon->server = NULL;
	free(server);
}
