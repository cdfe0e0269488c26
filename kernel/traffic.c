// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * What the link asks of its host after every call: bytes to the ports, the reader, the timer.
 *
 * Whoever gives the link work also writes to the ttys, with saturn_bus_serve(). A transmit worker
 * would add a wake-up to every SYNC and every repeated frame. The timer's work runs in softirq
 * context, from which PPP and SLIP write to ttys too: in a tasklet, as 6.1 leaves a soft timer to
 * ksoftirqd whenever that is awake. On PREEMPT_RT, every real-time task outranks softirqs, so there
 * the bus has a thread for it.
 */
#include <linux/poll.h>
#include <linux/tty.h>
#include <linux/usb.h>
#include <linux/usb/serial.h>
#include <uapi/linux/sched/types.h>

#include "saturn.h"
#include "trace.h"

/* The timer for SYNC is set this much early, and its work waits out the rest on the CPU. */
#define SYNC_EARLY_NS (15 * NSEC_PER_USEC)

/* A pty outlives its last opener, and goes on working. */
static bool is_shutting_down(struct tty_struct *tty)
{
	return tty->driver->type != TTY_DRIVER_TYPE_PTY &&
	       (READ_ONCE(tty->closing) || tty_io_error(tty));
}

/* Ask before the driver is found full, as it may make room at any moment after that. */
static void ask_for_wakeup(struct saturn_port *port)
{
	set_bit(TTY_DO_WRITE_WAKEUP, &port->tty->flags);
}

static long driver_write(void *context, const u8 *bytes, size_t length)
{
	struct saturn_port *port = context;
	struct tty_struct *tty = port->tty;
	long taken;

	if (is_shutting_down(tty))
		return -EIO;
	ask_for_wakeup(port);
	taken = tty->ops->write(tty, bytes, length);
	trace_saturn_transmit(port->bus->id, port->index, length, taken);
	return taken;
}

static size_t driver_pending(void *context)
{
	struct saturn_port *port = context;

	ask_for_wakeup(port);
	return tty_chars_in_buffer(port->tty);
}

static size_t driver_queued(void *context)
{
	struct saturn_port *port = context;

	if (!port->usb_serial)
		return driver_pending(port);
	ask_for_wakeup(port);
	return kfifo_len(&port->usb_serial->write_fifo);
}

/* Unlike write(), a driver's flush_buffer() may sleep. */
static void driver_recall(void *context)
{
	struct saturn_port *port = context;

	kthread_queue_work(port->worker, &port->recall);
}

static const struct saturn_driver_ops driver_ops = {
	.write = driver_write,
	.pending = driver_pending,
	.queued = driver_queued,
	.recall = driver_recall,
};

static void recall(struct kthread_work *work)
{
	struct saturn_port *port = container_of(work, struct saturn_port, recall);
	size_t length;

	mutex_lock(&port->lock);
	if (port->bus) {
		length = tty_chars_in_buffer(port->tty);
		tty_driver_flush_buffer(port->tty);
		length -= min_t(size_t, length, tty_chars_in_buffer(port->tty));
		saturn_bus_lock(port->bus);
		saturn_link_tx_recalled(port->bus->link, port->index, length);
		saturn_bus_unlock(port->bus);
	}
	mutex_unlock(&port->lock);
}

static void refill(struct kthread_work *work)
{
	struct saturn_port *port = container_of(work, struct saturn_port, refill);

	mutex_lock(&port->lock);
	if (port->bus) {
		saturn_bus_lock(port->bus);
		saturn_bus_serve(port->bus);
		saturn_bus_unlock(port->bus);
	}
	mutex_unlock(&port->lock);
}

static struct kthread_worker *make_real_time(struct kthread_worker *worker, u32 priority)
{
	struct sched_attr attributes = { .sched_policy = SCHED_FIFO, .sched_priority = priority };

	if (!IS_ERR(worker) && sched_setattr_nocheck(worker->task, &attributes))
		pr_warn("%s runs without real-time priority\n", worker->task->comm);
	return worker;
}

int saturn_port_start_work(struct saturn_port *port)
{
	kthread_init_work(&port->refill, refill);
	kthread_init_work(&port->recall, recall);
	saturn_fetch_init(port);
	port->worker = make_real_time(kthread_run_worker(0, "saturn/%s", tty_name(port->tty)),
				      SATURN_PORT_PRIORITY);
	return PTR_ERR_OR_ZERO(port->worker);
}

/* Outside a bus, none of the port's work queues more. */
void saturn_port_end_work(struct saturn_port *port)
{
	kthread_destroy_worker(port->worker);
}

static void arm(struct saturn_bus *bus)
{
	u64 deadline = min(saturn_link_deadline(bus->link), saturn_link_drive_deadline(bus->link));
	u64 sync_ns = saturn_link_sync_deadline(bus->link);

	/* The controller may name any time in the past, and a negative one would never come. */
	if (sync_ns != SATURN_NEVER)
		deadline = min(deadline, sync_ns - min_t(u64, sync_ns, SYNC_EARLY_NS));
	/* A timer that is too early, or no longer needed, expires and finds nothing due. */
	if (deadline >= bus->armed_ns)
		return;
	WRITE_ONCE(bus->armed_ns, deadline);
	hrtimer_start(&bus->timer, ns_to_ktime(deadline), HRTIMER_MODE_ABS_HARD);
}

void saturn_bus_serve(struct saturn_bus *bus)
{
	void *const ports[SATURN_PORTS] = { bus->ports[0], bus->ports[1] };

	lockdep_assert_held(&bus->lock);
	if (bus->deleted)
		return;
	saturn_link_drive(bus->link, &driver_ops, ports, ktime_get_ns());
	for (unsigned int index = 0; index < SATURN_PORTS; index++)
		if (bus->ports[index] && !saturn_link_tx_waits(bus->link, index))
			clear_bit(TTY_DO_WRITE_WAKEUP, &bus->ports[index]->tty->flags);
	arm(bus);
}

static void hear_ports(struct saturn_bus *bus)
{
	for (unsigned int index = 0; index < SATURN_PORTS; index++) {
		if (!bus->ports[index])
			continue;
		saturn_dcd_deliver(bus->ports[index]);
		saturn_fetch_deliver(bus->ports[index], bus->link);
	}
}

void saturn_bus_lock(struct saturn_bus *bus) __acquires(&bus->lock)
{
	spin_lock_bh(&bus->lock);
	hear_ports(bus);
}

void saturn_bus_unlock(struct saturn_bus *bus) __releases(&bus->lock)
{
	bool wake = saturn_link_wants_reader(bus->link);

	if (!bus->deleted) {
		saturn_events_note(bus);
		/* However many taps there are, they cost this path the same. */
		if (saturn_taps_take_news(&bus->link->taps))
			schedule_delayed_work(&bus->wake_taps, 1);
	}
	spin_unlock_bh(&bus->lock);
	if (wake)
		wake_up_interruptible_poll(&bus->readers, EPOLLIN | EPOLLRDNORM);
}

/* Waits for a SYNC that is almost due. So the timer's latency, which varies, does not delay it. */
static void await_sync(struct saturn_bus *bus)
{
	u64 sync_ns = saturn_link_sync_deadline(bus->link);

	if (sync_ns > ktime_get_ns() + SYNC_EARLY_NS)
		return;
	while (ktime_get_ns() < sync_ns)
		cpu_relax();
	hear_ports(bus);
}

static void tick(struct kthread_work *work)
{
	struct saturn_bus *bus = container_of(work, struct saturn_bus, tick);

	saturn_bus_lock(bus);
	await_sync(bus);
	WRITE_ONCE(bus->armed_ns, SATURN_NEVER);
	saturn_link_tick(bus->link, ktime_get_ns());
	saturn_bus_serve(bus);
	saturn_bus_unlock(bus);
}

static void tick_in_softirq(struct tasklet_struct *tasklet)
{
	tick(&container_of(tasklet, struct saturn_bus, tasklet)->tick);
}

/* Only arm() sets the expiry, under the lock, so it cannot race with a restart from here. */
static enum hrtimer_restart expire(struct hrtimer *timer)
{
	struct saturn_bus *bus = container_of(timer, struct saturn_bus, timer);

	if (bus->worker)
		kthread_queue_work(bus->worker, &bus->tick);
	else
		tasklet_hi_schedule(&bus->tasklet);
	return HRTIMER_NORESTART;
}

int saturn_bus_start_timer(struct saturn_bus *bus)
{
	hrtimer_setup(&bus->timer, expire, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	bus->armed_ns = SATURN_NEVER;
	kthread_init_work(&bus->tick, tick);
	tasklet_setup(&bus->tasklet, tick_in_softirq);
	if (IS_ENABLED(CONFIG_PREEMPT_RT))
		bus->worker = make_real_time(kthread_run_worker(0, "saturn%u", bus->id),
					     SATURN_BUS_PRIORITY);
	return PTR_ERR_OR_ZERO(bus->worker);
}

void saturn_bus_end_timer(struct saturn_bus *bus)
{
	hrtimer_cancel(&bus->timer);
	tasklet_kill(&bus->tasklet);
	if (bus->worker)
		kthread_destroy_worker(bus->worker);
}
