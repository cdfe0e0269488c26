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
 *   port->lookout_lock		when the port was last seen empty; nothing nests in it
 *
 * Drivers call write_wakeup() and dcd_change() with their own lock held, even from within write(),
 * so those take none of these. Interrupts stay on under bus->lock: a UART's FIFO fills in
 * microseconds.
 */
#ifndef SATURN_KERNEL_SATURN_H
#define SATURN_KERNEL_SATURN_H

#include <linux/cdev.h>
#include <linux/device.h>
#include <linux/hrtimer.h>
#include <linux/interrupt.h>
#include <linux/kfifo.h>
#include <linux/kthread.h>
#include <linux/mutex.h>
#include <linux/spinlock.h>
#include <linux/tty.h>
#include <linux/wait.h>
#include <linux/workqueue.h>
#include <linux/xarray.h>

#include "compat.h"
#include "link/link.h"

#define SATURN_MAX_BUSES 64
#define SATURN_QUEUED_EVENTS 32

/* SCHED_FIFO. A UART's interrupt thread has 50, and must not wait for a port's. saturnd has 45. */
#define SATURN_BUS_PRIORITY 50
#define SATURN_PORT_PRIORITY 49

struct genl_info;
struct sk_buff;

/* What an event reports the change of. It has no padding, so that memcmp() can compare it. */
struct saturn_bus_state {
	u32 ports[SATURN_PORTS]; /* their ids, or 0 */
	u32 devices[SATURN_PORTS];
	u8 port_states[SATURN_PORTS];
	bool active;
	bool controlled;
};

/* A tty with our line discipline. It lives from the discipline's open() to its close(). */
struct saturn_port {
	struct tty_struct *tty;
	bool on_usb;
	u32 id;
	struct device *hardware; /* NULL for a pty */
	struct usb_serial_port *usb_serial; /* or NULL */
	u32 fifo_size; /* of a UART's transmitter, or of a USB transfer; or 0 */
	unsigned int irq; /* of a UART, or 0 */
	bool shares_irq;
	struct kthread_worker *worker;
	struct kthread_work refill;
	struct kthread_work recall;
	struct kthread_work fetch;
	struct hrtimer look; /* runs while the port is in a bus */
	raw_spinlock_t lookout_lock; /* for the two below; the timer takes it */
	struct saturn_lookout lookout;
	u32 cycle_ns; /* a copy, since the port's thread may run when the bus has gone */

	u8 dcd; /* an enum saturn_dcd; changes under the topology lock, outside any bus */
	/* From the UART's interrupt to the bus's lock holder: times, with the level in bit 0. */
	DECLARE_KFIFO(edges, u64, 2 * SATURN_PULSES);
	atomic_t edges_lost;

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
	wait_queue_head_t taps;
	struct hrtimer timer;
	struct tasklet_struct tasklet;
	struct kthread_worker *worker; /* on PREEMPT_RT only */
	struct kthread_work tick;
	struct delayed_work wake_taps;
	struct work_struct announce;

	/* Guards all below. Changing @ports or the settings takes the topology lock too. */
	spinlock_t lock;
	struct saturn_link *link;
	struct saturn_port *ports[SATURN_PORTS];
	u64 armed_ns;
	bool controlled;
	bool deleted;
	bool registered;
	struct saturn_bus_state announced;
	DECLARE_KFIFO(events, struct saturn_bus_state, SATURN_QUEUED_EVENTS);
};

/* bus.c. Its functions, and reading the two tables, need the topology lock. */
extern struct mutex saturn_topology_lock;
extern struct xarray saturn_ports;
extern struct xarray saturn_buses;

/* One of @ports may be NULL. */
struct saturn_bus *saturn_bus_create(struct saturn_port *const ports[SATURN_PORTS],
				     const struct saturn_link_config *config);
int saturn_bus_configure(struct saturn_bus *bus, const struct saturn_link_config *config);
void saturn_bus_delete(struct saturn_bus *bus);
void saturn_bus_add_port(struct saturn_bus *bus, unsigned int index, struct saturn_port *port);
void saturn_bus_lose_port(struct saturn_port *port);

/* traffic.c. Locking brings the link up to date with the ports; unlocking wakes its listeners. */
void saturn_bus_lock(struct saturn_bus *bus) __acquires(&bus->lock);
void saturn_bus_unlock(struct saturn_bus *bus) __releases(&bus->lock);
/* Transmits and sets the timer. Call it under the lock, after giving the link any work. */
void saturn_bus_serve(struct saturn_bus *bus);
int saturn_bus_start_timer(struct saturn_bus *bus);
void saturn_bus_end_timer(struct saturn_bus *bus);
int saturn_port_start_work(struct saturn_port *port);
void saturn_port_end_work(struct saturn_port *port);

/* fetch.c. The middle two need the port's lock, and the port in a bus. */
void saturn_fetch_init(struct saturn_port *port);
void saturn_fetch_start(struct saturn_port *port);
void saturn_fetch_stop(struct saturn_port *port);
/* Tells the link when the port was last seen empty. It needs the bus's lock instead. */
void saturn_fetch_deliver(struct saturn_port *port, struct saturn_link *link);

/* dcd.c */
int saturn_dcd_set(struct saturn_port *port, u32 wiring);
void saturn_dcd_end(struct saturn_port *port);
void saturn_dcd_note(struct saturn_port *port, bool high);
void saturn_dcd_deliver(struct saturn_port *port);

/* events.c. The first two need the bus's lock. */
struct saturn_bus_state saturn_bus_state(const struct saturn_bus *bus);
void saturn_events_note(struct saturn_bus *bus);
void saturn_events_init(struct saturn_bus *bus);
void saturn_events_end(struct saturn_bus *bus);

/* tap.c */
int saturn_tap_open(struct saturn_bus *bus, struct inode *inode, struct file *file);
void saturn_taps_init(struct saturn_bus *bus);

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
void saturn_netlink_multicast(struct saturn_bus *bus, u8 command,
			      const struct saturn_bus_state *state);

/* ldisc.c */
extern struct tty_ldisc_ops saturn_ldisc;

#endif
