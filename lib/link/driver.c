// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Handing bytes to the ports' drivers, and taking them back from one that has stalled.
 *
 * Bytes that leave late do harm: a SYNC out of its window drops every module that hears it into
 * fallback (CON-PRO-0360), and an old batch drives old outputs. So a driver that still holds bytes
 * a tenth of a cycle after they should have left is emptied. It then gets one frame at a time, on
 * trial, until it has sent one in time.
 */
#include "link/internal.h"

#define PATIENCE_DIVISOR 10
/* A UART may be this fraction slower than its baud rate. */
#define SLOW_DIVISOR 32
/* Bytes in a UART's own FIFO have not left, but its driver no longer counts them. */
#define FIFO_MAX 256

struct drive {
	struct saturn_link *link;
	const struct saturn_driver_ops *ops;
	void *context;
	unsigned int index;
	struct saturn_link_port *port;
	u64 now;
};

static u64 patience_ns(const struct drive *drive)
{
	return drive->link->cycle_ns / PATIENCE_DIVISOR;
}

static u64 taken_bytes(const struct drive *drive)
{
	return drive->link->counters.port[drive->index][SATURN_TX_BYTES];
}

static size_t held_bytes(const struct drive *drive)
{
	return drive->ops->pending(drive->context) + drive->port->loader.used;
}

/* When a driver should be empty, with all allowances. */
static u64 overdue_ns(const struct drive *drive)
{
	u64 ahead_ns = saturn_max(drive->port->driver.empty_ns, drive->now) - drive->now;

	return drive->now + ahead_ns + ahead_ns / SLOW_DIVISOR + patience_ns(drive);
}

static void plan_check(const struct drive *drive)
{
	struct saturn_driver_watch *watch = &drive->port->driver;

	watch->check_ns = overdue_ns(drive);
	watch->check_bytes = taken_bytes(drive);
	watch->extended = false;
}

static void stall(const struct drive *drive)
{
	struct saturn_driver_watch *watch = &drive->port->driver;

	drive->link->counters.port[drive->index][SATURN_TX_STALLS] += !watch->stalled;
	watch->stalled = true;
	watch->on_trial = false;
	watch->empty_ns = drive->now;
}

static void recall(const struct drive *drive)
{
	stall(drive);
	plan_check(drive);
	saturn_transmit_unload(drive->link, drive->index);
	drive->ops->recall(drive->context);
}

/* Returns how many bytes the driver holds. */
static size_t check(const struct drive *drive)
{
	struct saturn_driver_watch *watch = &drive->port->driver;
	size_t pending = held_bytes(drive);
	u64 least_ns = drive->now + saturn_link_wire_ns(drive->link, pending);
	u64 most_ns = least_ns + saturn_link_wire_ns(drive->link, FIFO_MAX);

	if (pending <= taken_bytes(drive) - watch->check_bytes) {
		watch->stalled &= !watch->on_trial;
		watch->on_trial = false;
		watch->empty_ns = saturn_min(saturn_max(watch->empty_ns, least_ns), most_ns);
		watch->check_ns = 0;
		if (pending)
			plan_check(drive);
	} else if (!watch->extended && drive->now < watch->empty_ns) {
		/* With DMA or USB, bytes count as held until later ones have left with them. */
		watch->check_ns = overdue_ns(drive);
		watch->extended = true;
	} else {
		recall(drive);
	}
	return pending;
}

static size_t first_frame_length(const u8 *bytes, size_t length)
{
	const u8 *closing = memchr(bytes + 1, SATURN_FLAG, length - 1);

	return closing ? (size_t)(closing - bytes) + 1 : length;
}

static void note_taken(const struct drive *drive, const u8 *bytes, size_t length)
{
	struct saturn_driver_watch *watch = &drive->port->driver;
	u64 start_ns = saturn_max(watch->empty_ns, drive->now);

	saturn_taps_note(drive->link, SATURN_RECORD_SENT, drive->index, bytes, length, start_ns);
	saturn_link_tx_done(drive->link, drive->index, length);
	drive->port->tx_due_ns = saturn_max(drive->port->tx_due_ns, drive->now) +
				 saturn_link_wire_ns(drive->link, length);
	watch->empty_ns = start_ns + saturn_link_wire_ns(drive->link, length);
}

/* Returns whether the driver took anything. */
static bool hand_over(const struct drive *drive, size_t limit)
{
	struct saturn_loader *loader = &drive->port->loader;
	const size_t given_limit = limit;
	const u8 *bytes;
	size_t length;

	while ((length = saturn_min(saturn_link_tx_peek(drive->link, drive->index, &bytes),
				    limit))) {
		long taken = loader->fifo_size ? (long)saturn_loader_put(loader, bytes, length) :
						 drive->ops->write(drive->context, bytes, length);

		/* usb-serial can fail after queueing the bytes, so a retry might double them. */
		if (taken < 0)
			saturn_link_tx_drop(drive->link, drive->index);
		if (taken <= 0)
			break;
		note_taken(drive, bytes, taken);
		limit -= taken;
	}
	return limit != given_limit;
}

/*
 * How long a repeated frame would wait in the driver, if that is too long; or else 0. A flooded
 * port never catches up by itself. The driver is asked, since a pty is faster than its baud rate.
 */
static u64 excess_backlog_ns(const struct drive *drive)
{
	const struct saturn_link *link = drive->link;
	u64 most_ns = link->cycle_ns / 2 + saturn_link_wire_ns(link, SATURN_STUFFED_MAX);
	u64 backlog_ns;

	if (!drive->port->repeating_since_ns ||
	    drive->port->driver.empty_ns <= drive->now + most_ns)
		return 0;
	backlog_ns = saturn_link_wire_ns(link, held_bytes(drive));
	return backlog_ns > most_ns ? backlog_ns : 0;
}

/* The age rule, for the bytes that the driver has not yet taken. */
static void drop_if_late(const struct drive *drive)
{
	const struct saturn_link_port *port = drive->port;
	u64 late_ns = drive->now - saturn_min(port->tx_due_ns, drive->now);

	if (!port->tx.used)
		return;
	if (late_ns <= saturn_age_limit_ns(drive->link->cycle_ns))
		late_ns = excess_backlog_ns(drive);
	if (late_ns)
		saturn_age_drop_queued(drive->link, drive->index, late_ns, drive->now);
}

static void serve_stalled(const struct drive *drive)
{
	struct saturn_driver_watch *watch = &drive->port->driver;
	const u8 *bytes;
	size_t length = saturn_link_tx_peek(drive->link, drive->index, &bytes);

	if (length && !watch->check_ns && hand_over(drive, first_frame_length(bytes, length))) {
		watch->on_trial = true;
		plan_check(drive);
	}
	saturn_link_tx_drop(drive->link, drive->index);
	watch->refused_ns = 0;
}

/* A driver that holds nothing and takes nothing, such as a full pty, has stalled too. */
static void serve_sound(const struct drive *drive, bool seen_empty)
{
	struct saturn_link_port *port = drive->port;
	struct saturn_driver_watch *watch = &port->driver;
	bool took = hand_over(drive, port->tx.used);

	if (!port->tx.used) {
		if (port->repeating_since_ns)
			saturn_note_timing(&drive->link->counters, SATURN_REPEAT_LATENCY,
					   saturn_abs_diff(drive->now, port->repeating_since_ns));
		port->repeating_since_ns = 0;
		watch->refused_ns = 0;
	} else if (took || !watch->refused_ns) {
		watch->refused_ns = drive->now;
	} else if (seen_empty && drive->now >= watch->refused_ns + patience_ns(drive)) {
		stall(drive);
		saturn_link_tx_drop(drive->link, drive->index);
	}
	if (!watch->check_ns && (took || port->tx.used))
		plan_check(drive);
}

/*
 * When the next load is too late, if the driver holds @pending bytes now. A port that is ahead of
 * its baud rate, as in a virtual machine, has until the load's time on the wire.
 */
static u64 load_overdue_ns(const struct drive *drive, size_t pending)
{
	const struct saturn_loader *loader = &drive->port->loader;
	u64 busy_ns = saturn_link_wire_ns(drive->link, loader->fifo_size + pending);
	u64 waiting_ns = saturn_link_wire_ns(drive->link, loader->used);
	u64 due_ns = saturn_max(drive->port->driver.empty_ns, waiting_ns) - waiting_ns;

	return saturn_max(drive->now + busy_ns + busy_ns / SLOW_DIVISOR, due_ns) +
	       saturn_age_limit_ns(drive->link->cycle_ns);
}

/* Gives the driver the loads that it has room for. @waited tells that the first is not new. */
static void load(const struct drive *drive, bool waited)
{
	struct saturn_loader *loader = &drive->port->loader;

	while (loader->used) {
		size_t pending = (drive->ops->queued ?: drive->ops->pending)(drive->context);
		const u8 *bytes;
		size_t length = saturn_loader_peek(loader, pending, &bytes);
		long taken = length ? drive->ops->write(drive->context, bytes, length) : 0;

		if (taken < 0)
			saturn_transmit_unload(drive->link, drive->index);
		if (taken <= 0) {
			if (!waited)
				loader->overdue_ns = load_overdue_ns(drive, pending);
			return;
		}
		saturn_loader_skip(loader, taken);
		waited = false;
	}
}

static enum saturn_port_state state_of(const struct drive *drive)
{
	if (drive->port->driver.stalled)
		return SATURN_PORT_STALLED;
	return drive->link->echo.echoing[drive->index] ? SATURN_PORT_ECHOING : SATURN_PORT_UP;
}

void saturn_link_drive(struct saturn_link *link, const struct saturn_driver_ops *ops,
		       void *const ports[SATURN_PORTS], u64 now)
{
	saturn_echo_send_probes(link, now);
	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		const struct drive drive = { link, ops, ports[index], index, &link->ports[index],
					     now };
		struct saturn_driver_watch *watch = &drive.port->driver;
		struct saturn_loader *loader = &drive.port->loader;
		bool seen_empty = false, waited;

		if (!ports[index]) {
			link->counters.port_states[index] = SATURN_PORT_ABSENT;
			saturn_link_tx_drop(link, index);
			watch->check_ns = 0;
			continue;
		}
		if (watch->check_ns && now >= watch->check_ns)
			seen_empty = !check(&drive);
		/* The age rule: a load goes to the driver in time, or not at all. */
		if (loader->used && now > loader->overdue_ns)
			recall(&drive);
		waited = loader->used;
		drop_if_late(&drive);
		if (watch->stalled)
			serve_stalled(&drive);
		else
			serve_sound(&drive, seen_empty);
		load(&drive, waited);
		link->counters.port_states[index] = state_of(&drive);
	}
}

u64 saturn_link_drive_deadline(const struct saturn_link *link)
{
	u64 deadline = SATURN_NEVER;

	for (unsigned int index = 0; index < SATURN_PORTS; index++)
		if (link->ports[index].driver.check_ns)
			deadline = saturn_min(deadline, link->ports[index].driver.check_ns);
	return deadline;
}
