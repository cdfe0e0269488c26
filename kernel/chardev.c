// SPDX-License-Identifier: GPL-2.0 OR MIT
/* /dev/saturnN: commands from the bus's one controller, and records to it. */
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uio.h>

#include "saturn.h"

/* User memory cannot be touched under the bus's lock, so both directions pass through here. */
struct controller {
	struct saturn_bus *bus;
	struct mutex read_lock; /* @records */
	struct mutex write_lock; /* @command */
	u8 records[SATURN_RECORD_QUEUE_SIZE];
	u8 command[SATURN_COMMAND_MAX];
};

dev_t saturn_first_devt;

static int take_control(struct saturn_bus *bus)
{
	int err = 0;

	saturn_bus_lock(bus);
	if (bus->deleted) {
		err = -ENODEV;
	} else if (bus->controlled) {
		err = -EBUSY;
	} else {
		bus->controlled = true;
		saturn_link_attach_reader(bus->link);
	}
	saturn_bus_unlock(bus);
	return err;
}

/* The file holds the cdev, and the cdev holds the bus's device. */
static int controller_open(struct inode *inode, struct file *file)
{
	struct saturn_bus *bus = container_of(inode->i_cdev, struct saturn_bus, cdev);
	struct controller *controller;
	int err;

	if ((file->f_flags & O_ACCMODE) == O_RDONLY)
		return saturn_tap_open(bus, inode, file);
	if ((file->f_flags & O_ACCMODE) != O_RDWR)
		return -EINVAL;

	controller = kvzalloc(sizeof(*controller), GFP_KERNEL);
	if (!controller)
		return -ENOMEM;
	err = take_control(bus);
	if (err) {
		kvfree(controller);
		return err;
	}
	controller->bus = bus;
	mutex_init(&controller->read_lock);
	mutex_init(&controller->write_lock);
	file->private_data = controller;
	return stream_open(inode, file);
}

static int controller_release(struct inode *inode, struct file *file)
{
	struct controller *controller = file->private_data;
	struct saturn_bus *bus = controller->bus;

	saturn_bus_lock(bus);
	saturn_link_detach_reader(bus->link, ktime_get_ns());
	bus->controlled = false;
	saturn_bus_serve(bus);
	saturn_bus_unlock(bus);
	kvfree(controller);
	return 0;
}

static __poll_t readiness(struct saturn_bus *bus)
{
	__poll_t mask = EPOLLOUT | EPOLLWRNORM;

	spin_lock_bh(&bus->lock);
	if (bus->deleted)
		mask = EPOLLHUP | EPOLLERR;
	else if (saturn_link_wants_reader(bus->link))
		mask |= EPOLLIN | EPOLLRDNORM;
	spin_unlock_bh(&bus->lock);
	return mask;
}

static ssize_t read_queued(struct controller *controller, struct iov_iter *to)
{
	size_t size = min(iov_iter_count(to), sizeof(controller->records));
	struct saturn_bus *bus = controller->bus;
	ssize_t length;

	if (mutex_lock_interruptible(&controller->read_lock))
		return -ERESTARTSYS;
	spin_lock_bh(&bus->lock);
	length = bus->deleted ? -ENODEV : saturn_link_read(bus->link, controller->records, size);
	spin_unlock_bh(&bus->lock);
	if (length > 0 && copy_to_iter(controller->records, length, to) != length)
		length = -EFAULT;
	mutex_unlock(&controller->read_lock);
	return length ?: -EAGAIN;
}

static ssize_t controller_read(struct kiocb *iocb, struct iov_iter *to)
{
	struct controller *controller = iocb->ki_filp->private_data;
	struct saturn_bus *bus = controller->bus;
	ssize_t length;

	if (iov_iter_count(to) < SATURN_RECORD_MAX)
		return -EINVAL;
	if (iocb->ki_filp->f_flags & O_NONBLOCK)
		return read_queued(controller, to);

	do {
		if (wait_event_interruptible(bus->readers, readiness(bus) & (EPOLLIN | EPOLLHUP)))
			return -ERESTARTSYS;
		length = read_queued(controller, to);
	} while (length == -EAGAIN);
	return length;
}

static int submit(struct saturn_bus *bus, const void *command, size_t length)
{
	int err = -ENODEV;

	saturn_bus_lock(bus);
	if (!bus->deleted)
		err = saturn_link_submit(bus->link, command, length, ktime_get_ns());
	saturn_bus_serve(bus);
	saturn_bus_unlock(bus);
	return err;
}

static ssize_t controller_write(struct kiocb *iocb, struct iov_iter *from)
{
	struct controller *controller = iocb->ki_filp->private_data;
	size_t length = iov_iter_count(from);
	int err = -EFAULT;

	if (length > sizeof(controller->command))
		return -EMSGSIZE;
	if (mutex_lock_interruptible(&controller->write_lock))
		return -ERESTARTSYS;
	if (copy_from_iter_full(controller->command, length, from))
		err = submit(controller->bus, controller->command, length);
	mutex_unlock(&controller->write_lock);
	return err ?: (ssize_t)length;
}

static __poll_t controller_poll(struct file *file, poll_table *wait)
{
	struct controller *controller = file->private_data;

	poll_wait(file, &controller->bus->readers, wait);
	return readiness(controller->bus);
}

const struct file_operations saturn_fops = {
	.owner = THIS_MODULE,
	.open = controller_open,
	.release = controller_release,
	.read_iter = controller_read,
	.write_iter = controller_write,
	.poll = controller_poll,
};
