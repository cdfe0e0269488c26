// SPDX-License-Identifier: GPL-2.0 OR MIT
/* One UART's registers, FIFOs and causes of interrupt. It has 8N1 only, and no modem lines. */
#include <linux/math64.h>
#include <linux/serial_reg.h>
#include <linux/time64.h>

#include "interface.h"
#include "uart.h"

#define IIR_FIFOS_ENABLED 0xC0

static void note(struct rig_uart *uart, u8 fate, u8 byte, u64 wire_ns, u64 driver_ns)
{
	struct rig_uart_event event = { wire_ns, driver_ns, uart->number, fate, byte };

	if (!kfifo_put(&uart->log->events, event))
		uart->log->overflowed = true;
}

static u32 bits_ns(const struct rig_uart *uart, u32 bits)
{
	return DIV_ROUND_CLOSEST_ULL((u64)bits * NSEC_PER_SEC * (uart->divisor ?: 1),
				     uart->card->baud_base);
}

static void set_divisor(struct rig_uart *uart, u16 divisor)
{
	uart->divisor = divisor;
	uart->byte_ns = bits_ns(uart, RIG_BITS_PER_BYTE);
	uart->timeout_ns = bits_ns(uart, uart->card->rx_timeout_bits);
}

void rig_uart_init(struct rig_uart *uart)
{
	INIT_KFIFO(uart->rx);
	set_divisor(uart, 1);
}

static struct rig_uart_byte *incoming(struct rig_uart *uart, u32 number)
{
	return &uart->incoming[number % RIG_UART_INCOMING_MAX];
}

static void check_timeout(struct rig_uart *uart, u64 time_ns)
{
	if (!kfifo_is_empty(&uart->rx) && time_ns >= uart->rx_touched_ns + uart->timeout_ns)
		uart->timed_out = true;
}

static void catch_up(struct rig_uart *uart, u64 now)
{
	while (uart->arrived != uart->scheduled && incoming(uart, uart->arrived)->end_ns <= now) {
		struct rig_uart_byte byte = *incoming(uart, uart->arrived++);
		bool full = kfifo_len(&uart->rx) >= uart->card->fifo_depth;

		check_timeout(uart, byte.end_ns);
		uart->rx_touched_ns = byte.end_ns;
		uart->overrun |= full;
		if (full || uart->asleep)
			note(uart, RIG_UART_LOST, byte.value, byte.end_ns - uart->byte_ns, now);
		else
			kfifo_put(&uart->rx, byte);
	}
	check_timeout(uart, now);
}

/* The FIFO is empty once its last byte has moved to the shift register. */
static u64 tx_empty_ns(const struct rig_uart *uart)
{
	return uart->tx_end_ns - min_t(u64, uart->tx_end_ns, uart->byte_ns);
}

static u8 cause(struct rig_uart *uart, u64 now)
{
	if (uart->ier & UART_IER_RLSI && uart->overrun)
		return UART_IIR_RLSI;
	if (uart->ier & UART_IER_RDI && kfifo_len(&uart->rx) >= uart->card->rx_trigger)
		return UART_IIR_RDI;
	if (uart->ier & UART_IER_RDI && uart->timed_out)
		return UART_IIR_RX_TIMEOUT;
	if (uart->ier & UART_IER_THRI && uart->tx_empty_untold && now >= tx_empty_ns(uart))
		return UART_IIR_THRI;
	return UART_IIR_NO_INT;
}

static u8 receive(struct rig_uart *uart, u64 now)
{
	struct rig_uart_byte byte;

	if (!kfifo_get(&uart->rx, &byte))
		return 0;
	uart->rx_touched_ns = now;
	uart->timed_out = false;
	note(uart, RIG_UART_RECEIVED, byte.value, byte.end_ns - uart->byte_ns, now);
	return byte.value;
}

static u8 identify_interrupt(struct rig_uart *uart, u64 now)
{
	u8 iir = cause(uart, now);

	if (iir == UART_IIR_THRI)
		uart->tx_empty_untold = false;
	return iir | IIR_FIFOS_ENABLED;
}

static u8 line_status(struct rig_uart *uart, u64 now)
{
	u8 lsr = (kfifo_is_empty(&uart->rx) ? 0 : UART_LSR_DR) | (uart->overrun ? UART_LSR_OE : 0) |
		 (now >= tx_empty_ns(uart) ? UART_LSR_THRE : 0) |
		 (now >= uart->tx_end_ns ? UART_LSR_TEMT : 0);

	uart->overrun = false;
	return lsr;
}

u8 rig_uart_read(struct rig_uart *uart, int offset, u64 now)
{
	bool latch = uart->lcr & UART_LCR_DLAB;

	catch_up(uart, now);
	switch (offset) {
	case UART_RX:
		return latch ? uart->divisor & 0xFF : receive(uart, now);
	case UART_IER:
		return latch ? uart->divisor >> 8 : uart->ier;
	case UART_IIR:
		return identify_interrupt(uart, now);
	case UART_LCR:
		return uart->lcr;
	case UART_MCR:
		return uart->mcr;
	case UART_LSR:
		return line_status(uart, now);
	default:
		return 0;
	}
}

static void transmit(struct rig_uart *uart, u8 byte, u64 now)
{
	u64 start_ns = max(uart->tx_end_ns, now);

	if (start_ns - now > (u64)uart->card->fifo_depth * uart->byte_ns) {
		note(uart, RIG_UART_LOST, byte, start_ns, now);
		return;
	}
	note(uart, RIG_UART_SENT, byte, start_ns, uart->tx_enabled_ns);
	uart->tx_end_ns = start_ns + uart->byte_ns;
	uart->tx_empty_untold = true;
}

static void enable_interrupts(struct rig_uart *uart, u8 ier, u64 now)
{
	if (ier & ~uart->ier & UART_IER_THRI) {
		uart->tx_empty_untold = true;
		uart->tx_enabled_ns = now;
	}
	uart->ier = ier;
}

void rig_uart_write(struct rig_uart *uart, int offset, u8 value, u64 now)
{
	bool latch = uart->lcr & UART_LCR_DLAB;

	catch_up(uart, now);
	if (offset == UART_DLL && latch) {
		set_divisor(uart, (uart->divisor & 0xFF00) | value);
	} else if (offset == UART_DLM && latch) {
		set_divisor(uart, (uart->divisor & 0xFF) | value << 8);
	} else if (offset == UART_TX) {
		transmit(uart, value, now);
	} else if (offset == UART_IER) {
		enable_interrupts(uart, value, now);
	} else if (offset == UART_FCR && value & UART_FCR_CLEAR_RCVR) {
		kfifo_reset(&uart->rx);
		uart->timed_out = false;
	} else if (offset == UART_LCR) {
		uart->lcr = value;
	} else if (offset == UART_MCR) {
		uart->mcr = value;
	}
}

void rig_uart_set_asleep(struct rig_uart *uart, bool asleep, u64 now)
{
	catch_up(uart, now);
	uart->asleep = asleep;
}

int rig_uart_schedule(struct rig_uart *uart, const struct rig_uart_burst *burst, u64 now)
{
	catch_up(uart, now);
	if (uart->scheduled - uart->arrived + burst->length > RIG_UART_INCOMING_MAX)
		return -ENOBUFS;
	uart->incoming_end_ns = max3(uart->incoming_end_ns, (u64)burst->start_ns, now);
	for (u32 i = 0; i < burst->length; i++) {
		uart->incoming_end_ns += uart->byte_ns;
		*incoming(uart, uart->scheduled++) = (struct rig_uart_byte){ uart->incoming_end_ns,
									     burst->bytes[i] };
	}
	return 0;
}

/* Follows the bytes to come, up to the trigger level or the first pause. */
static u64 rx_interrupt_ns(struct rig_uart *uart)
{
	u32 level = kfifo_len(&uart->rx);
	u64 timeout_ns = level ? uart->rx_touched_ns + uart->timeout_ns : U64_MAX;

	for (u32 number = uart->arrived; number != uart->scheduled; number++) {
		u64 end_ns = incoming(uart, number)->end_ns;

		if (end_ns >= timeout_ns)
			break;
		if (++level >= uart->card->rx_trigger)
			return end_ns;
		timeout_ns = end_ns + uart->timeout_ns;
	}
	return timeout_ns;
}

u64 rig_uart_interrupt_ns(struct rig_uart *uart, u64 now)
{
	u64 next_ns = U64_MAX;

	catch_up(uart, now);
	if (cause(uart, now) != UART_IIR_NO_INT)
		return now;
	if (uart->ier & UART_IER_RDI)
		next_ns = rx_interrupt_ns(uart);
	if (uart->ier & UART_IER_THRI && uart->tx_empty_untold)
		next_ns = min(next_ns, tx_empty_ns(uart));
	return next_ns;
}
