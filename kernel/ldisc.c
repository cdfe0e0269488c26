// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The line discipline, which makes a tty a port.
 *
 * It needs no hangup(): the tty core follows that with close(), before the driver lets go of the
 * hardware, and runs close() only once every other call has returned.
 */
#include <linux/capability.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uaccess.h>

#include "compat.h"
#include "saturn.h"
#include "uapi/saturn_netlink.h"

/* Bytes that the UART flagged are left out, and spoil the frame that they fall in. */
static void feed(struct saturn_link *link, unsigned int index, const u8 *bytes,
		 const saturn_tty_flag *flags, size_t count, u64 now)
{
	size_t start = 0;

	for (size_t i = 0; flags && i < count; i++) {
		if (flags[i] == TTY_NORMAL)
			continue;
		saturn_link_receive(link, index, bytes + start, i - start,
				    now - saturn_min(now, saturn_link_wire_ns(link, count - i)));
		saturn_link_line_error(link, index, flags[i] == TTY_OVERRUN);
		start = i + 1;
	}
	saturn_link_receive(link, index, bytes + start, count - start, now);
}

/* As receive_buf2(), this is not limited by tty->receive_room, nor fed by TIOCSTI. */
static saturn_tty_count port_receive(struct tty_struct *tty, const u8 *bytes,
				     const saturn_tty_flag *flags, saturn_tty_count count)
{
	struct saturn_port *port = tty->disc_data;
	u64 now = ktime_get_ns();

	mutex_lock(&port->lock);
	if (port->bus) {
		saturn_bus_lock(port->bus);
		feed(port->bus->link, port->index, bytes, flags, count, now);
		saturn_bus_unlock(port->bus);
	}
	mutex_unlock(&port->lock);
	return count;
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

static void port_write_wakeup(struct tty_struct *tty)
{
	struct saturn_port *port = tty->disc_data;

	queue_work(system_highpri_wq, &port->refill);
}

/* Consoles, for one, sleep in write(). */
static bool can_be_port(const struct tty_struct *tty)
{
	return tty->ops->write && (tty->driver->type == TTY_DRIVER_TYPE_SERIAL ||
				   tty->driver->type == TTY_DRIVER_TYPE_PTY);
}

static int port_open(struct tty_struct *tty)
{
	static u32 next_id;
	struct saturn_port *port;
	int err;

	if (!capable(CAP_NET_ADMIN))
		return -EPERM;
	if (!can_be_port(tty))
		return -EOPNOTSUPP;

	port = kzalloc(sizeof(*port), GFP_KERNEL);
	if (!port)
		return -ENOMEM;
	port->tty = tty;
	mutex_init(&port->lock);
	INIT_WORK(&port->refill, refill);
	tty->disc_data = port;

	mutex_lock(&saturn_topology_lock);
	err = xa_alloc_cyclic(&saturn_ports, &port->id, port, xa_limit_32b, &next_id, GFP_KERNEL);
	mutex_unlock(&saturn_topology_lock);
	if (err < 0) {
		tty->disc_data = NULL;
		kfree(port);
		return err;
	}
	return 0;
}

static void port_close(struct tty_struct *tty)
{
	struct saturn_port *port = tty->disc_data;

	mutex_lock(&saturn_topology_lock);
	xa_erase(&saturn_ports, port->id);
	if (port->bus)
		saturn_bus_lose_port(port);
	mutex_unlock(&saturn_topology_lock);

	cancel_work_sync(&port->refill);
	tty->disc_data = NULL;
	mutex_destroy(&port->lock);
	kfree(port);
}

/* The line's settings can be read, but a stray stty cannot change them under a running bus. */
static int port_ioctl(struct tty_struct *tty, unsigned int cmd, unsigned long arg)
{
	struct saturn_port *port = tty->disc_data;

	switch (cmd) {
	case SATURN_IOC_PORT_ID:
		return put_user(port->id, (u32 __user *)arg);
	case TCGETS:
	case TCGETS2:
		return tty_mode_ioctl(tty, cmd, arg);
	default:
		return -ENOIOCTLCMD;
	}
}

/* Lets whoever holds the tty wait for its hang-up. */
static __poll_t port_poll(struct tty_struct *tty, struct file *file, poll_table *wait)
{
	poll_wait(file, &tty->read_wait, wait);
	return tty_hung_up_p(file) ? EPOLLHUP : 0;
}

struct tty_ldisc_ops saturn_ldisc = {
	.owner = THIS_MODULE,
	.name = SATURN_LDISC_NAME,
	.num = N_DEVELOPMENT,
	.open = port_open,
	.close = port_close,
	.ioctl = port_ioctl,
	.poll = port_poll,
	.receive_buf2 = port_receive,
	.write_wakeup = port_write_wakeup,
};
