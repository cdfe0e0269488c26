/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * saturn_ft2232h.ko, a module for tests only: FT2232H adapters on a USB host controller of their
 * own, under the real ftdi_sio driver. The parameter "chips" says how many, 1 or 2.
 *
 * Each channel takes the place of an end of the rig: /dev/ttyUSBn sends and receives on the cable
 * of ttyRIG(2n). That end's cut, echo, stalled and framing_error_in apply, and so do its counts.
 *
 * The model follows FTDI's description of the chip, and has never been compared with one. Where
 * that leaves a choice, it takes the slower one.
 */
#ifndef SATURN_RIG_FT2232H_H
#define SATURN_RIG_FT2232H_H

#include <linux/usb.h>

#include "rig.h"

#define FT2232H_CHANNELS 2

struct ft2232h_channel {
	struct rig_end *end; /* its buffers stand for the chip's, which have 4 KiB each way too */
	u8 latency_ms;
	u16 event_char;
	u64 packet_ns; /* when the last packet went to the host */
	u32 frame_bytes; /* of the frame that is being sent, with its flag; 0 between frames */
};

struct ft2232h {
	struct ft2232h_channel channels[FT2232H_CHANNELS];
};

/* ft2232h_chip.c. The chip takes the rig's ends @first_end and @first_end + 2. */
void ft2232h_plug_in(struct ft2232h *chip, unsigned int first_end);
void ft2232h_unplug(struct ft2232h *chip);
/* Returns the transfer's status, or -EINPROGRESS if the chip answers NAK. */
int ft2232h_transfer(struct ft2232h *chip, struct urb *urb, u64 now);

#endif
