/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Everything that differs between the supported kernels, 6.1 to 6.12. */
#ifndef SATURN_KERNEL_COMPAT_H
#define SATURN_KERNEL_COMPAT_H

#include <linux/types.h>
#include <linux/version.h>

/* The types of receive_buf2()'s flags and count. */
#if KERNEL_VERSION(6, 6, 0) > LINUX_VERSION_CODE
#define saturn_tty_flag char
#define saturn_tty_count int
#else
#define saturn_tty_flag u8
#define saturn_tty_count size_t
#endif

/* The first argument of a netlink family's pre_doit() and post_doit(). */
#if KERNEL_VERSION(6, 2, 0) > LINUX_VERSION_CODE
#define saturn_genl_ops genl_ops
#else
#define saturn_genl_ops genl_split_ops
#endif

#endif
