// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Buses come and go, and ports join and leave them. */
#include <linux/module.h>
#include <linux/slab.h>

#include "saturn.h"

DEFINE_MUTEX(saturn_topology_lock); /* the two tables, and which port is in which bus */
DEFINE_XARRAY_ALLOC1(saturn_ports);
DEFINE_XARRAY_ALLOC(saturn_buses);

static void join(struct saturn_bus *bus, unsigned int index, struct saturn_port *port)
{
	mutex_lock(&port->lock);
	port->bus = bus;
	port->index = index;
	saturn_fetch_start(port);
	saturn_bus_lock(bus);
	bus->ports[index] = port;
	saturn_link_set_dcd(bus->link, index, port->dcd);
	saturn_link_set_fifo_size(bus->link, index, port->fifo_size);
	saturn_bus_serve(bus);
	saturn_bus_unlock(bus);
	mutex_unlock(&port->lock);
}

/* After this, the bus does not touch the tty, nor the port the bus. */
static void leave(struct saturn_port *port)
{
	struct saturn_bus *bus = port->bus;

	mutex_lock(&port->lock);
	saturn_fetch_stop(port);
	saturn_bus_lock(bus);
	bus->ports[port->index] = NULL;
	saturn_link_reset_port(bus->link, port->index);
	saturn_bus_serve(bus);
	saturn_bus_unlock(bus);
	clear_bit(TTY_DO_WRITE_WAKEUP, &port->tty->flags);
	port->bus = NULL;
	mutex_unlock(&port->lock);
}

static void release(struct device *dev)
{
	struct saturn_bus *bus = container_of(dev, struct saturn_bus, dev);

	kvfree(bus->link);
	kfree(bus);
}

static struct saturn_bus *allocate(void)
{
	struct saturn_bus *bus = kzalloc(sizeof(*bus), GFP_KERNEL);

	if (!bus)
		return NULL;
	bus->link = kvmalloc(sizeof(*bus->link), GFP_KERNEL);
	if (!bus->link) {
		kfree(bus);
		return NULL;
	}
	spin_lock_init(&bus->lock);
	init_waitqueue_head(&bus->readers);
	saturn_events_init(bus);
	saturn_taps_init(bus);
	cdev_init(&bus->cdev, &saturn_fops);
	bus->cdev.owner = THIS_MODULE;
	device_initialize(&bus->dev);
	bus->dev.class = &saturn_class;
	bus->dev.release = release;
	return bus;
}

/* A file may still be open on the bus: from here on it gets errors, and starts no timer or work. */
static void shut_down(struct saturn_bus *bus)
{
	saturn_bus_lock(bus);
	bus->deleted = true;
	saturn_link_detach_reader(bus->link, ktime_get_ns());
	saturn_bus_unlock(bus);
	saturn_bus_end_timer(bus);
	cancel_delayed_work_sync(&bus->wake_taps);
	wake_up_interruptible_all(&bus->readers);
	wake_up_interruptible_all(&bus->taps);

	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		if (bus->ports[i])
			leave(bus->ports[i]);
	saturn_events_end(bus);
	xa_erase(&saturn_buses, bus->id);
}

struct saturn_bus *saturn_bus_create(struct saturn_port *const ports[SATURN_PORTS],
				     const struct saturn_link_config *config)
{
	struct saturn_bus *bus = allocate();
	int err;

	lockdep_assert_held(&saturn_topology_lock);
	if (!bus)
		return ERR_PTR(-ENOMEM);
	err = saturn_link_init(bus->link, config);
	if (err)
		goto put;
	err = xa_alloc(&saturn_buses, &bus->id, bus, XA_LIMIT(0, SATURN_MAX_BUSES - 1), GFP_KERNEL);
	if (err) {
		err = err == -EBUSY ? -ENOSPC : err;
		goto put;
	}

	bus->link->id = bus->id;
	err = saturn_bus_start_timer(bus);
	if (err) {
		xa_erase(&saturn_buses, bus->id);
		goto put;
	}

	/* Whoever hears of the device finds the ports in it. */
	for (unsigned int i = 0; i < SATURN_PORTS; i++)
		if (ports[i])
			join(bus, i, ports[i]);
	bus->dev.devt = saturn_first_devt + bus->id;
	err = dev_set_name(&bus->dev, "saturn%u", bus->id);
	if (!err)
		err = cdev_device_add(&bus->cdev, &bus->dev);
	if (!err) {
		saturn_bus_lock(bus);
		bus->registered = true;
		saturn_bus_unlock(bus);
		return bus;
	}

	shut_down(bus);
put:
	put_device(&bus->dev);
	return ERR_PTR(err);
}

int saturn_bus_configure(struct saturn_bus *bus, const struct saturn_link_config *config)
{
	int err;

	lockdep_assert_held(&saturn_topology_lock);
	saturn_bus_lock(bus);
	err = saturn_link_configure(bus->link, config);
	saturn_bus_unlock(bus);
	return err;
}

void saturn_bus_delete(struct saturn_bus *bus)
{
	lockdep_assert_held(&saturn_topology_lock);
	shut_down(bus);
	cdev_device_del(&bus->cdev, &bus->dev);
	put_device(&bus->dev);
}

void saturn_bus_add_port(struct saturn_bus *bus, unsigned int index, struct saturn_port *port)
{
	lockdep_assert_held(&saturn_topology_lock);
	join(bus, index, port);
	dev_info(&bus->dev, "port %u (%s) has joined\n", index + 1, tty_name(port->tty));
}

/* One port still reaches every module of a ring that is otherwise whole, so the bus runs on. */
void saturn_bus_lose_port(struct saturn_port *port)
{
	struct saturn_bus *bus = port->bus;

	lockdep_assert_held(&saturn_topology_lock);
	leave(port);
	if (bus->ports[!port->index])
		dev_info(&bus->dev, "port %u (%s) has left\n", port->index + 1,
			 tty_name(port->tty));
	else
		saturn_bus_delete(bus);
}
