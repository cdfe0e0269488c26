/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Nothing ticks per byte. Every time on the wire follows from the start of its burst, and a cable's
 * timer, which stands for the UART's interrupt, expires only when a driver would have work.
 */
#ifndef SATURN_RIG_H
#define SATURN_RIG_H

#include <linux/hrtimer.h>
#include <linux/kfifo.h>
#include <linux/serial.h>
#include <linux/spinlock.h>
#include <linux/tty.h>

#include "../../../kernel/compat.h"
#include "interface.h"

#define RIG_NEVER U64_MAX

/* interface.h describes these. */
struct rig_settings {
	u32 fifo_depth;
	u32 fifo_timeout_ns;
	u32 work_delay_ns;
	u32 tx_buffer;
	u32 tx_delay_ns;
	u32 max_write;
	u32 write_fails;
	u32 stalled;
	u32 echo;
	u32 cut;
	u32 unplugged;
	u32 has_rs485;
	u32 dcd;
	u32 phc;
	u32 framing_error_in;
	u32 overrun_in;
};

struct rig_end {
	struct tty_port port;
	struct rig_cable *cable;
	struct rig_end *peer;
	unsigned int number;

	struct rig_settings settings;
	struct serial_rs485 rs485;
	struct tty_struct *tty; /* while open */
	bool on_chip; /* a model of a chip fills @tx and empties @fifo, in place of the tty */
	bool overran; /* that model let @fifo run over */
	u32 baud;
	bool dcd_high;
	bool pin_high;

	DECLARE_KFIFO(tx, u8, RIG_BUFFER_SIZE);
	u64 start_ns; /* of a burst that has yet to begin, or RIG_NEVER */
	struct rig_burst *burst; /* on the wire now */
	bool cut_short; /* the last write() was, so its caller waits to be woken */

	u8 fifo[RIG_BUFFER_SIZE];
	u32 fifo_level;
	u64 heard_ns; /* the end of the last byte in @fifo */
	u64 work_ns; /* when the receive work is to be queued, or RIG_NEVER */

	u64 sent_bytes;
	u64 lost_bytes;
	u64 late_writes;
	u64 gaps_in_frames;
	u64 burst_count;
	struct rig_burst bursts[RIG_BURSTS];
};

struct rig_cable {
	spinlock_t lock; /* both ends; held around calls to the line discipline, as a UART's is */
	struct hrtimer timer;
	u64 armed_ns;
	u64 now_ns; /* all that was due by then has happened */
	struct rig_end ends[2];
	u8 in_flight[RIG_BUFFER_SIZE];
};

/* wire.c. Every look at an end, and every change, stands between rig_lock() and rig_unlock(). */
void rig_cable_init(struct rig_cable *cable);
unsigned long rig_lock(struct rig_end *end) __acquires(&end->cable->lock);
void rig_unlock(struct rig_end *end, unsigned long flags) __releases(&end->cable->lock);
void rig_discard_output(struct rig_end *end);
void rig_reset(struct rig_end *end);

/* tty.c */
struct rig_end *rig_end_at(unsigned int number);

/* controls.c */
extern const struct attribute_group *rig_groups[];

/* clock.c */
int rig_clock_register(void);
void rig_clock_unregister(void);
void rig_clock_edge(unsigned int pin, u64 time_ns);

#endif
