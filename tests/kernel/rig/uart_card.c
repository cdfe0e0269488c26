// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The card round the two UARTs: its interrupt, its power, its 8250 ports and /dev/rig-uart. */
#include <linux/irq.h>
#include <linux/irq_work.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/pm_runtime.h>
#include <linux/serial_8250.h>
#include <linux/slab.h>
#include <linux/uaccess.h>
#include <linux/vmalloc.h>

#include "rig.h"
#include "uart.h"

#define SAMPLES_PER_BIT 16
#define BAUD_BASE_MAX 25000000
#define OWN_WORK_MAX_NS 500
#define EXCESS_MAX_NS 50000
#define FIRST_FREE_IRQ 64
#define UNUSED_ADDRESS 0xFE000000
#define ADDRESS_STEP 64
/* Capabilities that the 8250 driver keeps in a header of its own. */
#define UART_CAP_FIFO BIT(8)
#define UART_CAP_RPM BIT(15)

/* Newer kernels have unsigned types for a register's offset and value. */
#define offset_type typeof(__builtin_choose_expr(HAS_INT_OFFSET, 0, 0U))
#define HAS_INT_OFFSET                                     \
	__same_type(((struct uart_port *)NULL)->serial_in, \
		    unsigned int (*)(struct uart_port *, int))

struct card {
	struct device dev;
	struct rig_uart_card settings;
	int irq;
	unsigned int ports; /* that the 8250 driver has */
	struct irq_work raise;
	u32 excess_ns;
	struct mutex read_lock; /* the log's one reader */

	raw_spinlock_t lock; /* all below */
	struct hrtimer timer;
	bool masked;
	struct rig_uart uarts[RIG_UARTS];
	struct rig_uart_log log;
};

static struct miscdevice far_ends;

static u64 interrupt_ns(struct card *card, u64 now)
{
	return min(rig_uart_interrupt_ns(&card->uarts[0], now),
		   rig_uart_interrupt_ns(&card->uarts[1], now));
}

static void plan_interrupt(struct card *card, u64 now)
{
	u64 next_ns = card->masked ? U64_MAX : interrupt_ns(card, now);

	if (next_ns != U64_MAX)
		hrtimer_start(&card->timer, ns_to_ktime(next_ns), HRTIMER_MODE_ABS_HARD);
}

/* Not in the timer's own interrupt: Linux postpones all timers after one that takes long. */
static void raise_interrupt(struct irq_work *work)
{
	generic_handle_irq(container_of(work, struct card, raise)->irq);
}

static enum hrtimer_restart interrupt(struct hrtimer *timer)
{
	struct card *card = container_of(timer, struct card, timer);
	bool raised;
	u64 now;

	raw_spin_lock(&card->lock);
	now = ktime_get_ns();
	raised = !card->masked && interrupt_ns(card, now) <= now;
	if (!raised)
		plan_interrupt(card, now);
	raw_spin_unlock(&card->lock);
	if (raised)
		irq_work_queue(&card->raise);
	return HRTIMER_NORESTART;
}

static void set_masked(struct card *card, bool masked)
{
	raw_spin_lock(&card->lock);
	card->masked = masked;
	plan_interrupt(card, ktime_get_ns());
	raw_spin_unlock(&card->lock);
}

static void mask(struct irq_data *data)
{
	set_masked(irq_data_get_irq_chip_data(data), true);
}

static void unmask(struct irq_data *data)
{
	set_masked(irq_data_get_irq_chip_data(data), false);
}

static const struct irq_chip chip = {
	.name = RIG_UART_NAME,
	.irq_mask = mask,
	.irq_unmask = unmask,
};

/*
 * Ends an access that began at @began_ns. The model's own work may take longer than @cost_ns, so
 * later accesses are shortened by the excess. An interrupt in between is not the model's work.
 */
static void finish_access(struct card *card, u64 began_ns, u32 cost_ns)
{
	s64 owed_ns = (s64)cost_ns - READ_ONCE(card->excess_ns), spent_ns;

	do
		spent_ns = ktime_get_ns() - began_ns;
	while (spent_ns < owed_ns);
	if (spent_ns < cost_ns + OWN_WORK_MAX_NS)
		WRITE_ONCE(card->excess_ns, min_t(s64, spent_ns - owed_ns, EXCESS_MAX_NS));
}

static unsigned int register_in(struct uart_port *port, offset_type offset)
{
	struct card *card = container_of(port->dev, struct card, dev);
	unsigned long flags;
	u8 value;
	u64 now;

	raw_spin_lock_irqsave(&card->lock, flags);
	now = ktime_get_ns();
	value = rig_uart_read(port->private_data, offset, now);
	raw_spin_unlock_irqrestore(&card->lock, flags);
	finish_access(card, now, card->settings.read_ns);
	return value;
}

static void register_out(struct uart_port *port, offset_type offset, offset_type value)
{
	struct card *card = container_of(port->dev, struct card, dev);
	unsigned long flags;
	u64 now;

	raw_spin_lock_irqsave(&card->lock, flags);
	now = ktime_get_ns();
	rig_uart_write(port->private_data, offset, value, now);
	plan_interrupt(card, now);
	raw_spin_unlock_irqrestore(&card->lock, flags);
	finish_access(card, now, card->settings.write_ns);
}

static int set_asleep(struct device *dev, bool asleep)
{
	struct card *card = container_of(dev, struct card, dev);
	unsigned long flags;

	raw_spin_lock_irqsave(&card->lock, flags);
	for (unsigned int i = 0; i < RIG_UARTS; i++)
		rig_uart_set_asleep(&card->uarts[i], asleep, ktime_get_ns());
	raw_spin_unlock_irqrestore(&card->lock, flags);
	return 0;
}

static int runtime_suspend(struct device *dev)
{
	return set_asleep(dev, true);
}

static int runtime_resume(struct device *dev)
{
	return set_asleep(dev, false);
}

static void free_card(struct device *dev)
{
	vfree(container_of(dev, struct card, dev));
}

static const struct dev_pm_ops power = { RUNTIME_PM_OPS(runtime_suspend, runtime_resume, NULL) };
static const struct device_type card_type = { .pm = &power, .release = free_card };

/* As 8250_omap does: the driver wakes the card round each access, even in its interrupt. */
static void allow_sleep(struct card *card)
{
	pm_runtime_set_active(&card->dev);
	pm_runtime_irq_safe(&card->dev);
	pm_runtime_set_autosuspend_delay(&card->dev, card->settings.autosuspend_ms);
	pm_runtime_use_autosuspend(&card->dev);
	pm_runtime_enable(&card->dev);
}

static int add_port(struct card *card)
{
	struct rig_uart *uart = &card->uarts[card->ports];
	struct uart_8250_port *port = kzalloc(sizeof(*port), GFP_KERNEL);
	int line;

	if (!port)
		return -ENOMEM;
	port->capabilities = UART_CAP_FIFO | (card->settings.autosuspend_ms ? UART_CAP_RPM : 0);
	port->port.dev = &card->dev;
	port->port.irq = card->irq;
	port->port.uartclk = SAMPLES_PER_BIT * card->settings.baud_base;
	port->port.fifosize = card->settings.fifo_depth;
	port->port.type = PORT_16550A;
	port->port.flags = UPF_FIXED_TYPE | UPF_FIXED_PORT | UPF_SHARE_IRQ | UPF_NO_THRE_TEST;
	/* The driver tells ports apart by their addresses, but reads and writes through us. */
	port->port.iotype = UPIO_MEM;
	port->port.membase = (unsigned char __force __iomem *)uart;
	port->port.mapbase = UNUSED_ADDRESS + (card->irq * RIG_UARTS + uart->number) * ADDRESS_STEP;
	port->port.serial_in = register_in;
	port->port.serial_out = register_out;
	port->port.private_data = uart;
	line = serial8250_register_8250_port(port);
	kfree(port);
	if (line < 0)
		return line;
	card->settings.lines[card->ports++] = line;
	return 0;
}

static void remove_card(struct card *card)
{
	while (card->ports)
		serial8250_unregister_port(card->settings.lines[--card->ports]);
	hrtimer_cancel(&card->timer);
	irq_work_sync(&card->raise);
	if (card->irq > 0)
		irq_free_desc(card->irq);
	pm_runtime_disable(&card->dev);
	device_unregister(&card->dev);
}

static struct card *allocate_card(const struct rig_uart_card *settings)
{
	struct card *card = vzalloc(sizeof(*card));

	if (!card)
		return NULL;
	card->settings = *settings;
	card->masked = true;
	mutex_init(&card->read_lock);
	raw_spin_lock_init(&card->lock);
	hrtimer_setup(&card->timer, interrupt, CLOCK_MONOTONIC, HRTIMER_MODE_ABS_HARD);
	card->raise = IRQ_WORK_INIT_HARD(raise_interrupt);
	INIT_KFIFO(card->log.events);
	for (unsigned int i = 0; i < RIG_UARTS; i++) {
		card->uarts[i].card = &card->settings;
		card->uarts[i].log = &card->log;
		card->uarts[i].number = i;
		rig_uart_init(&card->uarts[i]);
	}
	device_initialize(&card->dev);
	card->dev.type = &card_type;
	card->dev.parent = far_ends.this_device;
	return card;
}

static struct card *fit_card(const struct rig_uart_card *settings)
{
	static atomic_t fitted;
	struct card *card = allocate_card(settings);
	int err;

	if (!card)
		return ERR_PTR(-ENOMEM);
	err = dev_set_name(&card->dev, "card%d", atomic_inc_return(&fitted));
	err = err ?: device_add(&card->dev);
	if (err) {
		put_device(&card->dev);
		return ERR_PTR(err);
	}
	if (settings->autosuspend_ms)
		allow_sleep(card);

	card->irq = irq_alloc_desc_from(FIRST_FREE_IRQ, NUMA_NO_NODE);
	err = min(card->irq, 0);
	if (!err) {
		irq_set_chip_data(card->irq, card);
		irq_set_chip_and_handler(card->irq, &chip, handle_level_irq);
		irq_clear_status_flags(card->irq, IRQ_NOREQUEST);
	}
	while (!err && card->ports < RIG_UARTS)
		err = add_port(card);
	if (!err)
		return card;
	remove_card(card);
	return ERR_PTR(err);
}

static bool settings_valid(const struct rig_uart_card *settings)
{
	return settings->baud_base && settings->baud_base <= BAUD_BASE_MAX &&
	       settings->rx_trigger && settings->rx_trigger <= settings->fifo_depth &&
	       settings->fifo_depth <= RIG_UART_FIFO_MAX && settings->rx_timeout_bits <= U8_MAX &&
	       max(settings->read_ns, settings->write_ns) <= RIG_UART_ACCESS_MAX_NS;
}

static long far_ends_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	struct rig_uart_card settings;
	struct card *card;

	if (cmd != RIG_UART_FIT)
		return -ENOTTY;
	if (copy_from_user(&settings, (void __user *)arg, sizeof(settings)))
		return -EFAULT;
	if (!settings_valid(&settings))
		return -EINVAL;
	card = fit_card(&settings);
	if (IS_ERR(card))
		return PTR_ERR(card);
	if (cmpxchg(&file->private_data, NULL, card)) {
		remove_card(card);
		return -EBUSY;
	}
	return copy_to_user((void __user *)arg, &card->settings, sizeof(settings)) ? -EFAULT : 0;
}

static int schedule_burst(struct card *card, const struct rig_uart_burst *burst)
{
	unsigned long flags;
	int err;
	u64 now;

	raw_spin_lock_irqsave(&card->lock, flags);
	now = ktime_get_ns();
	err = rig_uart_schedule(&card->uarts[burst->uart], burst, now);
	plan_interrupt(card, now);
	raw_spin_unlock_irqrestore(&card->lock, flags);
	return err;
}

static ssize_t far_ends_write(struct file *file, const char __user *from, size_t size, loff_t *at)
{
	const size_t header = offsetof(struct rig_uart_burst, bytes);
	struct card *card = READ_ONCE(file->private_data);
	struct rig_uart_burst *burst;
	int err = -EINVAL;

	if (!card || size < header || size > sizeof(*burst))
		return -EINVAL;
	burst = memdup_user(from, size);
	if (IS_ERR(burst))
		return PTR_ERR(burst);
	if (burst->uart < RIG_UARTS && burst->length == size - header)
		err = schedule_burst(card, burst);
	kfree(burst);
	return err ?: (ssize_t)size;
}

static ssize_t far_ends_read(struct file *file, char __user *to, size_t size, loff_t *at)
{
	struct card *card = READ_ONCE(file->private_data);
	unsigned int copied;
	int err;

	if (!card)
		return -EINVAL;
	if (READ_ONCE(card->log.overflowed))
		return -EOVERFLOW;
	mutex_lock(&card->read_lock);
	err = kfifo_to_user(&card->log.events, to, min_t(size_t, size, INT_MAX), &copied);
	mutex_unlock(&card->read_lock);
	return err ?: (ssize_t)copied;
}

static int far_ends_open(struct inode *inode, struct file *file)
{
	file->private_data = NULL;
	return stream_open(inode, file);
}

static int far_ends_release(struct inode *inode, struct file *file)
{
	if (file->private_data)
		remove_card(file->private_data);
	return 0;
}

static const struct file_operations operations = {
	.owner = THIS_MODULE,
	.open = far_ends_open,
	.release = far_ends_release,
	.read = far_ends_read,
	.write = far_ends_write,
	.unlocked_ioctl = far_ends_ioctl,
};

static struct miscdevice far_ends = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = RIG_UART_NAME,
	.fops = &operations,
};

int rig_uart_register(void)
{
	return misc_register(&far_ends);
}

void rig_uart_unregister(void)
{
	misc_deregister(&far_ends);
}
