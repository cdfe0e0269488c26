// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A bound on how long received bytes wait in the tty layer.
 *
 * A driver's bytes reach a line discipline through work on system_unbound_wq, which waits its turn
 * among ordinary tasks, and for ever behind real-time ones. Nothing tells us that it was queued,
 * and a port cannot be given another queue. So a timer looks, and if the work is not done, the
 * port's real-time thread calls its function. That takes the buffer's mutex, so the bytes stay in
 * order, and on PREEMPT_RT a worker that was preempted halfway inherits the thread's priority.
 */
#include <linux/math64.h>

#include "saturn.h"

/* Less than the least time that the controller has for a batch, and a third of SYNC's window. */
#define LOOKS_PER_CYCLE 16
#define PERIOD_MAX_NS (250 * NSEC_PER_USEC)
/* A repeater on a dead ring lets the CPU sleep. */
#define QUIET_JIFFIES HZ
#define QUIET_PERIOD_NS (10 * NSEC_PER_MSEC)

static u32 period_ns(const struct saturn_port *port)
{
	if (READ_ONCE(port->quiet))
		return QUIET_PERIOD_NS;
	return min_t(u32, READ_ONCE(port->bus->link->cycle_ns) / LOOKS_PER_CYCLE, PERIOD_MAX_NS);
}

/*
 * Looks fall on multiples of the period, so that all ports share an interrupt. The last before the
 * bus's deadline is moved, to have the inputs in by then and yet be out of SYNC's way.
 */
static void plan_look(struct saturn_port *port)
{
	u32 period = period_ns(port), margin = period / 4;
	u64 now = ktime_get_ns(), next = (div_u64(now + margin, period) + 1) * period;
	u64 deadline = READ_ONCE(port->bus->armed_ns);

	if (deadline > now && deadline < next + margin)
		next = deadline > now + margin ? deadline - margin : deadline + margin;
	hrtimer_start(&port->look, ns_to_ktime(next), HRTIMER_MODE_ABS_HARD);
}

static enum hrtimer_restart look(struct hrtimer *timer)
{
	struct saturn_port *port = container_of(timer, struct saturn_port, look);

	if (work_busy(&port->tty->port->buf.work))
		kthread_queue_work(port->worker, &port->fetch);
	if (READ_ONCE(port->bus->link->schedule.active))
		WRITE_ONCE(port->heard, jiffies);
	WRITE_ONCE(port->quiet, jiffies - READ_ONCE(port->heard) > QUIET_JIFFIES);
	plan_look(port);
	return HRTIMER_NORESTART;
}

static void fetch(struct kthread_work *work)
{
	struct saturn_port *port = container_of(work, struct saturn_port, fetch);
	struct work_struct *flush = &port->tty->port->buf.work;

	flush->func(flush);
}

void saturn_fetch_init(struct saturn_port *port)
{
	kthread_init_work(&port->fetch, fetch);
	hrtimer_init(&port->look, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	port->look.function = look;
}

void saturn_fetch_start(struct saturn_port *port)
{
	port->heard = jiffies - QUIET_JIFFIES - 1;
	port->quiet = true;
	plan_look(port);
}

void saturn_fetch_stop(struct saturn_port *port)
{
	hrtimer_cancel(&port->look);
}

void saturn_fetch_heard(struct saturn_port *port)
{
	WRITE_ONCE(port->heard, jiffies);
	if (!READ_ONCE(port->quiet))
		return;
	WRITE_ONCE(port->quiet, false);
	plan_look(port);
}
