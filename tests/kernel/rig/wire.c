// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Bytes and edges on a cable. */
#include <linux/export.h>
#include <linux/math64.h>
#include <linux/tty_flip.h>

#include "rig.h"

#define BYTE_NS_AT_1_BAUD ((u64)RIG_BITS_PER_BYTE * NSEC_PER_SEC)
#define FIFO_TIMEOUT_BYTES 4
#define WAKE_BELOW 256 /* bytes waiting to leave, as in the serial core */

static u64 wire_ns(u32 baud, u64 bytes)
{
	return DIV_ROUND_UP_ULL(bytes * BYTE_NS_AT_1_BAUD, baud);
}

static bool hears_activity(const struct rig_end *end)
{
	return (end->peer->burst && !end->peer->settings.cut) || (end->burst && end->settings.echo);
}

static bool is_high(const struct rig_end *end, u32 signal)
{
	return (signal & RIG_SIGNAL_RECEIVE && hears_activity(end)) ||
	       (signal & RIG_SIGNAL_TRANSMIT && end->burst);
}

/* What uart_handle_dcd_change() does. */
static void report_dcd(struct tty_struct *tty, bool high)
{
	struct tty_ldisc *ldisc = tty_ldisc_ref(tty);

	if (!ldisc)
		return;
	if (ldisc->ops->dcd_change)
		ldisc->ops->dcd_change(tty, high);
	tty_ldisc_deref(ldisc);
}

static void update_signals(struct rig_end *end, u64 now)
{
	if (end->pin_high != is_high(end, end->settings.phc)) {
		end->pin_high = !end->pin_high;
		rig_clock_edge(end->number, now);
	}
	if (end->dcd_high != is_high(end, end->settings.dcd)) {
		end->dcd_high = !end->dcd_high;
		if (end->tty)
			report_dcd(end->tty, end->dcd_high);
	}
}

static bool counts_down_to_zero(u32 *count)
{
	return *count && !--*count;
}

static size_t insert_spoiled(struct rig_end *end)
{
	size_t taken = 0;

	for (u32 i = 0; i < end->fifo_level; i++) {
		u8 flag = TTY_NORMAL;

		if (counts_down_to_zero(&end->settings.framing_error_in))
			flag = TTY_FRAME;
		if (counts_down_to_zero(&end->settings.overrun_in))
			flag = TTY_OVERRUN;
		taken += tty_insert_flip_char(&end->port, flag == TTY_OVERRUN ? 0 : end->fifo[i],
					      flag);
	}
	return taken;
}

static void empty_fifo(struct rig_end *end, u64 now)
{
	size_t taken;

	if (end->settings.framing_error_in || end->settings.overrun_in)
		taken = insert_spoiled(end);
	else
		taken = tty_insert_flip_string(&end->port, end->fifo, end->fifo_level);
	end->lost_bytes += end->fifo_level - taken;
	end->fifo_level = 0;
	end->work_ns = min(end->work_ns, now + end->settings.work_delay_ns);
}

static u32 fifo_room(const struct rig_end *end)
{
	return end->settings.fifo_depth - min(end->fifo_level, end->settings.fifo_depth - 1);
}

static void keep_for_chip(struct rig_end *end, const u8 *bytes, u32 length)
{
	u32 part = min_t(u32, length, sizeof(end->fifo) - end->fifo_level);

	memcpy(end->fifo + end->fifo_level, bytes, part);
	end->fifo_level += part;
	end->overran |= part < length;
}

static void hear(struct rig_end *end, const u8 *bytes, u32 length, u64 now)
{
	if (end->on_chip) {
		keep_for_chip(end, bytes, length);
		return;
	}
	while (end->tty && length) {
		u32 part = min(length, fifo_room(end));

		memcpy(end->fifo + end->fifo_level, bytes, part);
		end->fifo_level += part;
		end->heard_ns = now;
		if (end->fifo_level >= end->settings.fifo_depth)
			empty_fifo(end, now);
		bytes += part;
		length -= part;
	}
}

static u64 fifo_deadline(const struct rig_end *end)
{
	if (end->on_chip || !end->fifo_level || hears_activity(end))
		return RIG_NEVER;
	return end->heard_ns +
	       (end->settings.fifo_timeout_ns ?: wire_ns(end->baud, FIFO_TIMEOUT_BYTES));
}

/* The level of the transmit buffer at which its writer is woken. */
static u32 low_water(const struct rig_end *end)
{
	return min_t(u32, WAKE_BELOW - 1, end->settings.tx_buffer / 2);
}

static u64 transmit_deadline(const struct rig_end *end)
{
	u32 bytes = kfifo_len(&end->tx);

	if (!end->burst)
		return end->start_ns;
	if (bytes > low_water(end))
		bytes -= low_water(end);
	else if (end->cut_short)
		bytes = 1;
	if (end->peer->tty && !end->settings.cut)
		bytes = min(bytes, fifo_room(end->peer));
	if (end->settings.echo)
		bytes = min(bytes, fifo_room(end));
	return end->burst->start_ns + wire_ns(end->burst->baud, end->burst->length + bytes);
}

static void begin_burst(struct rig_end *end)
{
	end->burst = &end->bursts[end->burst_count++ % RIG_BURSTS];
	*end->burst = (struct rig_burst){
		.start_ns = end->start_ns,
		.first_byte = end->sent_bytes,
		.baud = end->baud,
	};
	end->start_ns = RIG_NEVER;
}

/* Moves the bytes whose stop bit has ended. */
static void transmit(struct rig_end *end, u64 now)
{
	struct rig_burst *burst = end->burst;
	u8 *bytes = end->cable->in_flight;
	u32 length;

	length = div64_u64((now - burst->start_ns) * burst->baud, BYTE_NS_AT_1_BAUD) -
		 burst->length;
	length = kfifo_out(&end->tx, bytes, length);
	if (!length)
		return;
	burst->length += length;
	end->sent_bytes += length;
	if (!end->settings.cut)
		hear(end->peer, bytes, length, now);
	if (end->settings.echo)
		hear(end, bytes, length, now);
	if (kfifo_is_empty(&end->tx))
		end->burst = NULL;
	if (end->tty && kfifo_len(&end->tx) <= low_water(end)) {
		end->cut_short = false;
		tty_wakeup(end->tty);
	}
}

static void step(struct rig_cable *cable, u64 now)
{
	cable->now_ns = now;
	for (struct rig_end *end = cable->ends; end < cable->ends + 2; end++) {
		if (end->start_ns <= now)
			begin_burst(end);
		if (end->burst)
			transmit(end, now);
	}
	for (struct rig_end *end = cable->ends; end < cable->ends + 2; end++) {
		update_signals(end, now);
		if (fifo_deadline(end) <= now)
			empty_fifo(end, now);
		if (end->work_ns <= now) {
			end->work_ns = RIG_NEVER;
			tty_flip_buffer_push(&end->port);
		}
	}
}

static u64 deadline(const struct rig_cable *cable)
{
	u64 next = RIG_NEVER;

	for (const struct rig_end *end = cable->ends; end < cable->ends + 2; end++) {
		next = min(next, transmit_deadline(end));
		next = min(next, fifo_deadline(end));
		next = min(next, end->work_ns);
	}
	return max(next, cable->now_ns);
}

/* Catches up first, so that a late timer never lets a change act on the past. */
unsigned long rig_lock(struct rig_end *end) __acquires(&end->cable->lock)
{
	struct rig_cable *cable = end->cable;
	unsigned long flags;
	u64 now, next;

	spin_lock_irqsave(&end->cable->lock, flags);
	now = ktime_get_ns();
	do {
		next = min(deadline(cable), now);
		step(cable, next);
	} while (next < now);
	return flags;
}
EXPORT_SYMBOL_GPL(rig_lock);

static void start_or_stop(struct rig_end *end, u64 now)
{
	if (end->settings.stalled || kfifo_is_empty(&end->tx)) {
		end->burst = NULL;
		end->start_ns = RIG_NEVER;
	} else if (!end->burst && end->start_ns == RIG_NEVER) {
		end->start_ns = now + end->settings.tx_delay_ns;
	}
}

void rig_unlock(struct rig_end *end, unsigned long flags) __releases(&end->cable->lock)
{
	struct rig_cable *cable = end->cable;
	u64 next;

	start_or_stop(end, cable->now_ns);
	update_signals(end, cable->now_ns);
	update_signals(end->peer, cable->now_ns);
	next = deadline(cable);
	if (next != RIG_NEVER && next != cable->armed_ns) {
		cable->armed_ns = next;
		hrtimer_start(&cable->timer, ns_to_ktime(next), HRTIMER_MODE_ABS);
	}
	spin_unlock_irqrestore(&end->cable->lock, flags);
}
EXPORT_SYMBOL_GPL(rig_unlock);

/* Like a UART's handler, this runs in the interrupt, but in a thread on PREEMPT_RT. */
static enum hrtimer_restart interrupt(struct hrtimer *timer)
{
	struct rig_cable *cable = container_of(timer, struct rig_cable, timer);
	unsigned long flags = rig_lock(&cable->ends[0]);

	cable->armed_ns = RIG_NEVER;
	rig_unlock(&cable->ends[0], flags);
	return HRTIMER_NORESTART;
}

void rig_discard_output(struct rig_end *end)
{
	kfifo_reset(&end->tx);
	end->burst = NULL;
	end->start_ns = RIG_NEVER;
	end->cut_short = false;
}
EXPORT_SYMBOL_GPL(rig_discard_output);

void rig_reset(struct rig_end *end)
{
	rig_discard_output(end);
	end->settings = (struct rig_settings){ .fifo_depth = 16, .tx_buffer = RIG_BUFFER_SIZE };
	end->rs485 = (struct serial_rs485){};
	end->fifo_level = 0;
	end->sent_bytes = 0;
	end->lost_bytes = 0;
	end->late_writes = 0;
	end->gaps_in_frames = 0;
	end->burst_count = 0;
}

void rig_cable_init(struct rig_cable *cable)
{
	spin_lock_init(&cable->lock);
	hrtimer_setup(&cable->timer, interrupt, CLOCK_MONOTONIC, HRTIMER_MODE_ABS);
	cable->armed_ns = RIG_NEVER;
	for (unsigned int side = 0; side < 2; side++) {
		struct rig_end *end = &cable->ends[side];

		end->cable = cable;
		end->peer = &cable->ends[!side];
		end->work_ns = RIG_NEVER;
		INIT_KFIFO(end->tx);
		rig_reset(end);
	}
}
