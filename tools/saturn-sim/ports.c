// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The ptys and serial ports that concentrators are plugged into. */
#include <fcntl.h>
#include <limits.h>
#include <stdlib.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#include "host/clock.h"
#include "host/serial.h"
#include "program.h"

#define PTY_PREFIX "/dev/pts/"

static const char *name_of(const struct port *port)
{
	return port->program->ring->agents[port->agent].name;
}

static void set_connected(struct port *port, bool connected)
{
	const char *news = connected ? "connected" : "disconnected";

	if (connected)
		port->own_hangup = false;
	else
		port->unsent_length = 0;
	if (connected != port->connected)
		log_event(saturn_now(), "%s port %u %s", name_of(port), port->number + 1, news);
	port->connected = connected;
}

/*
 * The last close of a serial port drops its input and its line discipline, but a pty keeps both
 * while its master is open. This does it instead, and leaves the pty hung up until the next open.
 * A new daemon may be there already, so nothing is touched that it could have set.
 */
static bool reset_pty(struct port *port)
{
	int slave = ioctl(port->fd, TIOCGPTPEER, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	int discipline = N_TTY;
	struct termios line;

	if (slave < 0)
		return false;
	ioctl(slave, TIOCGETD, &discipline);
	if (discipline != N_TTY && flock(slave, LOCK_EX | LOCK_NB) == 0) {
		ioctl(slave, TIOCSETD, &(int){ N_TTY });
		ioctl(slave, TIOCNXCL);
	}
	if (tcgetattr(slave, &line) == 0 && (line.c_lflag & (ECHO | ICANON))) {
		cfmakeraw(&line);
		tcsetattr(slave, TCSANOW, &line);
	}
	tcflush(slave, TCIFLUSH);
	close(slave);
	port->own_hangup = true;
	return true;
}

static int on_ready(sd_event_source *source, int fd, uint32_t events, void *context)
{
	struct port *port = context;

	(void)source, (void)fd;
	if (port->pty && (events & EPOLLHUP)) {
		set_connected(port, false);
		if (port->own_hangup)
			port->own_hangup = false;
		else
			reset_pty(port);
	}
	pump(port->program);
	return 0;
}

/* Only a link to a pty, such as a killed simulator leaves, is replaced. */
static bool link_pty(struct port *port, const char *target, const char *directory)
{
	char old[sizeof(PTY_PREFIX) - 1];

	if (asprintf(&port->path, "%s/%s.%u", directory, name_of(port), port->number + 1) < 0) {
		port->path = NULL;
		return complain("out of memory");
	}
	if (readlink(port->path, old, sizeof(old)) == sizeof(old) &&
	    memcmp(old, PTY_PREFIX, sizeof(old)) == 0)
		unlink(port->path);
	port->linked = symlink(target, port->path) == 0;
	return port->linked || complain("cannot create the link %s: %m", port->path);
}

static bool open_pty(struct port *port, const char *directory)
{
	char target[PATH_MAX];

	port->pty = true;
	port->fd = posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (port->fd < 0 || unlockpt(port->fd) < 0 || ptsname_r(port->fd, target, sizeof(target)) ||
	    !reset_pty(port))
		return complain("cannot create a pty: %m. Check that /dev/pts is mounted");
	if (directory)
		return link_pty(port, target, directory);
	port->path = strdup(target);
	return port->path || complain("out of memory");
}

static bool open_serial(struct port *port, const char *tty)
{
	char cause[PATH_MAX + SATURN_CAUSE_SIZE];

	port->fd = saturn_serial_open(tty, port->program->ring->baud, cause, sizeof(cause));
	if (port->fd < 0)
		return complain("%s", cause);
	port->connected = true;
	port->path = strdup(tty);
	return port->path || complain("out of memory");
}

bool port_open(struct program *program, unsigned int agent, const char *tty, const char *directory)
{
	struct port *port = &program->ports[program->port_count];

	port->program = program;
	port->agent = agent;
	port->number = program->port_count++ % SATURN_PORTS;
	/* Edge-triggered, since a tty that has hung up is always ready. */
	return (tty ? open_serial(port, tty) : open_pty(port, directory)) &&
	       event_ok(sd_event_add_io(program->event, &port->source, port->fd, EPOLLIN | EPOLLET,
					on_ready, port));
}

void port_close(struct port *port)
{
	sd_event_source_unref(port->source);
	if (port->linked)
		unlink(port->path);
	if (port->fd >= 0)
		close(port->fd);
	free(port->path);
}

/* Reads until nothing is left, which also tells whether anyone is at the other side. */
size_t port_read(struct port *port, u8 *bytes, size_t size)
{
	size_t length = 0;

	while (length < size) {
		ssize_t got = read(port->fd, bytes + length, size - length);

		if (got <= 0) {
			set_connected(port, got < 0 && errno == EAGAIN);
			break;
		}
		length += got;
	}
	return length;
}

void port_queue(struct port *port, const u8 *bytes, size_t length)
{
	if (length > sizeof(port->unsent) - port->unsent_length)
		port_flush(port);
	if (!port->connected || length > sizeof(port->unsent) - port->unsent_length)
		return;
	memcpy(port->unsent + port->unsent_length, bytes, length);
	port->unsent_length += length;
}

/* Setting the same events again would raise an edge of its own. */
static void await_room(struct port *port, bool wanted)
{
	uint32_t events = EPOLLIN | EPOLLET | (wanted ? EPOLLOUT : 0);
	uint32_t old = 0;

	sd_event_source_get_io_events(port->source, &old);
	if (events != old)
		sd_event_source_set_io_events(port->source, events);
}

/* A serial port drains by itself. A pty is full only if nobody reads it, so the rest is dropped. */
void port_flush(struct port *port)
{
	ssize_t written;

	if (!port->unsent_length)
		return;
	written = write(port->fd, port->unsent, port->unsent_length);
	if (port->pty) {
		port->unsent_length = 0;
		return;
	}
	if (written > 0) {
		port->unsent_length -= written;
		memmove(port->unsent, port->unsent + written, port->unsent_length);
	}
	await_room(port, port->unsent_length);
}
