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
#include "host/serial_driver.h"
#include "host/unit.h"
#include "text/utf8.h"
#include "uapi/saturn_netlink.h"

#define HAS_CONTROLLER "saturn%u already has a saturnd. Stop that one first, or name other ports"

/* One of the two ttys, as we found it. */
struct candidate {
	const struct saturn_port_settings *settings;
	const char *path;
	int fd;
	bool missing;
	dev_t device; /* if it is there, but not ours to open */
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
	enum saturn_port_need need;
	bool only_missing; /* nothing else is wrong */
	char *cause;
	size_t cause_size;
};

__attribute__((format(printf, 2, 3))) static bool refuse(struct attempt *attempt,
							 const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	utf8_vformat(attempt->cause, attempt->cause_size, format, arguments);
	va_end(arguments);
	return false;
}

/* The units keep saturnd away from the ttys. */
static const char *or_user_link(void)
{
	return saturn_advice(", or use --link user", "");
}

static const char *holder_name(void)
{
	return saturn_advice("saturnctl attach", "saturn-ports@");
}

static bool failed(struct attempt *attempt, const char *action, const char *path, int error)
{
	return refuse(attempt, "cannot %s %s: %s. %s", action, path, strerror(error),
		      error == EPERM ?
			      saturn_advice("Run as root or with CAP_NET_ADMIN, or use --link user",
					    "Only saturn-ports@ may do that: see its status") :
			      "Check that it is a serial port, and the kernel's log");
}

static bool find_module(struct attempt *attempt)
{
	int err = saturn_netlink_open(&attempt->netlink);

	if (err == -ENOENT)
		return refuse(
			attempt, "saturn.ko is not loaded. %s",
			saturn_advice(
				"Run modprobe saturn, or make modules and insmod build/saturn.ko; or run saturnd without it, with --link user",
				"Run modprobe saturn. If that fails, saturnctl doctor says why"));
	if (err == -EPROTONOSUPPORT)
		return refuse(
			attempt, "the loaded saturn.ko is from another release. %s",
			saturn_advice("Run rmmod saturn, make modules and insmod build/saturn.ko",
				      "Reboot, to load the installed one"));
	if (err)
		return refuse(attempt, "cannot look for saturn.ko: %s. Allow netlink sockets%s",
			      strerror(-err), or_user_link());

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
		if (bus->ports[i] &&
		    (bus->ports[i] == tty->port || bus->devices[i] == tty->device)) {
			tty->in_bus = true;
			tty->index = i;
			tty->bus = *bus;
		}
	}
}

/* A tty that cannot be opened, and is in no bus, is left for saturn_port_open() to explain. */
static bool probe(struct attempt *attempt, struct candidate *tty)
{
	struct stat status;
	int ldisc, err;

	tty->fd = open(tty->path, O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
	if (tty->fd < 0) {
		tty->missing = errno == ENOENT || errno == ENODEV || errno == ENXIO;
		if (tty->missing || stat(tty->path, &status) < 0 || !S_ISCHR(status.st_mode))
			return true;
		tty->device = status.st_rdev;
	} else if (ioctl(tty->fd, TIOCGETD, &ldisc) < 0 || ldisc != attempt->ldisc) {
		return true;
	} else if (ioctl(tty->fd, SATURN_IOC_PORT_ID, &tty->port) < 0) {
		return failed(attempt, "identify", tty->path, errno);
	}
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
		*tty = (struct candidate){ .settings = tty->settings,
					   .path = tty->path,
					   .fd = tty->fd };
	flock(tty->fd, LOCK_UN);
}

static bool refuse_sleeper(struct attempt *attempt, const struct candidate *tty)
{
	return refuse(
		attempt,
		"saturn.ko cannot use %s, whose driver may sleep while it writes. Use another port%s",
		tty->path, or_user_link());
}

static bool attach(struct attempt *attempt, struct candidate *tty)
{
	u32 dcd = tty->settings->dcd;
	int fd = saturn_port_open(tty->settings, attempt->config->baud, attempt->cause,
				  attempt->cause_size);

	if (fd < 0)
		return false;
	/* Only now, lest a moment with no opener hang the line up. */
	if (tty->fd >= 0)
		close(tty->fd);
	tty->fd = fd;
	if (saturn_serial_driver_of(saturn_device_of(fd)).flaws & SATURN_FLAW_WRITE_SLEEPS)
		return refuse_sleeper(attempt, tty);
	if (ioctl(fd, TIOCSETD, &attempt->ldisc) < 0 ||
	    ioctl(fd, SATURN_IOC_PORT_ID, &tty->port) < 0)
		return errno == EOPNOTSUPP ?
			       refuse_sleeper(attempt, tty) :
			       failed(attempt, "attach saturn.ko to", tty->path, errno);
	if (dcd == SATURN_DCD_OFF || ioctl(fd, SATURN_IOC_SET_DCD, &dcd) == 0)
		return true;
	if (errno != EOPNOTSUPP)
		return failed(attempt, "watch DCD on", tty->path, errno);
	return refuse(
		attempt,
		"%s cannot time the edges of DCD: only a UART's own interrupt can, not a USB adapter or a pty. Use --dcd off for it",
		tty->path);
}

static bool create(struct attempt *attempt)
{
	struct candidate *ttys = attempt->ttys;
	bool one_will_do = attempt->need == SATURN_NEED_ONE_PORT &&
			   !(ttys[0].missing && ttys[1].missing);
	struct saturn_bus_info bus;
	u32 ports[SATURN_PORTS];
	int err;

	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		if (!(one_will_do && ttys[i].missing) && !attach(attempt, &ttys[i])) {
			attempt->only_missing = ttys[i].missing;
			return false;
		}
		ports[i] = ttys[i].port;
	}
	err = saturn_netlink_new_bus(&attempt->netlink, ports, attempt->config, &bus);
	if (err)
		return failed(attempt, "make a bus of", ttys[0].path, -err);
	attempt->id = bus.id;
	return true;
}

/* Puts a tty that is in no bus into the empty place @index of ours. */
static bool add(struct attempt *attempt, unsigned int index)
{
	struct candidate *tty = &attempt->ttys[index];
	int err;

	if (!attach(attempt, tty))
		return false;
	err = saturn_netlink_join_bus(&attempt->netlink, attempt->id, index, tty->port);
	return !err || failed(attempt, "add to the bus", tty->path, -err);
}

static bool same_settings(const struct saturn_link_config *a, const struct saturn_link_config *b)
{
	return a->baud == b->baud && a->cycle_ms == b->cycle_ms && a->address == b->address &&
	       memcmp(&a->wire, &b->wire, sizeof(a->wire)) == 0;
}

static bool reconfigure(struct attempt *attempt, const struct candidate *member)
{
	const struct saturn_bus_info *bus = &member->bus;
	int err;

	if (same_settings(&bus->config, attempt->config))
		return true;
	if (bus->controlled)
		return refuse(attempt, HAS_CONTROLLER, bus->id);
	if (bus->config.baud != attempt->config->baud)
		return refuse(attempt,
			      "saturn%u is held at %u baud, not %u. Restart %s with this ring file",
			      bus->id, bus->config.baud, attempt->config->baud, holder_name());
	err = saturn_netlink_set_bus(&attempt->netlink, bus->id, attempt->config);
	if (err == -EPERM)
		return refuse(
			attempt,
			"saturn%u is held with another Cycle=, [Wire] or rank, which only CAP_NET_ADMIN may change. Restart %s with this ring file and this concentrator's name",
			bus->id, holder_name());
	return !err || failed(attempt, "reconfigure the bus of", member->path, -err);
}

static bool are_one_bus(const struct candidate *ttys)
{
	return ttys[0].in_bus && ttys[1].in_bus && ttys[0].bus.id == ttys[1].bus.id;
}

/* The tty that was named as port @index is in a bus. */
static bool join(struct attempt *attempt, unsigned int index)
{
	struct candidate *member = &attempt->ttys[index], *other = &attempt->ttys[!index];
	const struct saturn_bus_info *bus = &member->bus;

	attempt->id = bus->id;
	if (!are_one_bus(attempt->ttys) && (other->in_bus || bus->ports[!member->index]))
		return refuse(
			attempt,
			"%s is port %u of saturn%u, but %s is not its other port. Name the two that /sys/class/saturn/saturn%u/port?/tty show, or stop the program that holds them",
			member->path, member->index + 1, bus->id, other->path, bus->id);
	if (member->index != index)
		return refuse(
			attempt, "%s is port %u of saturn%u. %s", member->path, member->index + 1,
			bus->id,
			saturn_advice("Swap --port1 and --port2",
				      "Restart saturn-ports@ after a change to PORT1= or PORT2="));
	if (!reconfigure(attempt, member))
		return false;
	/* An empty place is filled later, by whoever holds the bus. */
	if (!other->in_bus && other->fd >= 0) {
		close(other->fd);
		*other = (struct candidate){ .fd = -1 };
	}
	return true;
}

static bool join_or_create(struct attempt *attempt)
{
	struct candidate *ttys = attempt->ttys;
	bool wrong_baud = are_one_bus(ttys) && ttys[0].bus.config.baud != attempt->config->baud;

	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		if (wrong_baud || !ttys[i].in_bus || !ttys[i].bus.ports[!ttys[i].index])
			reclaim(&ttys[i]);
	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		if (ttys[i].in_bus)
			return join(attempt, i);
	return create(attempt);
}

static struct attempt begin(const struct saturn_kernel_bus *bus, char *cause, size_t cause_size)
{
	struct attempt attempt = {
		.config = &bus->config,
		.id = bus->id,
		.cause = cause,
		.cause_size = cause_size,
	};

	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		attempt.ttys[i] = (struct candidate){ .settings = &bus->ports[i],
						      .path = bus->ports[i].path,
						      .fd = -1 };
	return attempt;
}

/* Passes the ttys to @bus if all went well, and otherwise leaves them as they were found. */
static bool finish(struct attempt *attempt, struct saturn_kernel_bus *bus, bool held)
{
	saturn_netlink_close(&attempt->netlink);
	for (unsigned int i = 0; held && i < SATURN_PORTS; i++)
		if (attempt->ttys[i].fd >= 0 && flock(attempt->ttys[i].fd, LOCK_SH | LOCK_NB) < 0)
			held = refuse(attempt,
				      "another program is attaching or releasing %s. Try again",
				      attempt->ttys[i].path);

	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		const struct candidate *tty = &attempt->ttys[i];

		if (tty->fd >= 0 && held) {
			bus->ttys[i] = tty->fd;
		} else if (tty->fd >= 0) {
			if (tty->port && !tty->in_bus)
				give_back(tty->fd);
			close(tty->fd);
		}
	}
	bus->id = attempt->id;
	errno = attempt->only_missing ? ENODEV : EINVAL;
	return held;
}

bool saturn_kernel_bus_open(struct saturn_kernel_bus *bus,
			    const struct saturn_port_settings ports[SATURN_PORTS],
			    const struct saturn_link_config *config, enum saturn_port_need need,
			    char *cause, size_t cause_size)
{
	struct attempt attempt;

	*bus = (struct saturn_kernel_bus){
		.ttys = { -1, -1 },
		.ports = { ports[0], ports[1] },
		.config = *config,
	};
	attempt = begin(bus, cause, cause_size);
	attempt.need = need;
	return finish(&attempt, bus,
		      find_module(&attempt) && are_distinct(&attempt) &&
			      probe(&attempt, &attempt.ttys[0]) &&
			      probe(&attempt, &attempt.ttys[1]) && join_or_create(&attempt));
}

bool saturn_kernel_bus_hold(struct saturn_kernel_bus *bus, const char *const paths[SATURN_PORTS],
			    const struct saturn_link_config *config, char *cause, size_t cause_size)
{
	const struct saturn_port_settings ports[] = { { .path = paths[0] }, { .path = paths[1] } };

	return saturn_kernel_bus_open(bus, ports, config, SATURN_NEED_BOTH_PORTS, cause,
				      cause_size);
}

bool saturn_kernel_bus_drop_hung_up(struct saturn_kernel_bus *bus, unsigned int index)
{
	u32 port;

	/* This fails after a hang-up, and also once the tty has another line discipline. */
	if (bus->ttys[index] < 0 || ioctl(bus->ttys[index], SATURN_IOC_PORT_ID, &port) == 0)
		return false;
	close(bus->ttys[index]);
	bus->ttys[index] = -1;
	return true;
}

static bool put_back(struct attempt *attempt, unsigned int index)
{
	struct candidate *tty = &attempt->ttys[index];

	if (!tty->in_bus) {
		reclaim(tty);
		return add(attempt, index);
	}
	/* Another holder may have been quicker. */
	return (tty->bus.id == attempt->id && tty->index == index) ||
	       refuse(attempt,
		      "%s is now port %u of saturn%u. Name ports by their stable paths, in /dev/serial/by-id",
		      tty->path, tty->index + 1, tty->bus.id);
}

bool saturn_kernel_bus_recover(struct saturn_kernel_bus *bus, unsigned int index, char *cause,
			       size_t cause_size)
{
	struct attempt attempt = begin(bus, cause, cause_size);

	return finish(&attempt, bus,
		      find_module(&attempt) && probe(&attempt, &attempt.ttys[index]) &&
			      put_back(&attempt, index));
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
		snprintf(
			cause, cause_size, "cannot open %s: %s. %s", path, strerror(errno),
			errno == ENOENT ?
				saturn_advice("Mount devtmpfs on /dev, or use --link user",
					      "Mount devtmpfs on /dev") :
				saturn_advice(
					"Run as root, or let this user read and write it",
					"Check that 99-saturn.rules is installed, and run udevadm trigger --subsystem-match=saturn"));
	return -1;
}

void saturn_kernel_bus_release(struct saturn_kernel_bus *bus)
{
	for (unsigned int i = 0; i < SATURN_PORTS; i++) {
		if (bus->ttys[i] < 0)
			continue;
		give_back(bus->ttys[i]);
		close(bus->ttys[i]);
		bus->ttys[i] = -1;
	}
}
