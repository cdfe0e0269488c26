// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "server.h"

#include <fcntl.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/control.h"
#include "log.h"
#include "maintenance.h"
#include "reload.h"
#include "session.h"

/* More than there are sessions, so that an operator can still see what is wrong. */
#define MAX_CLIENTS (MAX_SESSIONS + 32)
/* Beyond those that fit into a client's socket. */
#define MAX_UNREAD_ANSWERS 16

struct server {
	struct daemon *daemon;
	int dir_fd;
	int socket_fd;
	bool bound;
	sd_id128_t id;
	sd_event_source *listener;
	sd_bus *clients[MAX_CLIENTS];
};

/* Frees the connections that have ended. Returns NULL if all are in use. */
static sd_bus **free_slot(struct server *server)
{
	sd_bus **slot = NULL;

	for (size_t i = 0; i < MAX_CLIENTS; i++) {
		sd_bus **client = &server->clients[i];

		if (*client && sd_bus_is_open(*client) <= 0)
			*client = sd_bus_close_unref(*client);
		if (!*client)
			slot = client;
	}
	return slot;
}

int server_add_control(sd_bus *bus, struct daemon *daemon)
{
	const sd_bus_vtable *parts[] = { methods_vtable, maintenance_vtable, reload_vtable };
	int result = 0;

	for (size_t i = 0; i < ARRAY_SIZE(parts) && result >= 0; i++)
		result = sd_bus_add_object_vtable(bus, NULL, SATURN_CONTROL_PATH,
						  SATURN_CONTROL_INTERFACE, parts[i], daemon);
	return result;
}

/* The answers to a client that takes none would pile up, in memory that is locked. */
static int drop_if_deaf(sd_bus_message *call, void *context, sd_bus_error *error)
{
	sd_bus *bus = sd_bus_message_get_bus(call);
	uint64_t unread = 0;

	(void)context, (void)error;
	sd_bus_get_n_queued_write(bus, &unread);
	if (unread < MAX_UNREAD_ANSWERS)
		return 0;
	log_line("hanging up on a client that does not take its answers");
	sd_bus_close(bus);
	return 1;
}

/* Takes over @fd. */
static sd_bus *serve_client(struct server *server, int fd)
{
	sd_bus *bus = NULL;

	if (sd_bus_new(&bus) < 0 || sd_bus_set_fd(bus, fd, fd) < 0) {
		close(fd);
		return sd_bus_unref(bus);
	}
	if (sd_bus_set_server(bus, true, server->id) < 0 ||
	    sd_bus_set_close_on_exit(bus, false) < 0 ||
	    sd_bus_add_filter(bus, NULL, drop_if_deaf, NULL) < 0 ||
	    server_add_control(bus, server->daemon) < 0 ||
	    sd_bus_add_object_vtable(bus, NULL, SATURN_CONTROL_PATH, SATURN_CLIENT_INTERFACE,
				     session_vtable, server->daemon) < 0 ||
	    sd_bus_start(bus) < 0 ||
	    sd_bus_attach_event(bus, sd_event_source_get_event(server->listener),
				SD_EVENT_PRIORITY_NORMAL) < 0)
		return sd_bus_close_unref(bus);
	return bus;
}

static int on_connection(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct server *server = context;
	sd_bus **slot = free_slot(server);
	int client = accept4(fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);

	(void)source, (void)events;
	if (client >= 0 && slot)
		*slot = serve_client(server, client);
	else if (client >= 0)
		close(client);
	return 0;
}

static bool lock_directory(struct server *server, const char *dir)
{
	if (mkdir(dir, 0755) == 0 || errno == EEXIST)
		server->dir_fd = open(dir, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
	if (server->dir_fd < 0) {
		log_line("cannot use %s: %s. Name a directory of your own with --runtime-dir", dir,
			 strerror(errno));
		return false;
	}
	if (flock(server->dir_fd, LOCK_EX | LOCK_NB) < 0) {
		log_line(
			"another saturnd is using %s. Stop it, or give this one its own --runtime-dir",
			dir);
		return false;
	}
	return true;
}

static int listen_in(struct server *server, const char *dir, sd_event *loop)
{
	struct sockaddr_un address = saturn_control_address(dir, server->dir_fd);
	struct stat old;
	mode_t mask;
	int result;

	/* We hold the lock, so a socket that is there was left by a daemon that died. */
	if (fstatat(server->dir_fd, SATURN_CONTROL_SOCKET, &old, AT_SYMLINK_NOFOLLOW) == 0 &&
	    S_ISSOCK(old.st_mode))
		unlinkat(server->dir_fd, SATURN_CONTROL_SOCKET, 0);

	server->socket_fd = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	if (server->socket_fd < 0)
		return -errno;
	mask = umask(0117);
	server->bound = bind(server->socket_fd, (struct sockaddr *)&address, sizeof(address)) == 0;
	umask(mask);
	if (!server->bound || listen(server->socket_fd, SOMAXCONN) < 0)
		return -errno;

	result = sd_id128_randomize(&server->id);
	if (result < 0)
		return result;
	return sd_event_add_io(loop, &server->listener, server->socket_fd, EPOLLIN, on_connection,
			       server);
}

static bool admit_readers(const struct server *server, const struct user_group *readers)
{
	if (!readers->name || fchownat(server->dir_fd, SATURN_CONTROL_SOCKET, -1, readers->id,
				       AT_SYMLINK_NOFOLLOW) == 0)
		return true;
	log_line("cannot give the socket to the group %s: %s. saturnd must be a member of it",
		 readers->name, strerror(errno));
	return false;
}

struct server *server_open(const char *dir, struct daemon *daemon, sd_event *loop)
{
	struct server *server = malloc(sizeof(*server));
	int result = -ENOMEM;

	if (server) {
		*server = (struct server){ .daemon = daemon, .dir_fd = -1, .socket_fd = -1 };
		if (!lock_directory(server, dir)) {
			server_close(server);
			return NULL;
		}
		result = listen_in(server, dir, loop);
	}
	if (result >= 0 && admit_readers(server, &daemon->readers))
		return server;
	if (result < 0)
		log_line("cannot listen on %s/%s: %s. Name another directory with --runtime-dir",
			 dir, SATURN_CONTROL_SOCKET, strerror(-result));
	if (server)
		server_close(server);
	return NULL;
}

void server_close(struct server *server)
{
	for (size_t i = 0; i < MAX_CLIENTS; i++)
		sd_bus_close_unref(server->clients[i]);
	sd_event_source_disable_unref(server->listener);
	if (server->bound)
		unlinkat(server->dir_fd, SATURN_CONTROL_SOCKET, 0);
	if (server->socket_fd >= 0)
		close(server->socket_fd);
	if (server->dir_fd >= 0)
		close(server->dir_fd);
	free(server);
}
