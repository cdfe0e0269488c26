// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Loading and unloading. Every port and every open file holds the module, and a bus ends with its
 * last port, so nothing is left to tear down at the end.
 */
#define pr_fmt(fmt) KBUILD_MODNAME ": " fmt

#include <linux/fs.h>
#include <linux/module.h>
#include <linux/slab.h>

#include "saturn.h"

module_param_named(ldisc, saturn_ldisc.num, int, 0444);
MODULE_PARM_DESC(ldisc, "number of the line discipline (default 29)");

#define LDISC_NAME_SIZE 32

/*
 * Finds the name of another line discipline that has our number. tty_register_ldisc() would
 * replace it without a word, and the tty core shows its table nowhere but in /proc.
 */
static bool find_rival(char name[LDISC_NAME_SIZE])
{
	struct file *file = filp_open("/proc/tty/ldiscs", O_RDONLY, 0);
	bool found = false;
	char *table, *next;
	loff_t position = 0;
	int number;

	if (IS_ERR(file)) {
		pr_warn("cannot read /proc/tty/ldiscs to see who has line discipline %d\n",
			saturn_ldisc.num);
		return false;
	}
	table = kzalloc(PAGE_SIZE, GFP_KERNEL);
	next = table && kernel_read(file, table, PAGE_SIZE - 1, &position) > 0 ? table : NULL;
	while (next && !found)
		found = sscanf(strsep(&next, "\n"), "%31s %d", name, &number) == 2 &&
			number == saturn_ldisc.num && strcmp(name, saturn_ldisc.name) != 0;
	kfree(table);
	filp_close(file, NULL);
	return found;
}

static int __init check_number(void)
{
	int number = saturn_ldisc.num;
	char rival[LDISC_NAME_SIZE];

	if (number <= N_TTY || number >= NR_LDISCS) {
		pr_err("ldisc=%d is out of range: give a number from 1 to %d\n", number,
		       NR_LDISCS - 1);
		return -EINVAL;
	}
	if (find_rival(rival)) {
		pr_err("line discipline %d belongs to %s: load with ldisc=N, for an N that /proc/tty/ldiscs does not list\n",
		       number, rival);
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
	char rival[LDISC_NAME_SIZE];

	/* A module loaded since may have taken the number, and unregistering would remove that. */
	if (!find_rival(rival))
		tty_unregister_ldisc(&saturn_ldisc);
	saturn_netlink_unregister();
	saturn_sysfs_unregister();
	unregister_chrdev_region(saturn_first_devt, SATURN_MAX_BUSES);
}

module_init(saturn_init);
module_exit(saturn_exit);

MODULE_DESCRIPTION("SATURN ring: line discipline, repeater and SYNC source");
MODULE_LICENSE("Dual MIT/GPL");
