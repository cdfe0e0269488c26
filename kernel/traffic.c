// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What the link asks of its host after every call: bytes to the ports, the reader, the timer.
 *
 * Whoever gives the link work also writes to the ttys, so neither SYNC nor a repeated frame waits
 * for another thread. The timer expires in softirq context, from which PPP and SLIP write to ttys
 * too. On PREEMPT_RT that is a thread, in which the drivers' sleeping spinlocks are allowed.
 */
#include <linux/poll.h>

#include "saturn.h"
#include "trace.h"

/* A pty outlives its last opener, and goes on working. */
static bool is_shutting_down(struct tty_struct *tty)
{
	return tty->driver->type != TTY_DRIVER_TYPE_PTY &&
	       (READ_ONCE(tty->closing) || tty_io_error(tty));
}

static long driver_write(void *context, const u8 *bytes, size_t length)
{
	struct saturn_port *port = context;
	struct tty_struct *tty = port->tty;
	long taken;

	if (is_shutting_down(tty))
		return -EIO;
	/* Set first: the driver may make room before write() has returned. */
	set_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	taken = tty->ops->write(tty, bytes, length);
	if (taken < 0 || taken == length)
		clear_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	trace_saturn_transmit(port->bus->id, port->index, length, taken);
	return taken;
}

static size_t driver_pending(void *context)
{
	struct saturn_port *port = context;

	return tty_chars_in_buffer(port->tty);
}

/* Unlike write(), a driver's flush_buffer() may sleep. */
static void driver_recall(void *context)
{
	struct saturn_port *port = context;

	queue_work(system_highpri_wq, &port->recall);
}

static const struct saturn_driver_ops driver_ops = {
	.write = driver_write,
	.pending = driver_pending,
	.recall = driver_recall,
};

static void recall(struct work_struct *work)
{
	struct saturn_port *port = container_of(work, struct saturn_port, recall);
	size_t length;

	mutex_lock(&port->lock);
	if (port->bus) {
		length = driver_pending(port);
		tty_driver_flush_buffer(port->tty);
		length -= min(length, driver_pending(port));
		saturn_bus_lock(port->bus);
		saturn_link_tx_recalled(port->bus->link, port->index, length);
		saturn_bus_unlock(port->bus);
	}
	mutex_unlock(&port->lock);
}

static void refill(struct work_struct *work)
{
	struct saturn_port *port = container_of(work, struct saturn_port, refill);

	mutex_lock(&port->lock);
	if (port->bus) {
		/* Unlocking writes whatever waits. */
		saturn_bus_lock(port->bus);
		saturn_bus_unlock(port->bus);
	}
	mutex_unlock(&port->lock);
}

void saturn_port_init_work(struct saturn_port *port)
{
	INIT_WORK(&port->refill, refill);
	INIT_WORK(&port->recall, recall);
}

static void arm(struct saturn_bus *bus)
{
	u64 deadline = min(saturn_link_deadline(bus->link), saturn_link_drive_deadline(bus->link));

	/* A timer that is too early, or no longer needed, expires and finds nothing due. */
	if (deadline >= bus->armed_ns)
		return;
	bus->armed_ns = deadline;
	hrtimer_start(&bus->timer, ns_to_ktime(deadline), HRTIMER_MODE_ABS_SOFT);
}

void saturn_bus_lock(struct saturn_bus *bus) __acquires(&bus->lock)
{
	spin_lock_bh(&bus->lock);
	for (unsigned int index = 0; index < SATURN_PORTS; index++)
		if (bus->ports[index])
			saturn_dcd_deliver(bus->ports[index]);
}

void saturn_bus_unlock(struct saturn_bus *bus) __releases(&bus->lock)
{
	void *const ports[SATURN_PORTS] = { bus->ports[0], bus->ports[1] };
	bool wake = saturn_link_wants_reader(bus->link);

	if (!bus->deleted) {
		saturn_link_drive(bus->link, &driver_ops, ports, ktime_get_ns());
		arm(bus);
		saturn_events_note(bus);
		/* However many taps there are, they cost this path the same. */
		if (saturn_taps_take_news(&bus->link->taps))
			schedule_delayed_work(&bus->wake_taps, 1);
	}
	spin_unlock_bh(&bus->lock);
	if (wake)
		wake_up_interruptible_poll(&bus->readers, EPOLLIN | EPOLLRDNORM);
}

/* Only arm() sets the expiry, under the lock, so it cannot race with a restart from here. */
static enum hrtimer_restart expire(struct hrtimer *timer)
{
	struct saturn_bus *bus = container_of(timer, struct saturn_bus, timer);

	saturn_bus_lock(bus);
	bus->armed_ns = SATURN_NEVER;
	saturn_link_tick(bus->link, ktime_get_ns());
	saturn_bus_unlock(bus);
	return HRTIMER_NORESTART;
}

void saturn_bus_init_timer(struct saturn_bus *bus)
{
	hrtimer_init(&bus->timer, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_SOFT);
	bus->timer.function = expire;
	bus->armed_ns = SATURN_NEVER;
}
