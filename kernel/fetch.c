// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * A bound on how long received bytes wait in the tty layer.
 *
 * A driver's bytes reach a line discipline through work on system_unbound_wq, which waits its turn
 * among ordinary tasks, and for ever behind real-time ones. Nothing tells us that it was queued,
 * and a port cannot be given a real-time queue. So we look, and if the work is not done, the port's
 * real-time thread calls its function. That takes the buffer's mutex, so the bytes stay in order,
 * and on PREEMPT_RT a worker that was preempted halfway inherits the thread's priority.
 *
 * A timer looks at every port, which gives the bound. If a UART's interrupt can be shared, we look
 * after each interrupt too, which is sooner.
 *
 * The timer's looks tell the link how old the bytes can be: see link/lookout.h.
 */
#include <linux/math64.h>

#include "saturn.h"

#define PERIOD_MAX_NS (250 * NSEC_PER_USEC)

static u32 period_ns(const struct saturn_port *port)
{
	return min_t(u32, saturn_look_period_ns(READ_ONCE(port->bus->link->cycle_ns)),
		     PERIOD_MAX_NS);
}

static void note_empty(struct saturn_port *port, u64 time_ns)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&port->lookout_lock, flags);
	saturn_lookout_note(&port->lookout, port->cycle_ns, time_ns);
	raw_spin_unlock_irqrestore(&port->lookout_lock, flags);
}

void saturn_fetch_deliver(struct saturn_port *port, struct saturn_link *link)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&port->lookout_lock, flags);
	port->cycle_ns = link->cycle_ns;
	saturn_link_port_empty(link, port->index, port->lookout.empty_ns);
	raw_spin_unlock_irqrestore(&port->lookout_lock, flags);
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

static void check_work(struct saturn_port *port)
{
	u64 now = ktime_get_ns();

	if (work_busy(&port->tty->port->buf.work))
		kthread_queue_work(port->worker, &port->fetch);
	else
		note_empty(port, now);
}

static enum hrtimer_restart look(struct hrtimer *timer)
{
	struct saturn_port *port = container_of(timer, struct saturn_port, look);

	check_work(port);
	/* usb-serial leaves the wake-up of a writer to an ordinary workqueue too. */
	if (port->usb_serial && test_bit(TTY_DO_WRITE_WAKEUP, &port->tty->flags))
		kthread_queue_work(port->worker, &port->refill);
	plan_look(port);
	return HRTIMER_NORESTART;
}

/*
 * Handlers run in the order of their requests, so the driver's has just pushed its bytes. If they
 * are threads, ours may overtake it, and the bytes then wait for the timer.
 */
static irqreturn_t after_interrupt(int irq, void *context)
{
	struct saturn_port *port = context;

	if (work_busy(&port->tty->port->buf.work))
		kthread_queue_work(port->worker, &port->fetch);
	return IRQ_NONE;
}

/* This fails, quietly, unless the driver has asked for a shared interrupt. */
static void share_irq(struct saturn_port *port)
{
	port->shares_irq = port->irq && irq_has_action(port->irq) &&
			   !request_irq(port->irq, after_interrupt, IRQF_SHARED | IRQF_PROBE_SHARED,
					KBUILD_MODNAME, port);
}

static void fetch(struct kthread_work *work)
{
	struct saturn_port *port = container_of(work, struct saturn_port, fetch);
	struct work_struct *flush = &port->tty->port->buf.work;
	u64 began_ns = ktime_get_ns();

	flush->func(flush);
	note_empty(port, began_ns);
}

void saturn_fetch_init(struct saturn_port *port)
{
	raw_spin_lock_init(&port->lookout_lock);
	kthread_init_work(&port->fetch, fetch);
	hrtimer_setup(&port->look, look, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
}

void saturn_fetch_start(struct saturn_port *port)
{
	unsigned long flags;

	raw_spin_lock_irqsave(&port->lookout_lock, flags);
	port->lookout = (struct saturn_lookout){ 0 };
	port->cycle_ns = port->bus->link->cycle_ns;
	raw_spin_unlock_irqrestore(&port->lookout_lock, flags);
	check_work(port);
	plan_look(port);
	share_irq(port);
}

void saturn_fetch_stop(struct saturn_port *port)
{
	hrtimer_cancel(&port->look);
	if (port->shares_irq)
		free_irq(port->irq, port);
}
