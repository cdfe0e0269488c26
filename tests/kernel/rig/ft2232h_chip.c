// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What an FT2232H answers on USB. The requests are those of the kernel's ftdi_sio.h. */
#include "ft2232h.h"

#define PACKET_SIZE 512
#define STATUS_SIZE 2
#define DEFAULT_LATENCY_MS 16
#define EVENT_CHAR_ENABLED BIT(8)
#define FLAG 0x7E

/* The first status byte holds the modem lines. The second is a 16550's line status. */
#define MODEM_STATUS 0x32
#define LINE_OVERRUN BIT(1)
#define LINE_FRAMING_ERROR BIT(3)
#define LINE_TRANSMITTER_EMPTY (BIT(5) | BIT(6))

enum request {
	RESET = 0,
	SET_MODEM_LINES = 1,
	SET_FLOW_CONTROL = 2,
	SET_BAUD_RATE = 3,
	SET_DATA_FORMAT = 4,
	GET_STATUS = 5,
	SET_EVENT_CHAR = 6,
	SET_LATENCY_TIMER = 9,
	GET_LATENCY_TIMER = 10,
};

static const struct usb_device_descriptor device_descriptor = {
	.bLength = USB_DT_DEVICE_SIZE,
	.bDescriptorType = USB_DT_DEVICE,
	.bcdUSB = cpu_to_le16(0x0200),
	.bMaxPacketSize0 = 64,
	.idVendor = cpu_to_le16(0x0403),
	.idProduct = cpu_to_le16(0x6010),
	.bcdDevice = cpu_to_le16(0x0700),
	.bNumConfigurations = 1,
};

/* The configuration, which is followed by an interface and two bulk endpoints for each channel. */
#define CONFIGURATION_SIZE \
	(USB_DT_CONFIG_SIZE + FT2232H_CHANNELS * (USB_DT_INTERFACE_SIZE + 2 * USB_DT_ENDPOINT_SIZE))

/* clang-format off */
static const u8 configuration_descriptor[CONFIGURATION_SIZE] = {
	USB_DT_CONFIG_SIZE, USB_DT_CONFIG, CONFIGURATION_SIZE, 0, FT2232H_CHANNELS, 1, 0, 0x80, 50,
	USB_DT_INTERFACE_SIZE, USB_DT_INTERFACE, 0, 0, 2, 0xFF, 0xFF, 0xFF, 0,
	USB_DT_ENDPOINT_SIZE, USB_DT_ENDPOINT, 0x81, USB_ENDPOINT_XFER_BULK, 0, PACKET_SIZE >> 8, 0,
	USB_DT_ENDPOINT_SIZE, USB_DT_ENDPOINT, 0x02, USB_ENDPOINT_XFER_BULK, 0, PACKET_SIZE >> 8, 0,
	USB_DT_INTERFACE_SIZE, USB_DT_INTERFACE, 1, 0, 2, 0xFF, 0xFF, 0xFF, 0,
	USB_DT_ENDPOINT_SIZE, USB_DT_ENDPOINT, 0x83, USB_ENDPOINT_XFER_BULK, 0, PACKET_SIZE >> 8, 0,
	USB_DT_ENDPOINT_SIZE, USB_DT_ENDPOINT, 0x04, USB_ENDPOINT_XFER_BULK, 0, PACKET_SIZE >> 8, 0,
};

/* clang-format on */

static int reply(struct urb *urb, const void *data, u32 length)
{
	urb->actual_length = min(length, urb->transfer_buffer_length);
	memcpy(urb->transfer_buffer, data, urb->actual_length);
	return 0;
}

static int standard_request(struct urb *urb, u8 request, u16 value)
{
	switch (request) {
	case USB_REQ_GET_DESCRIPTOR:
		if (value >> 8 == USB_DT_DEVICE)
			return reply(urb, &device_descriptor, sizeof(device_descriptor));
		if (value >> 8 == USB_DT_CONFIG)
			return reply(urb, configuration_descriptor, CONFIGURATION_SIZE);
		return -EPIPE;
	case USB_REQ_GET_STATUS:
		return reply(urb, &(u16){ 0 }, sizeof(u16));
	case USB_REQ_SET_ADDRESS:
	case USB_REQ_SET_CONFIGURATION:
	case USB_REQ_SET_INTERFACE:
		return 0;
	default:
		return -EPIPE;
	}
}

/* The divisor counts eighths. Below 2, the chip has only 1 and 1.5, which are coded as 0 and 1. */
static u32 baud_rate(u16 value, u16 index)
{
	static const u8 fractions[] = { 0, 4, 2, 1, 3, 5, 6, 7 };
	u32 clock = index & BIT(9) ? 12000000 : 3000000, whole = value & GENMASK(13, 0);
	u32 eighths = 8 * whole + fractions[value >> 14 | (index & BIT(8)) >> 6];

	if (eighths < 16)
		eighths = eighths == 8 ? 12 : 8;
	return 8 * clock / eighths;
}

static u8 transmitter_status(const struct rig_end *end)
{
	return kfifo_is_empty(&end->tx) ? LINE_TRANSMITTER_EMPTY : 0;
}

static int vendor_request(struct ft2232h_channel *channel, struct urb *urb, u8 request, u16 value,
			  u16 index)
{
	struct rig_end *end = channel->end;

	switch (request) {
	case RESET:
		/* The driver sends this at each open(). */
		channel->event_char = 0;
		channel->frame_bytes = 0;
		end->fifo_level = 0;
		end->overran = false;
		rig_discard_output(end);
		return 0;
	case SET_BAUD_RATE:
		end->baud = baud_rate(value, index);
		return 0;
	case GET_STATUS:
		return reply(urb, (u8[]){ MODEM_STATUS, transmitter_status(end) }, STATUS_SIZE);
	case SET_EVENT_CHAR:
		channel->event_char = value;
		return 0;
	case SET_LATENCY_TIMER:
		channel->latency_ms = value;
		return 0;
	case GET_LATENCY_TIMER:
		return reply(urb, &channel->latency_ms, 1);
	case SET_MODEM_LINES:
	case SET_FLOW_CONTROL:
	case SET_DATA_FORMAT:
		return 0;
	default:
		return -EPIPE;
	}
}

/*
 * The event character does not count as the buffer's first byte. A timer of 0 gives one packet in
 * each microframe.
 */
static bool packet_is_due(const struct ft2232h_channel *channel, u64 now)
{
	const struct rig_end *end = channel->end;

	if (end->fifo_level >= PACKET_SIZE - STATUS_SIZE)
		return true;
	if (channel->event_char & EVENT_CHAR_ENABLED && end->fifo_level > 1 &&
	    memchr(end->fifo + 1, (u8)channel->event_char, end->fifo_level - 1))
		return true;
	return now > channel->packet_ns + channel->latency_ms * NSEC_PER_MSEC;
}

/* The status does not say which byte was hit. That byte is wrong too, as noise would leave it. */
static u8 apply_framing_error(struct rig_end *end, u8 *bytes, u32 length)
{
	u32 distance = end->settings.framing_error_in;

	end->settings.framing_error_in -= min(distance, length);
	if (!distance || distance > length)
		return 0;
	bytes[distance - 1] ^= BIT(7);
	return LINE_FRAMING_ERROR;
}

static int bulk_in(struct ft2232h_channel *channel, struct urb *urb, u64 now)
{
	struct rig_end *end = channel->end;
	u32 length = min_t(u32, end->fifo_level, PACKET_SIZE - STATUS_SIZE);
	u8 *packet = urb->transfer_buffer, *bytes = packet + STATUS_SIZE;

	if (urb->transfer_buffer_length != PACKET_SIZE)
		return -EOVERFLOW;
	if (!packet_is_due(channel, now))
		return -EINPROGRESS;
	memcpy(bytes, end->fifo, length);
	end->fifo_level -= length;
	memmove(end->fifo, end->fifo + length, end->fifo_level);
	packet[0] = MODEM_STATUS;
	packet[1] = transmitter_status(end) | apply_framing_error(end, bytes, length) |
		    (end->overran ? LINE_OVERRUN : 0);
	end->overran = false;
	channel->packet_ns = now;
	urb->actual_length = STATUS_SIZE + length;
	return 0;
}

/* Any pause inside a frame counts, however short. */
static void count_gap(struct ft2232h_channel *channel, const u8 *bytes, u32 length)
{
	/* A flag that another follows was the end of a preamble, and opened no frame. */
	bool in_frame = channel->frame_bytes > 1 || (channel->frame_bytes && bytes[0] != FLAG);

	channel->end->gaps_in_frames += in_frame && kfifo_is_empty(&channel->end->tx);
	for (u32 i = 0; i < length; i++) {
		if (bytes[i] == FLAG)
			channel->frame_bytes = channel->frame_bytes <= 1;
		else if (channel->frame_bytes)
			channel->frame_bytes++;
	}
}

static int bulk_out(struct ft2232h_channel *channel, struct urb *urb)
{
	struct rig_end *end = channel->end;

	if (urb->transfer_buffer_length > PACKET_SIZE)
		return -EOVERFLOW;
	if (kfifo_avail(&end->tx) < PACKET_SIZE)
		return -EINPROGRESS;
	count_gap(channel, urb->transfer_buffer, urb->transfer_buffer_length);
	urb->actual_length = kfifo_in(&end->tx, (u8 *)urb->transfer_buffer,
				      urb->transfer_buffer_length);
	return 0;
}

int ft2232h_transfer(struct ft2232h *chip, struct urb *urb, u64 now)
{
	const struct usb_ctrlrequest *setup = (const void *)urb->setup_packet;
	unsigned int number = (usb_pipeendpoint(urb->pipe) - 1) / 2;
	bool control = usb_pipecontrol(urb->pipe);
	struct ft2232h_channel *channel;
	unsigned long flags;
	int status;

	if (control && (setup->bRequestType & USB_TYPE_MASK) == USB_TYPE_STANDARD)
		return standard_request(urb, setup->bRequest, le16_to_cpu(setup->wValue));
	if (control)
		number = (le16_to_cpu(setup->wIndex) & 0xFF) - 1;
	if (number >= FT2232H_CHANNELS)
		return -EPIPE;
	channel = &chip->channels[number];

	flags = rig_lock(channel->end);
	if (control)
		status = vendor_request(channel, urb, setup->bRequest, le16_to_cpu(setup->wValue),
					le16_to_cpu(setup->wIndex));
	else if (usb_pipein(urb->pipe))
		status = bulk_in(channel, urb, now);
	else
		status = bulk_out(channel, urb);
	rig_unlock(channel->end, flags);
	return status;
}

static void take_end(struct rig_end *end, bool taken)
{
	unsigned long flags = rig_lock(end);

	end->on_chip = taken;
	end->baud = 9600;
	end->fifo_level = 0;
	rig_discard_output(end);
	rig_unlock(end, flags);
}

void ft2232h_plug_in(struct ft2232h *chip, unsigned int first_end)
{
	for (unsigned int i = 0; i < FT2232H_CHANNELS; i++) {
		chip->channels[i] = (struct ft2232h_channel){
			.end = rig_end_at(first_end + 2 * i),
			.latency_ms = DEFAULT_LATENCY_MS,
		};
		take_end(chip->channels[i].end, true);
	}
}

void ft2232h_unplug(struct ft2232h *chip)
{
	for (unsigned int i = 0; i < FT2232H_CHANNELS; i++)
		take_end(chip->channels[i].end, false);
}
