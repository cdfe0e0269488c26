// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The line discipline, which makes a tty a port.
 *
 * It needs no hangup(): the tty core follows that with close(), before the driver lets go of the
 * hardware, and runs close() only once every other call has returned. The last close of
 * the tty goes the other way round, driver first, so traffic.c looks before it writes.
 */
#include <linux/capability.h>
#include <linux/module.h>
#include <linux/pm_runtime.h>
#include <linux/poll.h>
#include <linux/serial.h>
#include <linux/slab.h>
#include <linux/tty.h>
#include <linux/uaccess.h>
#include <linux/usb.h>
#include <linux/usb/serial.h>

#include "saturn.h"
#include "trace.h"
#include "uapi/saturn_netlink.h"

/* The most bytes handled at a time under the bus's lock, for which SYNC may be waiting. */
#define SLICE 256
#define USB_TRANSFER_MIN 256

/* A USB adapter has one status for a packet, so its driver flags all the bytes for one error. */
static bool flags_packet(const struct saturn_port *port, saturn_tty_flag flag)
{
	return port->on_usb && (flag == TTY_FRAME || flag == TTY_PARITY);
}

static void count_packet_errors(struct saturn_port *port, const saturn_tty_flag *flags,
				size_t count, u64 now)
{
	for (size_t i = 0; i < count; i++) {
		if (!flags_packet(port, flags[i]) || (i && flags[i - 1] == flags[i]))
			continue;
		saturn_bus_lock(port->bus);
		saturn_link_packet_error(port->bus->link, port->index, now);
		saturn_bus_unlock(port->bus);
	}
}

/* Takes some of @count bytes, and returns how many. A flagged one spoils its frame. */
static size_t feed(struct saturn_port *port, const u8 *bytes, const saturn_tty_flag *flags,
		   size_t count, u64 now)
{
	struct saturn_link *link = port->bus->link;
	size_t limit = min_t(size_t, count, SLICE);
	size_t sound = flags ? 0 : limit;

	while (sound < limit && (flags[sound] == TTY_NORMAL || flags_packet(port, flags[sound])))
		sound++;

	saturn_bus_lock(port->bus);
	if (!flags || sound)
		saturn_link_receive_part(link, port->index, bytes, sound, count - sound, now);
	else
		saturn_link_line_error(link, port->index, flags[0] == TTY_OVERRUN, now);
	saturn_bus_serve(port->bus);
	saturn_bus_unlock(port->bus);
	return sound ?: 1;
}

/* As receive_buf2(), this is not limited by tty->receive_room, nor fed by TIOCSTI. */
static saturn_tty_count port_receive(struct tty_struct *tty, const u8 *bytes,
				     const saturn_tty_flag *flags, saturn_tty_count count)
{
	struct saturn_port *port = tty->disc_data;
	u64 now = ktime_get_ns();
	size_t done = 0;

	mutex_lock(&port->lock);
	if (port->bus) {
		trace_saturn_receive(port->bus->id, port->index, count);
		if (flags && port->on_usb)
			count_packet_errors(port, flags, count, now);
		while (done < count)
			done += feed(port, bytes + done, flags ? flags + done : NULL, count - done,
				     now);
	}
	mutex_unlock(&port->lock);
	/* A pty leaves it to the reader's line discipline to wake a writer that waits for room. */
	if (tty->link)
		tty_wakeup(tty->link);
	return count;
}

static void port_dcd_change(struct tty_struct *tty, saturn_dcd_level high)
{
	saturn_dcd_note(tty->disc_data, high);
}

static void port_write_wakeup(struct tty_struct *tty)
{
	struct saturn_port *port = tty->disc_data;

	kthread_queue_work(port->worker, &port->refill);
}

/* We write from atomic context, as PPP and SLIP do. A console's write() sleeps. */
static bool can_be_port(const struct tty_struct *tty)
{
	return tty->ops->write && (tty->driver->type == TTY_DRIVER_TYPE_SERIAL ||
				   tty->driver->type == TTY_DRIVER_TYPE_PTY);
}

/* Returns whether @hardware is a usb-serial port. Short transfers could not keep its line busy. */
static bool learn_usb_serial(struct saturn_port *port, struct device *hardware)
{
	if (!hardware || !hardware->bus || strcmp(hardware->bus->name, "usb-serial") != 0)
		return false;
	port->usb_serial = to_usb_serial_port(hardware);
	if (port->usb_serial->bulk_out_size >= USB_TRANSFER_MIN)
		port->fifo_size = port->usb_serial->bulk_out_size;
	return true;
}

/* Only a UART's driver names a FIFO and an interrupt. */
static void learn_hardware(struct saturn_port *port)
{
	struct tty_struct *tty = port->tty;
	struct serial_struct uart = {};

	if (tty->dev)
		port->hardware = get_device(tty->dev->parent);
	if (learn_usb_serial(port, port->hardware) || !tty->ops->get_serial ||
	    tty->ops->get_serial(tty, &uart))
		return;
	port->fifo_size = uart.xmit_fifo_size > 1 ? uart.xmit_fifo_size : 0;
	port->irq = max(uart.irq, 0);
}

/*
 * A UART that is left idle is suspended. It may then miss bytes, and the serial core leaves its
 * next write to an ordinary workqueue, which a real-time task can starve. So a port stays awake.
 */
static void keep_awake(struct saturn_port *port)
{
	/* This fails for a device without runtime PM, which never sleeps. It counts even so. */
	if (port->hardware)
		pm_runtime_get_sync(port->hardware);
}

static void free_port(struct saturn_port *port)
{
	if (port->hardware)
		pm_runtime_put(port->hardware);
	put_device(port->hardware);
	mutex_destroy(&port->lock);
	kfree(port);
}

static bool is_on_usb(const struct tty_struct *tty)
{
	for (const struct device *dev = tty->dev; dev; dev = dev->parent)
		if (dev->bus && !strcmp(dev->bus->name, "usb"))
			return true;
	return false;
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
	port->on_usb = is_on_usb(tty);
	mutex_init(&port->lock);
	INIT_KFIFO(port->edges);
	learn_hardware(port);
	keep_awake(port);
	err = saturn_port_start_work(port);
	if (err) {
		free_port(port);
		return err;
	}
	tty->disc_data = port;

	mutex_lock(&saturn_topology_lock);
	err = xa_alloc_cyclic(&saturn_ports, &port->id, port, xa_limit_32b, &next_id, GFP_KERNEL);
	mutex_unlock(&saturn_topology_lock);
	if (err < 0) {
		tty->disc_data = NULL;
		saturn_port_end_work(port);
		free_port(port);
		return err;
	}
	set_bit(TTY_EXCLUSIVE, &tty->flags);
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

	saturn_port_end_work(port);
	saturn_dcd_end(port);
	clear_bit(TTY_EXCLUSIVE, &tty->flags);
	tty->disc_data = NULL;
	free_port(port);
}

/* The line's settings can be read, but a stray stty cannot change them under a running bus. */
static int port_ioctl(struct tty_struct *tty, unsigned int cmd, unsigned long arg)
{
	struct saturn_port *port = tty->disc_data;
	u32 wiring;

	switch (cmd) {
	case SATURN_IOC_PORT_ID:
		return put_user(port->id, (u32 __user *)arg);
	case SATURN_IOC_SET_DCD:
		if (!capable(CAP_NET_ADMIN))
			return -EPERM;
		if (get_user(wiring, (u32 __user *)arg))
			return -EFAULT;
		return saturn_dcd_set(port, wiring);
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
	.dcd_change = port_dcd_change,
};
