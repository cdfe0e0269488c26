/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * saturn.ko hosts one struct saturn_link per bus, and gives it ttys, a clock and a reader.
 *
 * Locks, outermost first:
 *
 *   the tty's ldisc_sem	held by the tty core around every line discipline call
 *   saturn_topology_lock	which ports and buses exist, and which belong together
 *   port->lock			keeps a port in its bus while it moves bytes
 *   bus->lock			the link; taken by the timer, so with softirqs off
 *   the tty driver's locks	taken by its write(), which may not sleep
 *
 * Drivers call write_wakeup() with their own lock held, even from within write(), so it takes
 * none of these. Interrupts stay on under bus->lock: a UART's FIFO fills in microseconds.
 */
#ifndef SATURN_KERNEL_SATURN_H
#define SATURN_KERNEL_SATURN_H

#include <linux/cdev.h>
#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/tty.h>
#include <linux/wait.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "link/link.h"

#define SATURN_MAX_BUSES 64

/* A tty with our line discipline. It lives from the discipline's open() to its close(). */
struct saturn_port {
	struct tty_struct *tty;
	u32 id;
	struct work_struct refill;

	struct mutex lock; /* changing the two below takes the topology lock too */
	struct saturn_bus *bus;
	unsigned int index;
};

/* It lives as long as its device, which open files keep after the bus has been deleted. */
struct saturn_bus {
	struct device dev;
	struct cdev cdev;
	u32 id;
	wait_queue_head_t readers;
	struct hrtimer timer;

	spinlock_t
		lock; /* all below; changing @ports or the settings takes the topology lock too */
	struct saturn_link *link;
	struct saturn_port *ports[SATURN_PORTS];
	u64 armed_ns;
	bool controlled;
	bool deleted;
};

/* bus.c. Its functions, and reading the two tables, need the topology lock. */
extern struct mutex saturn_topology_lock;
extern struct xarray saturn_ports;
extern struct xarray saturn_buses;

struct saturn_bus *saturn_bus_create(struct saturn_port *const ports[SATURN_PORTS],
				     const struct saturn_link_config *config);
int saturn_bus_configure(struct saturn_bus *bus, const struct saturn_link_config *config);
void saturn_bus_delete(struct saturn_bus *bus);
void saturn_bus_lose_port(struct saturn_port *port);

/* traffic.c. Every use of the link that may give it work stands between these two. */
void saturn_bus_lock(struct saturn_bus *bus) __acquires(&bus->lock);
void saturn_bus_unlock(struct saturn_bus *bus) __releases(&bus->lock);
void saturn_bus_init_timer(struct saturn_bus *bus);

/* chardev.c */
extern const struct file_operations saturn_fops;
extern dev_t saturn_first_devt;

/* sysfs.c */
extern struct class saturn_class;
int saturn_sysfs_register(void);
void saturn_sysfs_unregister(void);

/* netlink.c */
int saturn_netlink_register(void);
void saturn_netlink_unregister(void);

/* ldisc.c */
extern struct tty_ldisc_ops saturn_ldisc;

#endif
