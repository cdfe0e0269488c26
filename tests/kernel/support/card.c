// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/kernel/support/card.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "wire/framing.h"

#define HASH_MULTIPLIER 1099511628211ULL

/* A read crosses the bus and comes back. A write to a PCIe card is posted, so it costs less. */
const struct rig_uart_card card_16550 = {
	.baud_base = 921600,
	.fifo_depth = 16,
	.rx_trigger = 8,
	.rx_timeout_bits = 40,
	.read_ns = 1000,
	.write_ns = 1000,
};

const struct rig_uart_card card_pcie = {
	.baud_base = 12000000,
	.fifo_depth = 256,
	.rx_trigger = 128,
	.rx_timeout_bits = 52,
	.read_ns = 1000,
	.write_ns = 100,
};

const struct rig_uart_card *card_called(const char *name)
{
	if (strcmp(name, "16550") == 0)
		return &card_16550;
	return strcmp(name, "pcie") == 0 ? &card_pcie : NULL;
}

struct card card_fit(const struct rig_uart_card *settings)
{
	struct card card = { .fd = open("/dev/" RIG_UART_NAME, O_RDWR | O_CLOEXEC) };
	struct rig_uart_card fitted = *settings;

	if (card.fd < 0 || ioctl(card.fd, RIG_UART_FIT, &fitted) < 0)
		fail_msg("cannot fit a card through /dev/" RIG_UART_NAME ": %s", strerror(errno));
	for (unsigned int i = 0; i < RIG_UARTS; i++)
		snprintf(card.paths[i], sizeof(card.paths[i]), "/dev/ttyS%u", fitted.lines[i]);
	return card;
}

void card_remove(struct card *card)
{
	assert_int_equal(close(card->fd), 0);
	card->fd = -1;
}

void card_send(const struct card *card, unsigned int uart, u64 start_ns, const u8 *bytes,
	       size_t length)
{
	static struct rig_uart_burst burst;
	size_t size = offsetof(struct rig_uart_burst, bytes) + length;

	assert_true(length <= sizeof(burst.bytes));
	burst.start_ns = start_ns;
	burst.uart = uart;
	burst.length = length;
	memcpy(burst.bytes, bytes, length);
	assert_int_equal(write(card->fd, &burst, size), size);
}

size_t card_events(const struct card *card, struct rig_uart_event *events, size_t most)
{
	ssize_t size = read(card->fd, events, most * sizeof(*events));

	if (size < 0)
		fail_msg("cannot read the card's events: %s", strerror(errno));
	return size / sizeof(*events);
}

/* The frame after the last whole one is the one that is being gathered. */
static void gather(struct card_frames *frames, const struct rig_uart_event *event, u32 baud)
{
	u64 longest_step_ns = (RIG_BITS_PER_BYTE + 1) * NSEC_PER_SEC / baud;
	struct card_frame *frame = &frames->at[frames->count];
	bool flag = event->byte == SATURN_FLAG;

	if (flag && frame->length <= 1)
		*frame = (struct card_frame){ .start_ns = event->wire_ns,
					      .last_byte_ns = event->wire_ns,
					      .driver_ns = event->driver_ns };
	else if (!frame->length)
		return;
	frame->gaps += event->wire_ns - frame->last_byte_ns > longest_step_ns;
	frame->last_byte_ns = event->wire_ns;
	frame->hash = (frame->hash ^ event->byte) * HASH_MULTIPLIER;
	if (event->fate == RIG_UART_RECEIVED)
		frame->driver_ns = event->driver_ns;
	if (++frame->length == 1 || !flag)
		return;
	assert_true(++frames->count < CARD_FRAMES_MAX);
	frames->at[frames->count].length = 0;
}

const struct card_traffic *card_traffic(const struct card *card, u32 baud)
{
	static struct rig_uart_event events[1024];
	static struct card_traffic traffic;
	size_t count;

	traffic.lost_bytes = traffic.gaps = 0;
	for (unsigned int i = 0; i < RIG_UARTS; i++) {
		traffic.received[i].count = traffic.received[i].at[0].length = 0;
		traffic.sent[i].count = traffic.sent[i].at[0].length = 0;
	}
	while ((count = card_events(card, events, ARRAY_SIZE(events)))) {
		for (const struct rig_uart_event *event = events; event < events + count; event++) {
			if (event->fate == RIG_UART_LOST)
				traffic.lost_bytes++;
			else if (event->fate == RIG_UART_SENT)
				gather(&traffic.sent[event->uart], event, baud);
			else
				gather(&traffic.received[event->uart], event, baud);
		}
	}
	for (unsigned int i = 0; i < RIG_UARTS; i++)
		for (size_t frame = 0; frame < traffic.sent[i].count; frame++)
			traffic.gaps += traffic.sent[i].at[frame].gaps;
	return &traffic;
}

const struct card_frame *card_find_copy(const struct card_frames *sent,
					const struct card_frame *frame, size_t *next)
{
	for (size_t i = *next; i < sent->count; i++) {
		if (sent->at[i].hash == frame->hash) {
			*next = i + 1;
			return &sent->at[i];
		}
	}
	return NULL;
}
