/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Drives the rig's UART card, which rig/uart_interface.h describes. Any error fails the test. */
#ifndef SATURN_TESTS_KERNEL_CARD_H
#define SATURN_TESTS_KERNEL_CARD_H

#include "tests/kernel/rig/uart_interface.h"
#include "tests/kernel/support/rig.h"

/* A 16550A with FIFOs of 16 bytes, and a PCIe UART with 256, such as the XR17V35x. */
extern const struct rig_uart_card card_16550, card_pcie;

struct card {
	int fd;
	char paths[RIG_UARTS][RIG_PATH_SIZE];
};

/* From one flag to the next. */
struct card_frame {
	u64 start_ns; /* on the wire */
	u64 last_byte_ns; /* the start of its closing flag */
	u64 driver_ns; /* when the driver had read all of it, or began to send it */
	u64 hash;
	u32 length;
	u32 gaps; /* pauses of more than one bit between its bytes */
};

#define CARD_FRAMES_MAX 16384

struct card_frames {
	struct card_frame at[CARD_FRAMES_MAX];
	size_t count;
};

struct card_traffic {
	struct card_frames received[RIG_UARTS];
	struct card_frames sent[RIG_UARTS];
	u64 lost_bytes;
	u64 gaps; /* in all frames that were sent */
};

/* "16550" or "pcie". NULL for any other name. */
const struct rig_uart_card *card_called(const char *name);
struct card card_fit(const struct rig_uart_card *settings);
void card_remove(struct card *card);

/* The bytes reach @uart back to back, from @start_ns or as soon after as its cable is free. */
void card_send(const struct card *card, unsigned int uart, u64 start_ns, const u8 *bytes,
	       size_t length);
/* Takes up to @most of the events so far, and returns how many. */
size_t card_events(const struct card *card, struct rig_uart_event *events, size_t most);
/* Takes all events so far, as frames. The result lasts until the next call. */
const struct card_traffic *card_traffic(const struct card *card, u32 baud);
/* The copy of @frame in @sent, or NULL. It searches from *@next on, and moves that past the copy. */
const struct card_frame *card_find_copy(const struct card_frames *sent,
					const struct card_frame *frame, size_t *next);

#endif
