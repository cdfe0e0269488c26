// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Edges of DCD, from the UART's interrupt to the link. */
#include "saturn.h"

#define LEVEL_BIT 1ULL

/* A USB adapter reports DCD in its next packet, which says little of when it changed. */
static bool interrupt_reports_dcd(const struct saturn_port *port)
{
	return port->tty->driver->type == TTY_DRIVER_TYPE_SERIAL && !port->on_usb;
}

/*
 * With CLOCAL, a UART's driver masks the modem-status interrupt; without it, the first falling edge
 * hangs the line up. But the serial core unmasks it for whoever asks for the carrier, with every
 * driver. A driver masks it again at the next change of termios, or in set_ldisc() if it has one.
 */
static void set_modem_interrupt(struct tty_struct *tty, bool on)
{
	down_write(&tty->termios_rwsem);
	if (on && tty_port_initialized(tty->port))
		tty_port_carrier_raised(tty->port);
	else if (tty->ops->set_ldisc)
		tty->ops->set_ldisc(tty);
	up_write(&tty->termios_rwsem);
}

int saturn_dcd_set(struct saturn_port *port, u32 wiring)
{
	int err = 0;

	if (wiring >= SATURN_DCD_WIRINGS)
		return -EINVAL;
	if (wiring != SATURN_DCD_OFF && !interrupt_reports_dcd(port))
		return -EOPNOTSUPP;

	mutex_lock(&saturn_topology_lock);
	if (port->bus)
		err = -EBUSY;
	else
		WRITE_ONCE(port->dcd, wiring);
	mutex_unlock(&saturn_topology_lock);
	if (!err)
		set_modem_interrupt(port->tty, wiring != SATURN_DCD_OFF);
	return err;
}

/* A hang-up does not tell the driver. After a last close it no longer listens. */
void saturn_dcd_end(struct saturn_port *port)
{
	if (port->dcd != SATURN_DCD_OFF)
		set_modem_interrupt(port->tty, false);
}

/* The driver's lock makes this the queue's only writer. */
void saturn_dcd_note(struct saturn_port *port, bool high)
{
	u64 edge = (ktime_get_ns() & ~LEVEL_BIT) | high;

	if (READ_ONCE(port->dcd) != SATURN_DCD_OFF && !kfifo_put(&port->edges, edge))
		atomic_set(&port->edges_lost, 1);
}

void saturn_dcd_deliver(struct saturn_port *port)
{
	struct saturn_link *link = port->bus->link;
	u64 edge;

	lockdep_assert_held(&port->bus->lock);
	/* Only those that are there now, so that a chattering line cannot keep us here. */
	for (unsigned int left = kfifo_len(&port->edges); left && kfifo_get(&port->edges, &edge);
	     left--)
		saturn_link_edge(link, port->index, edge & LEVEL_BIT, edge);
	if (atomic_read(&port->edges_lost) && atomic_xchg(&port->edges_lost, 0))
		saturn_link_edges_lost(link, port->index, ktime_get_ns());
}
