// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Loading and unloading. Every port and every open file holds the module, and a bus ends with its
 * last port, so nothing is left to tear down at the end.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/fs.h>
#include <linux/module.h>

#include "saturn.h"

module_param_named(ldisc, saturn_ldisc.num, int, 0444);
MODULE_PARM_DESC(ldisc, "number of the line discipline (default 29)");

/*
 * The tty core lets a line discipline take a number that is in use, and cannot be asked which are.
 * So all that can be checked is that the core's own two stay in place.
 */
static int __init check_number(void)
{
	int number = saturn_ldisc.num;

	if (number < 0 || number >= NR_LDISCS) {
		pr_err("ldisc=%d is out of range: give a number from 1 to %d\n", number,
		       NR_LDISCS - 1);
		return -EINVAL;
	}
	if (number == N_TTY || number == N_NULL) {
		pr_err("line discipline %d belongs to %s: load with ldisc=N, for an N that /proc/tty/ldiscs does not list\n",
		       number, number == N_TTY ? "n_tty" : "n_null");
		return -EBUSY;
	}
	return 0;
}

static int __init saturn_init(void)
{
	int err;

	err = check_number();
	if (err)
		return err;
	err = alloc_chrdev_region(&saturn_first_devt, 0, SATURN_MAX_BUSES, KBUILD_MODNAME);
	if (err)
		return err;
	err = saturn_sysfs_register();
	if (err)
		goto unregister_region;
	err = saturn_netlink_register();
	if (err)
		goto unregister_sysfs;
	err = tty_register_ldisc(&saturn_ldisc);
	if (err)
		goto unregister_netlink;
	return 0;

unregister_netlink:
	saturn_netlink_unregister();
unregister_sysfs:
	saturn_sysfs_unregister();
unregister_region:
	unregister_chrdev_region(saturn_first_devt, SATURN_MAX_BUSES);
	return err;
}

static void __exit saturn_exit(void)
{
	tty_unregister_ldisc(&saturn_ldisc);
	saturn_netlink_unregister();
	saturn_sysfs_unregister();
	unregister_chrdev_region(saturn_first_devt, SATURN_MAX_BUSES);
}

module_init(saturn_init);
module_exit(saturn_exit);

MODULE_DESCRIPTION("SATURN ring: line discipline, repeater and SYNC source");
MODULE_LICENSE("Dual MIT/GPL");
