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

static void transmit(struct saturn_link *link, unsigned int index, struct tty_struct *tty)
{
	const u8 *bytes;
	size_t length;

	while ((length = saturn_link_tx_peek(link, index, &bytes))) {
		ssize_t taken;

		/* Set first: the driver may make room before write() has returned. */
		set_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
		taken = tty->ops->write(tty, bytes, length);
		/* usb-serial can fail after queueing the bytes, so a retry might double them. */
		if (taken < 0) {
			saturn_link_tx_drop(link, index);
			return;
		}
		saturn_link_tx_done(link, index, taken);
		if ((size_t)taken < length)
			return;
		clear_bit(TTY_DO_WRITE_WAKEUP, &tty->flags);
	}
}

static void arm(struct saturn_bus *bus)
{
	u64 deadline = saturn_link_deadline(bus->link);

	/* A timer that is no longer needed is left to expire, and finds nothing due. */
	if (deadline == SATURN_NEVER || deadline == bus->armed_ns)
		return;
	bus->armed_ns = deadline;
	hrtimer_start(&bus->timer, ns_to_ktime(deadline), HRTIMER_MODE_ABS_SOFT);
}

void saturn_bus_lock(struct saturn_bus *bus) __acquires(&bus->lock)
{
	spin_lock_bh(&bus->lock);
}

void saturn_bus_unlock(struct saturn_bus *bus) __releases(&bus->lock)
{
	bool wake = saturn_link_wants_reader(bus->link);

	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		if (bus->ports[index])
			transmit(bus->link, index, bus->ports[index]->tty);
		else
			saturn_link_tx_drop(bus->link, index);
	}
	arm(bus);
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
