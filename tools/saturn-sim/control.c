// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Both ends of the control socket. A connection carries one packet each way: a command, and then
 * its exit status as one byte, followed by its text.
 */
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include "host/listener.h"
#include "program.h"

#define MAX_CLIENTS 64
#define REPLY_SIZE (192 * 1024)
#define PATIENCE_SECONDS 10

static struct {
	const char *path; /* once the socket there is ours */
	sd_event_source *listener;
	unsigned int clients;
} control;

/* Returns a socket that is neither bound nor connected, or -1. */
static int prepare(const char *path, struct sockaddr_un *address, int flags)
{
	int fd;

	*address = (struct sockaddr_un){ .sun_family = AF_UNIX };
	if (!*path || strlen(path) >= sizeof(address->sun_path)) {
		complain("'%s' cannot be a socket: its path must have 1 to %zu bytes", path,
			 sizeof(address->sun_path) - 1);
		return -1;
	}
	memcpy(address->sun_path, path, strlen(path));
	fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | flags, 0);
	if (fd < 0)
		complain("cannot create a socket: %m");
	return fd;
}

static void answer(struct program *program, int fd, char *command)
{
	char *reply = NULL;
	size_t length = 0;
	FILE *out = open_memstream(&reply, &length);
	int status;

	if (!out)
		return;
	fputc(0, out);
	status = command_run(program, command, out);
	if (fclose(out) == 0) {
		reply[0] = status;
		send(fd, reply, length, MSG_DONTWAIT);
	}
	free(reply);
}

static int on_request(sd_event_source *source, int fd, uint32_t events, void *program)
{
	char command[COMMAND_SIZE];
	ssize_t length = recv(fd, command, sizeof(command), 0);

	(void)events;
	if (length < 0 && errno == EAGAIN)
		return 0;
	if (length > 0 && length < COMMAND_SIZE) {
		command[length] = '\0';
		answer(program, fd, command);
	}
	control.clients--;
	sd_event_source_set_enabled(control.listener, SD_EVENT_ON);
	sd_event_source_set_enabled(source, SD_EVENT_OFF);
	sd_event_source_set_floating(source, false);
	return 0;
}

/* The new source closes @fd when it goes; if there is none, @fd is closed now. */
static int watch(struct program *program, sd_event_source **source, int fd,
		 sd_event_io_handler_t handler)
{
	int result = sd_event_add_io(program->event, source, fd, EPOLLIN, handler, program);

	if (result < 0)
		close(fd);
	else
		sd_event_source_set_io_fd_own(*source, true);
	return result;
}

static int on_connection(sd_event_source *listener, int fd, uint32_t events, void *program)
{
	int connection = accept4(fd, NULL, NULL, SOCK_NONBLOCK | SOCK_CLOEXEC);
	sd_event_source *source;

	(void)events;
	if (connection < 0 || watch(program, &source, connection, on_request) < 0)
		return 0;
	sd_event_source_set_floating(source, true);
	sd_event_source_unref(source);
	if (++control.clients == MAX_CLIENTS)
		sd_event_source_set_enabled(listener, SD_EVENT_OFF);
	return 0;
}

/* Removes the socket of a simulator that was killed, and nothing else. */
static void remove_if_stale(const char *path)
{
	struct sockaddr_un address;
	struct stat file;
	int probe;

	if (lstat(path, &file) < 0 || !S_ISSOCK(file.st_mode))
		return;
	probe = prepare(path, &address, SOCK_NONBLOCK);
	if (probe < 0)
		return;
	if (connect(probe, (struct sockaddr *)&address, sizeof(address)) < 0 &&
	    errno == ECONNREFUSED)
		unlink(path);
	close(probe);
}

bool control_listen(struct program *program, const char *path)
{
	struct sockaddr_un address;
	int fd = prepare(path, &address, SOCK_NONBLOCK);

	if (fd < 0)
		return false;
	remove_if_stale(path);
	/* The file takes this mode: commands are for the owner alone, like the ptys. */
	fchmod(fd, S_IRUSR | S_IWUSR);
	if (bind(fd, (struct sockaddr *)&address, sizeof(address)) == 0)
		control.path = path;
	if (control.path && listen(fd, SOMAXCONN) == 0)
		return event_ok(watch(program, &control.listener, fd, on_connection)) &&
		       event_ok(saturn_limit_accepts(control.listener, MAX_CLIENTS));

	if (errno == EADDRINUSE)
		complain(
			"%s is in use. Stop the simulator that listens there, or name another path",
			path);
	else
		complain("cannot listen at %s: %m", path);
	close(fd);
	return false;
}

void control_close(void)
{
	sd_event_source_unref(control.listener);
	if (control.path)
		unlink(control.path);
}

static bool join(char *const *words, char command[COMMAND_SIZE])
{
	for (size_t length = 0; *words; words++) {
		length += snprintf(command + length, COMMAND_SIZE - length, "%s ", *words);
		if (length >= COMMAND_SIZE)
			return complain("the command is too long");
	}
	return true;
}

static int exchange(int fd, const char *path, const char *command)
{
	static char reply[REPLY_SIZE];
	ssize_t length = -1;

	if (send(fd, command, strlen(command), MSG_NOSIGNAL) >= 0)
		length = recv(fd, reply, sizeof(reply) - 1, 0);
	if (length <= 0) {
		complain("the simulator at %s did not answer", path);
		return EXIT_FAILURE;
	}
	if (reply[0] != EXIT_SUCCESS) {
		fprintf(stderr, "saturn-sim: %s", reply + 1);
		return reply[0];
	}
	if (fputs(reply + 1, stdout) < 0 || fflush(stdout) != 0) {
		complain("standard output: %m");
		return EXIT_FAILURE;
	}
	return EXIT_SUCCESS;
}

int control_call(const char *path, char *const *words)
{
	struct timeval patience = { .tv_sec = PATIENCE_SECONDS };
	char command[COMMAND_SIZE] = "";
	struct sockaddr_un address;
	int status = EXIT_FAILURE;
	int fd;

	if (!join(words, command))
		return EXIT_USAGE;
	fd = prepare(path, &address, 0);
	if (fd < 0)
		return EXIT_FAILURE;
	setsockopt(fd, SOL_SOCKET, SO_RCVTIMEO, &patience, sizeof(patience));
	setsockopt(fd, SOL_SOCKET, SO_SNDTIMEO, &patience, sizeof(patience));
	if (connect(fd, (struct sockaddr *)&address, sizeof(address)) < 0)
		complain("cannot reach a simulator at %s: %m", path);
	else
		status = exchange(fd, path, command);
	close(fd);
	return status;
}
