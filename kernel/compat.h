/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Everything that differs between the supported kernels, 6.1 and later. */
#ifndef SATURN_KERNEL_COMPAT_H
#define SATURN_KERNEL_COMPAT_H

#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/tty.h>
#include <linux/types.h>
#include <linux/version.h>

#define SATURN_LINUX_BEFORE(major, minor)                                   \
	(KERNEL_VERSION(LINUX_VERSION_MAJOR, LINUX_VERSION_PATCHLEVEL, 0) < \
	 KERNEL_VERSION(major, minor, 0))

#if SATURN_LINUX_BEFORE(6, 1)
#error "saturn.ko needs Linux 6.1 or later"
#endif

/* The type of dcd_change()'s level. It changed in 6.3, and also partway through 6.1's updates. */
#define saturn_dcd_level                                                                     \
	typeof(__builtin_choose_expr(__same_type(((struct tty_ldisc_ops *)NULL)->dcd_change, \
						 void (*)(struct tty_struct *, bool)),       \
				     (bool)0, 0U))

/* The types of receive_buf2()'s flags and count. */
#if SATURN_LINUX_BEFORE(6, 6)
#define saturn_tty_flag char
#define saturn_tty_count int
#else
#define saturn_tty_flag u8
#define saturn_tty_count size_t
#endif

/* The first argument of a netlink family's pre_doit() and post_doit(). */
#if SATURN_LINUX_BEFORE(6, 2)
#define saturn_genl_ops genl_ops
#else
#define saturn_genl_ops genl_split_ops
#endif

/* A binary sysfs file, as its read() and its group take it. The rig has one. */
#if SATURN_LINUX_BEFORE(6, 16)
#define saturn_bin_attribute struct bin_attribute
#else
#define saturn_bin_attribute const struct bin_attribute
#endif

/* It has a name of its own, as an older kernel's updates may bring the real one. */
#if SATURN_LINUX_BEFORE(6, 13)
static inline void saturn_hrtimer_setup(struct hrtimer *timer,
					enum hrtimer_restart (*function)(struct hrtimer *),
					clockid_t clock, enum hrtimer_mode mode)
{
	hrtimer_init(timer, clock, mode);
	timer->function = function;
}

#define hrtimer_setup saturn_hrtimer_setup
#endif

/* Until this macro came, in 6.14, creating a worker also started its thread. */
#ifndef kthread_run_worker
#define kthread_run_worker kthread_create_worker
#endif

#endif
