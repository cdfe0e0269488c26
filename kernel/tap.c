// SPDX-License-Identifier: GPL-2.0 OR MIT
/* /dev/saturnN, opened read-only: a tap. It has no way to write. */
#include <linux/fs.h>
#include <linux/module.h>
#include <linux/poll.h>
#include <linux/slab.h>
#include <linux/uio.h>

#include "saturn.h"

/* The most that is copied at a time under the bus's lock. */
#define SLICE 2048

struct tap {
	struct saturn_bus *bus;
	struct mutex lock; /* @records */
	struct saturn_tap_cursor cursor; /* under the bus's lock */
	u8 records[SLICE];
};

static __poll_t readiness(struct tap *tap)
{
	struct saturn_bus *bus = tap->bus;
	__poll_t mask = 0;

	spin_lock_bh(&bus->lock);
	if (saturn_link_tap_ready(bus->link, &tap->cursor))
		mask |= EPOLLIN | EPOLLRDNORM;
	if (bus->deleted)
		mask |= EPOLLHUP;
	spin_unlock_bh(&bus->lock);
	return mask;
}

/* What a deleted bus had logged can still be read. */
static ssize_t read_slice(struct tap *tap, struct iov_iter *to)
{
	struct saturn_bus *bus = tap->bus;
	ssize_t length;

	spin_lock_bh(&bus->lock);
	length = saturn_link_tap_read(bus->link, &tap->cursor, tap->records,
				      min_t(size_t, iov_iter_count(to), SLICE));
	if (!length)
		length = bus->deleted ? -ENODEV : -EAGAIN;
	spin_unlock_bh(&bus->lock);
	if (length > 0 && copy_to_iter(tap->records, length, to) != length)
		return -EFAULT;
	return length;
}

static ssize_t read_logged(struct tap *tap, struct iov_iter *to)
{
	ssize_t length, total = 0;

	if (mutex_lock_interruptible(&tap->lock))
		return -ERESTARTSYS;
	while ((length = read_slice(tap, to)) > 0) {
		total += length;
		if (iov_iter_count(to) < SATURN_RECORD_MAX || total >= SATURN_TAP_LOG_SIZE)
			break;
	}
	mutex_unlock(&tap->lock);
	return total ?: length;
}

static ssize_t tap_read(struct kiocb *iocb, struct iov_iter *to)
{
	struct tap *tap = iocb->ki_filp->private_data;

	if (iov_iter_count(to) < SATURN_RECORD_MAX)
		return -EINVAL;
	for (;;) {
		ssize_t length = read_logged(tap, to);

		if (length != -EAGAIN || iocb->ki_filp->f_flags & O_NONBLOCK)
			return length;
		if (wait_event_interruptible(tap->bus->taps, readiness(tap)))
			return -ERESTARTSYS;
	}
}

static __poll_t tap_poll(struct file *file, poll_table *wait)
{
	struct tap *tap = file->private_data;

	poll_wait(file, &tap->bus->taps, wait);
	return readiness(tap);
}

static int tap_release(struct inode *inode, struct file *file)
{
	struct tap *tap = file->private_data;

	spin_lock_bh(&tap->bus->lock);
	saturn_link_detach_tap(tap->bus->link);
	spin_unlock_bh(&tap->bus->lock);
	mutex_destroy(&tap->lock);
	kfree(tap);
	return 0;
}

static const struct file_operations tap_fops = {
	.owner = THIS_MODULE,
	.release = tap_release,
	.read_iter = tap_read,
	.poll = tap_poll,
};

int saturn_tap_open(struct saturn_bus *bus, struct inode *inode, struct file *file)
{
	struct tap *tap = kzalloc(sizeof(*tap), GFP_KERNEL_ACCOUNT);

	if (!tap)
		return -ENOMEM;
	tap->bus = bus;
	mutex_init(&tap->lock);
	spin_lock_bh(&bus->lock);
	saturn_link_attach_tap(bus->link, &tap->cursor);
	spin_unlock_bh(&bus->lock);
	file->private_data = tap;
	/* The file's hold on the module passes to the new operations, which have the same owner. */
	file->f_op = &tap_fops;
	return stream_open(inode, file);
}

static void wake_taps(struct work_struct *work)
{
	struct saturn_bus *bus = container_of(work, struct saturn_bus, wake_taps.work);

	wake_up_interruptible_poll(&bus->taps, EPOLLIN | EPOLLRDNORM);
}

void saturn_taps_init(struct saturn_bus *bus)
{
	init_waitqueue_head(&bus->taps);
	INIT_DELAYED_WORK(&bus->wake_taps, wake_taps);
}
