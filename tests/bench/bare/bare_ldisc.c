// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * The least that a repeater can do: what the second tty with this line discipline receives is
 * written to the first. It takes no lock, so close the second before the first.
 */
#include <linux/module.h>
#include <linux/tty.h>

#include "number.h"

static struct tty_struct *first;

static int bare_open(struct tty_struct *tty)
{
	tty->disc_data = first;
	first = first ?: tty;
	return 0;
}

static void bare_close(struct tty_struct *tty)
{
	if (tty == first)
		first = NULL;
}

static size_t bare_receive(struct tty_struct *tty, const u8 *bytes, const u8 *flags, size_t count)
{
	struct tty_struct *out = tty->disc_data;

	if (out)
		out->ops->write(out, bytes, count);
	return count;
}

static struct tty_ldisc_ops bare_ldisc = {
	.owner = THIS_MODULE,
	.name = "bare",
	.num = BARE_LDISC,
	.open = bare_open,
	.close = bare_close,
	.receive_buf2 = bare_receive,
};

module_driver(bare_ldisc, tty_register_ldisc, tty_unregister_ldisc);

MODULE_DESCRIPTION("A line discipline that only copies bytes, as a baseline for saturn");
MODULE_LICENSE("Dual MIT/GPL");
