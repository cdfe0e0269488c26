// SPDX-License-Identifier: GPL-2.0 OR MIT
/* /sys/class/saturn/saturnN: a file for each thing that the link counts, measures or knows. */
#include <linux/sysfs.h>

#include "saturn.h"

struct bus_file {
	struct device_attribute attribute;
	unsigned int port;
	unsigned int counter;
};

#define FILES_MAX \
	(SATURN_PORT_COUNTERS + SATURN_BUS_COUNTERS + SATURN_HEALTH_COUNTERS + SATURN_TIMINGS)

struct directory {
	struct attribute_group group;
	struct bus_file files[FILES_MAX];
	struct attribute *list[FILES_MAX + 1];
	unsigned int count;
};

static struct directory bus_directory;
static struct directory port_directories[SATURN_PORTS] = {
	{ .group.name = "port1" },
	{ .group.name = "port2" },
};

static const struct attribute_group *groups[] = {
	&bus_directory.group,
	&port_directories[0].group,
	&port_directories[1].group,
	NULL,
};

struct class saturn_class = {
	.name = "saturn",
	.dev_groups = groups,
};

static struct saturn_bus *bus_of(struct device *dev)
{
	return container_of(dev, struct saturn_bus, dev);
}

static struct bus_file *file_of(struct device_attribute *attribute)
{
	return container_of(attribute, struct bus_file, attribute);
}

static ssize_t emit_counter(struct saturn_bus *bus, const u64 *counter, char *buf)
{
	u64 value;

	spin_lock_bh(&bus->lock);
	value = *counter;
	spin_unlock_bh(&bus->lock);
	return sysfs_emit(buf, "%llu\n", value);
}

static ssize_t bus_counter_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	struct saturn_bus *bus = bus_of(dev);

	return emit_counter(bus, &bus->link->counters.bus[file_of(attribute)->counter], buf);
}

static ssize_t port_counter_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	const struct bus_file *file = file_of(attribute);
	struct saturn_bus *bus = bus_of(dev);

	return emit_counter(bus, &bus->link->counters.port[file->port][file->counter], buf);
}

static ssize_t timing_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	struct saturn_bus *bus = bus_of(dev);

	return emit_counter(bus, &bus->link->counters.timings[file_of(attribute)->counter], buf);
}

static struct saturn_health health_of(struct saturn_bus *bus)
{
	struct saturn_health health;

	spin_lock_bh(&bus->lock);
	health = saturn_link_health(bus->link, ktime_get_ns());
	spin_unlock_bh(&bus->lock);
	return health;
}

static ssize_t health_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	struct saturn_health health = health_of(bus_of(dev));

	return sysfs_emit(buf, "%u\n", health.counters[file_of(attribute)->counter]);
}

/* Unlike a read over the ring, this clears nothing. */
static ssize_t statut_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	return sysfs_emit(buf, "0x%02x\n", health_of(bus_of(dev)).statut);
}

static struct saturn_bus_state state_of(struct saturn_bus *bus)
{
	struct saturn_bus_state state;

	spin_lock_bh(&bus->lock);
	state = saturn_bus_state(bus);
	spin_unlock_bh(&bus->lock);
	return state;
}

static ssize_t role_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	return sysfs_emit(buf, "%s\n", state_of(bus_of(dev)).active ? "active" : "repeating");
}

static ssize_t state_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	struct saturn_bus_state state = state_of(bus_of(dev));

	return sysfs_emit(buf, "%s\n",
			  saturn_port_state_names[state.port_states[file_of(attribute)->port]]);
}

static ssize_t dcd_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	struct saturn_bus *bus = bus_of(dev);
	u8 wiring;

	spin_lock_bh(&bus->lock);
	wiring = bus->link->ports[file_of(attribute)->port].edges.wiring;
	spin_unlock_bh(&bus->lock);
	return sysfs_emit(buf, "%s\n", saturn_dcd_names[wiring]);
}

static ssize_t tx_fifo_size_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	const struct saturn_link *link = bus_of(dev)->link;

	return sysfs_emit(buf, "%u\n",
			  READ_ONCE(link->ports[file_of(attribute)->port].loader.fifo_size));
}

static ssize_t wake_up_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	struct saturn_bus *bus = bus_of(dev);
	const struct saturn_port *port;
	bool by_interrupt;

	spin_lock_bh(&bus->lock);
	port = bus->ports[file_of(attribute)->port];
	by_interrupt = port && port->shares_irq;
	spin_unlock_bh(&bus->lock);
	return sysfs_emit(buf, "%s\n", by_interrupt ? "interrupt" : "timer");
}

static ssize_t tty_show(struct device *dev, struct device_attribute *attribute, char *buf)
{
	struct saturn_bus *bus = bus_of(dev);
	const struct saturn_port *port;
	ssize_t length;

	spin_lock_bh(&bus->lock);
	port = bus->ports[file_of(attribute)->port];
	length = sysfs_emit(buf, "%s\n", port ? tty_name(port->tty) : "");
	spin_unlock_bh(&bus->lock);
	return length;
}

static void __init add_file(struct directory *directory, const char *name,
			    ssize_t (*show)(struct device *, struct device_attribute *, char *),
			    unsigned int port, unsigned int counter)
{
	struct bus_file *file = &directory->files[directory->count];

	sysfs_attr_init(&file->attribute.attr);
	file->attribute.attr.name = name;
	file->attribute.attr.mode = 0444;
	file->attribute.show = show;
	file->port = port;
	file->counter = counter;
	directory->list[directory->count++] = &file->attribute.attr;
	directory->group.attrs = directory->list;
}

int __init saturn_sysfs_register(void)
{
	for (unsigned int i = 0; i < SATURN_BUS_COUNTERS; i++)
		add_file(&bus_directory, saturn_bus_counter_names[i], bus_counter_show, 0, i);
	for (unsigned int i = 0; i < SATURN_TIMINGS; i++)
		add_file(&bus_directory, saturn_timing_names[i], timing_show, 0, i);
	for (unsigned int i = 0; i < SATURN_HEALTH_COUNTERS; i++)
		add_file(&bus_directory, saturn_health_counter_names[i], health_show, 0, i);
	add_file(&bus_directory, "statut", statut_show, 0, 0);
	add_file(&bus_directory, "role", role_show, 0, 0);

	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		struct directory *directory = &port_directories[port];

		add_file(directory, "tty", tty_show, port, 0);
		add_file(directory, "state", state_show, port, 0);
		add_file(directory, "dcd", dcd_show, port, 0);
		add_file(directory, "tx_fifo_size", tx_fifo_size_show, port, 0);
		add_file(directory, "wake_up", wake_up_show, port, 0);
		for (unsigned int i = 0; i < SATURN_PORT_COUNTERS; i++)
			add_file(directory, saturn_port_counter_names[i], port_counter_show, port,
				 i);
	}
	return class_register(&saturn_class);
}

void saturn_sysfs_unregister(void)
{
	class_unregister(&saturn_class);
}
