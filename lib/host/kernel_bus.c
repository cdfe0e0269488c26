// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/kernel_bus.h"

#include <fcntl.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <unistd.h>

#include "host/kernel_netlink.h"
#include "host/serial.h"
#include "uapi/saturn_netlink.h"

#define HAS_CONTROLLER "saturn%u already has a saturnd. Stop that one first, or name other ports"

/* One of the two ttys, as we found it. */
struct candidate {
	const char *path;
	int fd;
	u32 port; /* its id, or 0 if it lacks our line discipline */
	bool in_bus;
	unsigned int index;
	struct saturn_bus_info bus;
};

struct attempt {
	struct saturn_netlink netlink;
	int ldisc;
	const struct saturn_link_config *config;
	struct candidate ttys[SATURN_PORTS];
	u32 id;
	char *cause;
	size_t cause_size;
};

__attribute__((format(printf, 2, 3))) static bool refuse(struct attempt *attempt,
							 const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	vsnprintf(attempt->cause, attempt->cause_size, format, arguments);
	va_end(arguments);
	return false;
}

static bool failed(struct attempt *attempt, const char *action, const char *path, int error)
{
	return refuse(attempt, "cannot %s %s: %s. %s", action, path, strerror(error),
		      error == EPERM ? "Run as root or with CAP_NET_ADMIN, or use --link user" :
				       "Check that it is a serial port, and the kernel's log");
}

static bool find_module(struct attempt *attempt)
{
	int err = saturn_netlink_open(&attempt->netlink);

	if (err == -ENOENT)
		return refuse(
			attempt,
			"saturn.ko is not loaded. Run modprobe saturn, or make modules and insmod build/saturn.ko; or run saturnd without it, with --link user");
	if (err == -EPROTONOSUPPORT)
		return refuse(
			attempt,
			"the loaded saturn.ko is from another release. Run rmmod saturn, make modules and insmod build/saturn.ko");
	if (err)
		return refuse(
			attempt,
			"cannot look for saturn.ko: %s. Allow netlink sockets, or use --link user",
			strerror(-err));

	attempt->ldisc = saturn_kernel_ldisc();
	if (attempt->ldisc < 0)
		return refuse(
			attempt,
			"another module has taken the line discipline of saturn.ko. Reload saturn.ko with ldisc=N, for an N that /proc/tty/ldiscs does not list");
	return true;
}

static bool are_distinct(struct attempt *attempt)
{
	struct stat first, second;

	if (stat(attempt->ttys[0].path, &first) == 0 && stat(attempt->ttys[1].path, &second) == 0 &&
	    first.st_dev == second.st_dev && first.st_ino == second.st_ino)
		return refuse(attempt, "--port1 and --port2 are both %s. Name two ports",
			      attempt->ttys[0].path);
	return true;
}

static void note_membership(void *context, const struct saturn_bus_info *bus)
{
	struct candidate *tty = context;

	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		if (bus->ports[i] == tty->port) {
			tty->in_bus = true;
			tty->index = i;
			tty->bus = *bus;
		}
	}
}

/* A tty that cannot be opened is left for saturn_serial_open() to explain. */
static bool probe(struct attempt *attempt, struct candidate *tty)
{
	int ldisc, err;

	tty->fd = open(tty->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (tty->fd < 0 || ioctl(tty->fd, TIOCGETD, &ldisc) < 0 || ldisc != attempt->ldisc)
		return true;
	if (ioctl(tty->fd, SATURN_IOC_PORT_ID, &tty->port) < 0)
		return failed(attempt, "identify", tty->path, errno);
	err = saturn_netlink_list_buses(&attempt->netlink, note_membership, tty);
	return !err || failed(attempt, "look up", tty->path, -err);
}

/* Takes our line discipline off a tty that no other program holds. */
static bool give_back(int fd)
{
	int ldisc = N_TTY;

	return flock(fd, LOCK_EX | LOCK_NB) == 0 && ioctl(fd, TIOCSETD, &ldisc) == 0;
}

/* A pty keeps its line discipline when its holder is killed. Forget such a port and start anew. */
static void reclaim(struct candidate *tty)
{
	if (tty->port && !tty->bus.controlled && give_back(tty->fd))
		*tty = (struct candidate){ .path = tty->path, .fd = tty->fd };
	flock(tty->fd, LOCK_UN);
}

static bool attach(struct attempt *attempt, struct candidate *tty)
{
	int fd = saturn_serial_open(tty->path, attempt->config->baud, attempt->cause,
				    attempt->cause_size);

	if (fd < 0)
		return false;
	/* Only now, lest a moment with no opener hang the line up. */
	if (tty->fd >= 0)
		close(tty->fd);
	tty->fd = fd;
	if (ioctl(fd, TIOCSETD, &attempt->ldisc) < 0 ||
	    ioctl(fd, SATURN_IOC_PORT_ID, &tty->port) < 0)
		return failed(attempt, "attach saturn.ko to", tty->path, errno);
	return true;
}

static bool create(struct attempt *attempt)
{
	struct candidate *ttys = attempt->ttys;
	struct saturn_bus_info bus;
	int err;

	if (attach(attempt, &ttys[0]) && attach(attempt, &ttys[1])) {
		const u32 ports[SATURN_PORTS] = { ttys[0].port, ttys[1].port };

		err = saturn_netlink_new_bus(&attempt->netlink, ports, attempt->config, &bus);
		if (!err) {
			attempt->id = bus.id;
			return true;
		}
		failed(attempt, "make a bus of", ttys[0].path, -err);
	}
	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		if (ttys[i].port)
			give_back(ttys[i].fd);
	return false;
}

static bool same_settings(const struct saturn_link_config *a, const struct saturn_link_config *b)
{
	return a->baud == b->baud && a->cycle_ms == b->cycle_ms && a->address == b->address &&
	       memcmp(&a->wire, &b->wire, sizeof(a->wire)) == 0;
}

static bool join(struct attempt *attempt)
{
	const struct candidate *first = &attempt->ttys[0];
	const struct saturn_bus_info *bus = &first->bus;
	int err;

	attempt->id = bus->id;
	if (first->index != 0)
		return refuse(
			attempt,
			"%s is port 2 of saturn%u, and %s is its port 1. Swap --port1 and --port2",
			first->path, bus->id, attempt->ttys[1].path);
	if (same_settings(&bus->config, attempt->config))
		return true;
	if (bus->controlled)
		return refuse(attempt, HAS_CONTROLLER, bus->id);
	if (bus->config.baud != attempt->config->baud)
		return refuse(
			attempt,
			"saturn%u is held at %u baud, not %u. Restart saturnctl attach with this ring file",
			bus->id, bus->config.baud, attempt->config->baud);
	err = saturn_netlink_set_bus(&attempt->netlink, bus->id, attempt->config);
	return !err || failed(attempt, "reconfigure the bus of", first->path, -err);
}

static bool are_one_bus(const struct candidate *ttys)
{
	return ttys[0].in_bus && ttys[1].in_bus && ttys[0].bus.id == ttys[1].bus.id;
}

static bool join_or_create(struct attempt *attempt)
{
	struct candidate *ttys = attempt->ttys;
	bool wrong_baud = are_one_bus(ttys) && ttys[0].bus.config.baud != attempt->config->baud;

	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		if (wrong_baud || !ttys[i].in_bus || !ttys[i].bus.ports[!ttys[i].index])
			reclaim(&ttys[i]);
	if (are_one_bus(ttys))
		return join(attempt);

	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		if (ttys[i].in_bus)
			return refuse(
				attempt,
				"%s is port %u of saturn%u, but %s is not its other port. Name the two that /sys/class/saturn/saturn%u/port?/tty show, or stop the program that holds them",
				ttys[i].path, ttys[i].index + 1, ttys[i].bus.id, ttys[!i].path,
				ttys[i].bus.id);
	return create(attempt);
}

bool saturn_kernel_bus_hold(struct saturn_kernel_bus *bus, const char *const paths[SATURN_PORTS],
			    const struct saturn_link_config *config, char *cause, size_t cause_size)
{
	struct attempt attempt = {
		.config = config,
		.ttys = { { .path = paths[0], .fd = -1 }, { .path = paths[1], .fd = -1 } },
		.cause = cause,
		.cause_size = cause_size,
	};
	bool held = find_module(&attempt) && are_distinct(&attempt) &&
		    probe(&attempt, &attempt.ttys[0]) && probe(&attempt, &attempt.ttys[1]) &&
		    join_or_create(&attempt);

	saturn_netlink_close(&attempt.netlink);
	for (unsigned int i = 0; held && i < SATURN_PORTS; i++)
		if (flock(attempt.ttys[i].fd, LOCK_SH | LOCK_NB) < 0)
			held = refuse(&attempt,
				      "another program is attaching or releasing %s. Try again",
				      paths[i]);

	bus->id = attempt.id;
	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		bus->ttys[i] = held ? attempt.ttys[i].fd : -1;
		if (!held && attempt.ttys[i].fd >= 0)
			close(attempt.ttys[i].fd);
	}
	return held;
}

int saturn_kernel_bus_control(const struct saturn_kernel_bus *bus, char *cause, size_t cause_size)
{
	char path[32];
	int fd;

	snprintf(path, sizeof(path), "/dev/saturn%u", bus->id);
	fd = open(path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
	if (fd >= 0)
		return fd;
	if (errno == EBUSY)
		snprintf(cause, cause_size, HAS_CONTROLLER, bus->id);
	else
		snprintf(cause, cause_size, "cannot open %s: %s. %s", path, strerror(errno),
			 errno == ENOENT ? "Mount devtmpfs on /dev, or use --link user" :
					   "Run as root, or let this user read and write it");
	return -1;
}

void saturn_kernel_bus_release(struct saturn_kernel_bus *bus)
{
	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		give_back(bus->ttys[i]);
		close(bus->ttys[i]);
		bus->ttys[i] = -1;
	}
}
