// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The files in an end's sysfs directory. */
#include <linux/delay.h>
#include <linux/device.h>
#include <linux/tty_flip.h>

#include "rig.h"

struct field {
	struct device_attribute attribute;
	size_t offset; /* in struct rig_end */
	u32 least;
	u32 most;
};

static struct field *to_field(struct device_attribute *attribute)
{
	return container_of(attribute, struct field, attribute);
}

static ssize_t setting_show(struct device *dev, struct device_attribute *attribute, char *text)
{
	u32 *setting = dev_get_drvdata(dev) + to_field(attribute)->offset;

	return sysfs_emit(text, "%u\n", READ_ONCE(*setting));
}

static ssize_t setting_store(struct device *dev, struct device_attribute *attribute,
			     const char *text, size_t length)
{
	const struct field *field = to_field(attribute);
	u32 *setting = dev_get_drvdata(dev) + field->offset;
	struct rig_end *end = dev_get_drvdata(dev);
	unsigned long flags;
	u32 value;

	if (kstrtou32(text, 0, &value) || value < field->least || value > field->most)
		return -EINVAL;
	flags = rig_lock(end);
	WRITE_ONCE(*setting, value);
	rig_unlock(end, flags);
	return length;
}

static ssize_t count_show(struct device *dev, struct device_attribute *attribute, char *text)
{
	u64 *count = dev_get_drvdata(dev) + to_field(attribute)->offset;
	struct rig_end *end = dev_get_drvdata(dev);
	unsigned long flags = rig_lock(end);
	u64 value = *count;

	rig_unlock(end, flags);
	return sysfs_emit(text, "%llu\n", value);
}

static ssize_t hang_up_store(struct device *dev, struct device_attribute *attribute,
			     const char *text, size_t length)
{
	struct rig_end *end = dev_get_drvdata(dev);
	struct tty_struct *tty = tty_port_tty_get(&end->port);

	if (tty)
		tty_vhangup(tty);
	tty_kref_put(tty);
	return length;
}
static DEVICE_ATTR_WO(hang_up);

static ssize_t hold_work_ms_store(struct device *dev, struct device_attribute *attribute,
				  const char *text, size_t length)
{
	struct rig_end *end = dev_get_drvdata(dev);
	u16 duration_ms;

	if (kstrtou16(text, 0, &duration_ms))
		return -EINVAL;
	tty_buffer_lock_exclusive(&end->port);
	fsleep(duration_ms * USEC_PER_MSEC);
	tty_buffer_unlock_exclusive(&end->port);
	return length;
}
static DEVICE_ATTR_WO(hold_work_ms);

static ssize_t reset_store(struct device *dev, struct device_attribute *attribute, const char *text,
			   size_t length)
{
	struct rig_end *end = dev_get_drvdata(dev);
	unsigned long flags = rig_lock(end);

	rig_reset(end);
	rig_unlock(end, flags);
	return length;
}
static DEVICE_ATTR_WO(reset);

static ssize_t bursts_read(struct file *file, struct kobject *kobj, saturn_bin_attribute *attribute,
			   char *out, loff_t offset, size_t length)
{
	struct rig_end *end = dev_get_drvdata(kobj_to_dev(kobj));
	unsigned long flags = rig_lock(end);

	memcpy(out, (u8 *)end->bursts + offset, length);
	rig_unlock(end, flags);
	return length;
}
static BIN_ATTR_RO(bursts, RIG_BURSTS * sizeof(struct rig_burst));

#define FIELD(...) (&(&(struct field){ __VA_ARGS__ })->attribute.attr)
#define SETTING(member, least, most)                   \
	FIELD({ .attr = { __stringify(member), 0644 }, \
		.show = setting_show,                  \
		.store = setting_store },              \
	      offsetof(struct rig_end, settings.member), least, most)
#define COUNT(member)                                                        \
	FIELD({ .attr = { __stringify(member), 0444 }, .show = count_show }, \
	      offsetof(struct rig_end, member))

static struct attribute *attributes[] = {
	SETTING(fifo_depth, 1, RIG_BUFFER_SIZE),
	SETTING(fifo_timeout_ns, 0, U32_MAX),
	SETTING(work_delay_ns, 0, U32_MAX),
	SETTING(tx_buffer, 1, RIG_BUFFER_SIZE),
	SETTING(tx_delay_ns, 0, U32_MAX),
	SETTING(max_write, 0, U32_MAX),
	SETTING(write_fails, 0, 1),
	SETTING(stalled, 0, 1),
	SETTING(echo, 0, 1),
	SETTING(cut, 0, 1),
	SETTING(unplugged, 0, 1),
	SETTING(has_rs485, 0, 1),
	SETTING(dcd, 0, RIG_SIGNAL_RECEIVE | RIG_SIGNAL_TRANSMIT),
	SETTING(phc, 0, RIG_SIGNAL_RECEIVE | RIG_SIGNAL_TRANSMIT),
	SETTING(framing_error_in, 0, U32_MAX),
	SETTING(overrun_in, 0, U32_MAX),
	COUNT(sent_bytes),
	COUNT(lost_bytes),
	COUNT(late_writes),
	COUNT(gaps_in_frames),
	COUNT(burst_count),
	&dev_attr_hang_up.attr,
	&dev_attr_hold_work_ms.attr,
	&dev_attr_reset.attr,
	NULL,
};

static saturn_bin_attribute *binary_attributes[] = { &bin_attr_bursts, NULL };

static const struct attribute_group group = {
	.attrs = attributes,
	.bin_attrs = binary_attributes,
};

const struct attribute_group *rig_groups[] = { &group, NULL };
