/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * A card with two 16550-style UARTs, modelled at register level, under Linux's own 8250 driver.
 *
 * Open /dev/rig-uart and give it RIG_UART_FIT. The card then exists until that file is closed.
 * The file stands for the far ends of both cables: write() takes one struct rig_uart_burst, and
 * read() gives a struct rig_uart_event for each byte that has crossed either cable.
 *
 * As on a PCIe card, the UARTs share one level-triggered interrupt, and the CPU waits for each
 * access to a register. The model's timer takes CPU time too, which a real card does not.
 */
#ifndef SATURN_RIG_UART_INTERFACE_H
#define SATURN_RIG_UART_INTERFACE_H

#include <linux/ioctl.h>
#include <linux/types.h>

#define RIG_UART_NAME "rig-uart"
#define RIG_UARTS 2
#define RIG_UART_FIFO_MAX 256
#define RIG_UART_BURST_MAX 4096
/* The most bytes that may wait to reach one UART. write() gives ENOBUFS beyond that. */
#define RIG_UART_INCOMING_MAX 65536
/* The most events that may wait to be read. read() gives EOVERFLOW once there were more. */
#define RIG_UART_EVENTS_MAX 262144

struct rig_uart_card {
	__u32 baud_base; /* the rate with a divisor of 1 */
	__u32 fifo_depth; /* of each direction */
	__u32 rx_trigger; /* the receiver interrupts when it holds this many bytes, */
	__u32 rx_timeout_bits; /* or when no byte has come or been read for this long */
	__u32 read_ns; /* at most RIG_UART_ACCESS_MAX_NS */
	__u32 write_ns;
	__u32 autosuspend_ms; /* the card sleeps when idle, and then hears nothing; 0 for never */
	__u32 lines[RIG_UARTS]; /* returned: the UARTs are /dev/ttyS<line> */
};

#define RIG_UART_ACCESS_MAX_NS 10000
#define RIG_UART_FIT _IOWR('T', 0xF1, struct rig_uart_card)

/* Bytes for a UART to receive, back to back. */
struct rig_uart_burst {
	__u64 start_ns; /* CLOCK_MONOTONIC; or now, or when the cable is free, if that is later */
	__u32 uart;
	__u32 length;
	__u8 bytes[RIG_UART_BURST_MAX];
};

enum rig_uart_fate {
	RIG_UART_RECEIVED, /* the driver has read it from the FIFO */
	RIG_UART_SENT, /* the driver has put it in the FIFO, so it may be yet to leave */
	RIG_UART_LOST, /* a FIFO was full, or the card was asleep */
};

struct rig_uart_event {
	__u64 wire_ns; /* of its start bit */
	__u64 driver_ns; /* when it was read; if sent, when the driver last began to transmit */
	__u8 uart;
	__u8 fate;
	__u8 byte;
	__u8 reserved[5];
};

#endif
