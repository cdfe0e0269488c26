// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Usage: bench-uart 16550|pcie BAUD FRAME-BYTES BUSY-PERCENT CYCLES
 * The module repeats between the two UARTs of a modelled card, under the 8250 driver. In each cycle
 * both receive a SYNC, and then frames back to back, for that part of the cycle. It prints what
 * was lost, the gaps inside frames, and the delay from first start bit to first start bit.
 */
#include <err.h>
#include <unistd.h>

#include "host/clock.h"
#include "tests/bench/support/figures.h"
#include "tests/bench/support/tasks.h"
#include "tests/bench/support/wire.h"
#include "tests/kernel/support/card.h"
#include "tests/support/link_samples.h"

#define CYCLE_MS 20
#define CYCLE_NS (CYCLE_MS * NSEC_PER_MSEC)
#define PREPARATION_NS (100 * NSEC_PER_MSEC)

static u64 frames, overrun_bytes, gaps;
static struct samples delays, byte_reads;

/* A frame that has not been sent before, and needs no escapes. */
static struct bytes next_frame(size_t length)
{
	static u16 number;
	struct bytes frame;

	do
		frame = on_wire(numbered(1, number++, length - SATURN_FRAMING_OVERHEAD));
	while (frame.length != length);
	return frame;
}

static void send_cycle(const struct card *card, u64 start_ns, size_t length, size_t room)
{
	const struct bytes sync = sync_on_wire(OTHER_SID, start_ns / CYCLE_NS);

	for (unsigned int uart = 0; uart < RIG_UARTS; uart++) {
		card_send(card, uart, start_ns, sync.data, sync.length);
		frames++;
		for (size_t used = sync.length; used + length <= room; used += length, frames++)
			card_send(card, uart, start_ns, next_frame(length).data, length);
	}
}

static void add_traffic(const struct card_traffic *traffic)
{
	overrun_bytes += traffic->lost_bytes;
	gaps += traffic->gaps;
	for (unsigned int uart = 0; uart < RIG_UARTS; uart++) {
		const struct card_frames *received = &traffic->received[uart];
		size_t next = 0;

		for (size_t i = 0; i < received->count; i++) {
			const struct card_frame *copy = card_find_copy(&traffic->sent[!uart],
								       &received->at[i], &next);

			if (i)
				samples_add(&byte_reads, (received->at[i].driver_ns -
							  received->at[i - 1].driver_ns) /
								 received->at[i].length);
			if (copy)
				samples_add(&delays, copy->start_ns - received->at[i].start_ns);
		}
	}
}

int main(int argc, char **argv)
{
	struct saturn_link_config config = sample_config();
	u64 cycles;
	struct saturn_kernel_bus bus;
	size_t length, room;
	struct rig_uart_card settings;
	struct card card;

	if (argc != 6 || !card_called(argv[1]))
		errx(2, "usage: bench-uart 16550|pcie BAUD FRAME-BYTES BUSY-PERCENT CYCLES");
	config.baud = number_argument(argv[2]);
	config.cycle_ms = CYCLE_MS;
	length = number_argument(argv[3]);
	room = CYCLE_NS * config.baud / RIG_BITS_PER_BYTE / NSEC_PER_SEC *
	       number_argument(argv[4]) / 100;
	if (length < SATURN_FRAME_MIN + SATURN_FRAMING_OVERHEAD || length > SATURN_FRAME_MAX ||
	    room < length || room > RIG_UART_INCOMING_MAX)
		errx(2, "a cycle cannot carry frames of %zu bytes at that rate", length);
	cycles = number_argument(argv[5]);

	settings = *card_called(argv[1]);
	settings.baud_base = config.baud;
	card = card_fit(&settings);
	wire_control(&bus, card.paths, &config);
	/* Many cycles are scheduled ahead, so that this program takes no CPU time from them. */
	while (cycles) {
		u64 start_ns = (saturn_now() + PREPARATION_NS) / CYCLE_NS * CYCLE_NS;

		for (size_t i = 0; cycles && i < RIG_UART_INCOMING_MAX / room; i++, cycles--) {
			send_cycle(&card, start_ns, length, room);
			start_ns += CYCLE_NS;
		}
		sleep_until_ns(start_ns + CYCLE_NS);
		add_traffic(card_traffic(&card, config.baud));
	}
	figure("frames", frames);
	figure("lost_frames", frames - delays.count);
	figure("overrun_bytes", overrun_bytes);
	figure(length <= settings.fifo_depth ? "gaps_in_frames" : "gaps_in_long_frames", gaps);
	/* Where one interrupt reads several frames, the median is the driver's time for a byte. */
	samples_print(&byte_reads, "byte_read");
	if (delays.count)
		samples_print(&delays, "wire_to_wire");
	return 0;
}
