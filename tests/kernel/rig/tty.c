// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The rig's tty driver, and the module. */
#include <linux/module.h>
#include <linux/tty_driver.h>
#include <linux/tty_flip.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "rig.h"
#include "uart.h"

#define CABLES (RIG_ENDS / 2)
#define DEFAULT_BAUD 38400

#define write_result typeof(((const struct tty_operations *)NULL)->write(NULL, NULL, 0))

static struct tty_driver *driver;
static struct rig_cable *cables;

struct rig_end *rig_end_at(unsigned int number)
{
	return &cables[number / 2].ends[number % 2];
}
EXPORT_SYMBOL_GPL(rig_end_at);

static int port_activate(struct tty_port *port, struct tty_struct *tty)
{
	struct rig_end *end = container_of(port, struct rig_end, port);
	unsigned long flags = rig_lock(end);
	int err = end->settings.unplugged ? -ENODEV : 0;

	if (!err) {
		end->tty = tty;
		end->baud = tty_get_baud_rate(tty) ?: DEFAULT_BAUD;
	}
	rig_unlock(end, flags);
	return err;
}

static void port_shutdown(struct tty_port *port)
{
	struct rig_end *end = container_of(port, struct rig_end, port);
	unsigned long flags = rig_lock(end);

	end->tty = NULL;
	end->fifo_level = 0;
	end->work_ns = RIG_NEVER;
	rig_discard_output(end);
	rig_unlock(end, flags);
	/* Bytes whose work was being delayed go now, not to whoever opens the tty next. */
	tty_flip_buffer_push(port);
}

static const struct tty_port_operations port_operations = {
	.activate = port_activate,
	.shutdown = port_shutdown,
};

static int end_open(struct tty_struct *tty, struct file *file)
{
	return tty_port_open(tty->port, tty, file);
}

static void end_close(struct tty_struct *tty, struct file *file)
{
	tty_port_close(tty->port, tty, file);
}

static void end_hangup(struct tty_struct *tty)
{
	tty_port_hangup(tty->port);
}

static u32 tx_room(const struct rig_end *end)
{
	return end->settings.tx_buffer - min(end->settings.tx_buffer, kfifo_len(&end->tx));
}

static write_result end_write(struct tty_struct *tty, const u8 *bytes, saturn_tty_count count)
{
	struct rig_end *end = rig_end_at(tty->index);
	unsigned long flags = rig_lock(end);
	u32 limit = min_not_zero((u32)count, end->settings.max_write);
	int taken = -EIO;

	end->late_writes += !end->tty || READ_ONCE(tty->closing);
	if (end->tty && !end->settings.write_fails) {
		taken = kfifo_in(&end->tx, bytes, count ? min(limit, tx_room(end)) : 0);
		end->cut_short = taken < count;
	}
	rig_unlock(end, flags);
	return taken;
}

static unsigned int end_write_room(struct tty_struct *tty)
{
	struct rig_end *end = rig_end_at(tty->index);
	unsigned long flags = rig_lock(end);
	u32 room = tx_room(end);

	rig_unlock(end, flags);
	return room;
}

static unsigned int end_chars_in_buffer(struct tty_struct *tty)
{
	struct rig_end *end = rig_end_at(tty->index);
	unsigned long flags = rig_lock(end);
	u32 level = kfifo_len(&end->tx);

	rig_unlock(end, flags);
	return level;
}

static void end_flush_buffer(struct tty_struct *tty)
{
	struct rig_end *end = rig_end_at(tty->index);
	unsigned long flags = rig_lock(end);

	rig_discard_output(end);
	rig_unlock(end, flags);
	tty_wakeup(tty);
}

static void end_set_termios(struct tty_struct *tty, const struct ktermios *old)
{
	struct rig_end *end = rig_end_at(tty->index);
	unsigned long flags = rig_lock(end);

	end->baud = tty_get_baud_rate(tty) ?: DEFAULT_BAUD;
	rig_unlock(end, flags);
}

static int end_tiocmget(struct tty_struct *tty)
{
	struct rig_end *end = rig_end_at(tty->index);
	unsigned long flags = rig_lock(end);
	int lines = end->dcd_high ? TIOCM_CD : 0;

	rig_unlock(end, flags);
	return lines;
}

/* The FIFO only grows at its end, so its head can be copied without the lock. */
static int take(struct rig_end *end, struct rig_taken __user *user)
{
	unsigned long flags = rig_lock(end);
	u64 length = end->fifo_level, end_ns = end->heard_ns;

	rig_unlock(end, flags);
	if (put_user(end_ns, &user->end_ns) || put_user(length, &user->length) ||
	    copy_to_user(user->bytes, end->fifo, length))
		return -EFAULT;
	if (!length)
		return 0;
	flags = rig_lock(end);
	end->fifo_level -= min_t(u32, length, end->fifo_level);
	memmove(end->fifo, end->fifo + length, end->fifo_level);
	rig_unlock(end, flags);
	return 0;
}

static int end_ioctl(struct tty_struct *tty, unsigned int cmd, unsigned long arg)
{
	struct rig_end *end = rig_end_at(tty->index);
	void __user *user = (void __user *)arg;
	struct serial_rs485 rs485;
	unsigned long flags;

	if (cmd == RIG_IOC_TAKE)
		return take(end, user);
	if ((cmd != TIOCSRS485 && cmd != TIOCGRS485) || !READ_ONCE(end->settings.has_rs485))
		return -ENOIOCTLCMD;
	if (cmd == TIOCSRS485 && copy_from_user(&rs485, user, sizeof(rs485)))
		return -EFAULT;
	flags = rig_lock(end);
	if (cmd == TIOCSRS485)
		end->rs485 = rs485;
	rs485 = end->rs485;
	rig_unlock(end, flags);
	return copy_to_user(user, &rs485, sizeof(rs485)) ? -EFAULT : 0;
}

static const struct tty_operations operations = {
	.open = end_open,
	.close = end_close,
	.hangup = end_hangup,
	.write = end_write,
	.write_room = end_write_room,
	.chars_in_buffer = end_chars_in_buffer,
	.flush_buffer = end_flush_buffer,
	.set_termios = end_set_termios,
	.tiocmget = end_tiocmget,
	.ioctl = end_ioctl,
};

static int register_driver(void)
{
	int err;

	driver = tty_alloc_driver(RIG_ENDS, TTY_DRIVER_REAL_RAW | TTY_DRIVER_DYNAMIC_DEV);
	if (IS_ERR(driver))
		return PTR_ERR(driver);
	driver->driver_name = KBUILD_MODNAME;
	driver->name = RIG_TTY_NAME;
	driver->type = TTY_DRIVER_TYPE_SERIAL;
	driver->subtype = SERIAL_TYPE_NORMAL;
	/* Raw from the start: two ends that echo would do so for ever. */
	driver->init_termios = tty_std_termios;
	driver->init_termios.c_iflag = 0;
	driver->init_termios.c_oflag = 0;
	driver->init_termios.c_lflag = 0;
	driver->init_termios.c_cflag = B38400 | CS8 | CREAD | CLOCAL;
	tty_set_operations(driver, &operations);
	err = tty_register_driver(driver);
	if (err)
		tty_driver_kref_put(driver);
	return err;
}

static int add_end(unsigned int number)
{
	struct rig_end *end = rig_end_at(number);
	struct device *dev;

	end->number = number;
	tty_port_init(&end->port);
	end->port.ops = &port_operations;
	end->port.close_delay = 0;
	end->port.closing_wait = HZ;
	dev = tty_port_register_device_attr(&end->port, driver, number, NULL, end, rig_groups);
	if (IS_ERR(dev))
		tty_port_destroy(&end->port);
	return PTR_ERR_OR_ZERO(dev);
}

static void remove_ends(unsigned int count)
{
	for (unsigned int number = 0; number < count; number++)
		tty_unregister_device(driver, number);
	for (unsigned int i = 0; i < CABLES; i++)
		hrtimer_cancel(&cables[i].timer);
	for (unsigned int number = 0; number < count; number++)
		tty_port_destroy(&rig_end_at(number)->port);
	tty_unregister_driver(driver);
	tty_driver_kref_put(driver);
}

static int __init rig_init(void)
{
	int err;

	cables = vzalloc(CABLES * sizeof(*cables));
	if (!cables)
		return -ENOMEM;
	for (unsigned int i = 0; i < CABLES; i++)
		rig_cable_init(&cables[i]);
	err = rig_clock_register();
	if (err)
		goto free;
	err = rig_uart_register();
	if (err)
		goto unregister_clock;
	err = register_driver();
	if (err)
		goto unregister_uart;
	for (unsigned int number = 0; number < RIG_ENDS; number++) {
		err = add_end(number);
		if (err) {
			remove_ends(number);
			goto unregister_uart;
		}
	}
	return 0;

unregister_uart:
	rig_uart_unregister();
unregister_clock:
	rig_clock_unregister();
free:
	vfree(cables);
	return err;
}

static void __exit rig_exit(void)
{
	remove_ends(RIG_ENDS);
	rig_uart_unregister();
	rig_clock_unregister();
	vfree(cables);
}

module_init(rig_init);
module_exit(rig_exit);

MODULE_DESCRIPTION("Serial ports and a PTP clock for the tests of saturn");
MODULE_LICENSE("Dual MIT/GPL");
