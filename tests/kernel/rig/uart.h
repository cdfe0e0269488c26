/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The card of uart_interface.h. Nothing ticks per byte: a UART catches up with its cable whenever
 * it is looked at, and the card's timer expires only when the interrupt line may rise.
 */
#ifndef SATURN_RIG_UART_H
#define SATURN_RIG_UART_H

#include <linux/kfifo.h>

#include "uart_interface.h"

struct rig_uart_log {
	DECLARE_KFIFO(events, struct rig_uart_event, RIG_UART_EVENTS_MAX);
	bool overflowed;
};

struct rig_uart_byte {
	u64 end_ns; /* of its stop bit */
	u8 value;
};

struct rig_uart {
	const struct rig_uart_card *card;
	struct rig_uart_log *log;
	u8 number;
	bool asleep;

	u8 ier, lcr, mcr;
	u16 divisor;
	u32 byte_ns;
	u32 timeout_ns;

	/* The bytes on their way here are those from @arrived up to @scheduled. */
	struct rig_uart_byte incoming[RIG_UART_INCOMING_MAX];
	u32 arrived, scheduled;
	u64 incoming_end_ns;

	DECLARE_KFIFO(rx, struct rig_uart_byte, RIG_UART_FIFO_MAX);
	u64 rx_touched_ns;
	bool timed_out;
	bool overrun;

	u64 tx_end_ns; /* when all that was written will have left */
	u64 tx_enabled_ns;
	bool tx_empty_untold; /* an empty FIFO interrupts once */
};

/* uart_chip.c. The caller serialises these, and gives them a time that never goes back. */
void rig_uart_init(struct rig_uart *uart);
u8 rig_uart_read(struct rig_uart *uart, int offset, u64 now);
void rig_uart_write(struct rig_uart *uart, int offset, u8 value, u64 now);
void rig_uart_set_asleep(struct rig_uart *uart, bool asleep, u64 now);
int rig_uart_schedule(struct rig_uart *uart, const struct rig_uart_burst *burst, u64 now);
/* When it next interrupts, if nobody touches it: @now if it does so already, or U64_MAX. */
u64 rig_uart_interrupt_ns(struct rig_uart *uart, u64 now);

/* uart_card.c */
int rig_uart_register(void);
void rig_uart_unregister(void);

#endif
