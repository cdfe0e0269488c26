// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Each port has one queue, which takes whole frames only: no frame can land inside another
 * (CON-PRO-0070). Frames to send now wait in front of it while they might delay a SYNC.
 */
#include "link/internal.h"

#define LENGTH_SIZE 2

/* The part of a cycle before SYNC that is kept clear, for delays that the driver hides. */
#define GUARD_DIVISOR 20

static size_t get_length(const u8 *field)
{
	return field[0] | field[1] << 8;
}

/* The frames should leave at @due_ns, or else straight after those that are queued. */
bool saturn_transmit_queue(struct saturn_link *link, unsigned int port, const u8 *bytes,
			   size_t length, u64 due_ns)
{
	if (!link->ports[port].tx.used)
		link->ports[port].tx_due_ns = due_ns;
	if (saturn_fifo_put(&link->ports[port].tx, bytes, length))
		return true;
	link->counters.port[port][SATURN_TX_DROPPED_BYTES] += length;
	return false;
}

/* Our own frames leave by both ports (CON-PRO-0080). */
void saturn_transmit_own(struct saturn_link *link, const u8 *bytes, size_t length, u64 now)
{
	u64 start_ns = saturn_max(link->wire_free_ns, now);

	for (unsigned int port = 0; port < SATURN_PORTS; port++)
		saturn_transmit_queue(link, port, bytes, length, start_ns);
	link->wire_free_ns = start_ns + saturn_link_wire_ns(link, length);
}

/* Drops what the ports have not taken, except the rest of a frame that has begun to leave. */
void saturn_transmit_purge(struct saturn_link *link)
{
	for (unsigned int port = 0; port < SATURN_PORTS; port++) {
		struct saturn_fifo *tx = &link->ports[port].tx;
		bool inside = link->ports[port].tx_inside_frame;
		size_t kept = 0;

		while (inside && kept < tx->used)
			inside = saturn_fifo_at(tx, kept++) != SATURN_FLAG;
		link->counters.port[port][SATURN_TX_DROPPED_BYTES] += tx->used - kept;
		tx->used = kept;
		link->ports[port].repeating_since_ns = 0;
	}
}

size_t saturn_link_tx_peek(const struct saturn_link *link, unsigned int port, const u8 **bytes)
{
	return saturn_fifo_peek(&link->ports[port].tx, bytes);
}

void saturn_link_tx_done(struct saturn_link *link, unsigned int port, size_t length)
{
	struct saturn_fifo *tx = &link->ports[port].tx;

	if (!length)
		return;
	link->ports[port].tx_inside_frame = saturn_fifo_at(tx, length - 1) != SATURN_FLAG;
	saturn_fifo_skip(tx, length);
	link->counters.port[port][SATURN_TX_BYTES] += length;
}

void saturn_link_tx_drop(struct saturn_link *link, unsigned int port)
{
	struct saturn_link_port *gone = &link->ports[port];

	link->counters.port[port][SATURN_TX_DROPPED_BYTES] += gone->tx.used;
	saturn_fifo_skip(&gone->tx, gone->tx.used);
	gone->tx_inside_frame = false;
	gone->repeating_since_ns = 0;
}

/* Drops and counts what the port's loader holds. */
void saturn_transmit_unload(struct saturn_link *link, unsigned int port)
{
	struct saturn_loader *loader = &link->ports[port].loader;

	link->counters.port[port][SATURN_TX_DROPPED_BYTES] += loader->used;
	saturn_loader_skip(loader, loader->used);
}

void saturn_link_reset_port(struct saturn_link *link, unsigned int port)
{
	saturn_link_tx_drop(link, port);
	saturn_transmit_unload(link, port);
	saturn_link_set_fifo_size(link, port, 0);
	memset(&link->ports[port].deframer, 0, sizeof(link->ports[port].deframer));
	link->ports[port].driver = (struct saturn_driver_watch){ 0 };
	link->ports[port].age = (struct saturn_port_age){ .empty_ns = SATURN_NEVER };
	link->echo.echoing[port] = false;
	saturn_link_set_dcd(link, port, SATURN_DCD_OFF);
}

/* Checks a command's list of frames, and gives their size on the wire: at least, and at most. */
int saturn_transmit_measure(const u8 *frames, size_t length, size_t *bytes, size_t *stuffed_max)
{
	*bytes = 0;
	*stuffed_max = 0;
	while (length) {
		size_t size;

		if (length < LENGTH_SIZE)
			return -EINVAL;
		size = get_length(frames);
		if ((size && size < SATURN_FRAME_MIN) || size > SATURN_FRAME_MAX ||
		    size > length - LENGTH_SIZE)
			return -EINVAL;
		*bytes += size ? size + SATURN_FRAMING_OVERHEAD : SATURN_PREAMBLE_LENGTH;
		*stuffed_max += size ? SATURN_STUFFED_SIZE(size) : SATURN_PREAMBLE_LENGTH;
		frames += LENGTH_SIZE + size;
		length -= LENGTH_SIZE + size;
	}
	return 0;
}

/* Writes the first of a checked list of frames as it stands on the wire, and steps past it. */
size_t saturn_transmit_stuff_next(const struct saturn_link *link, const u8 **frames, u8 *out)
{
	size_t size = get_length(*frames);
	const u8 *frame = *frames + LENGTH_SIZE;

	*frames = frame + size;
	if (size)
		return saturn_frame_stuff(&link->wire, frame, size, out);
	memset(out, link->config.wire.preamble, SATURN_PREAMBLE_LENGTH);
	return SATURN_PREAMBLE_LENGTH;
}

static bool ends_before(const struct saturn_link *link, u64 start_ns, size_t length, u64 sync_ns)
{
	return start_ns + saturn_link_wire_ns(link, length) + link->cycle_ns / GUARD_DIVISOR <=
	       sync_ns;
}

/* Whether @length more bytes of ours would be gone before the next SYNC. */
bool saturn_transmit_fits(const struct saturn_link *link, size_t length, u64 now)
{
	return !link->schedule.active || ends_before(link, saturn_max(link->wire_free_ns, now),
						     length, link->schedule.next_sync_ns);
}

/* Takes the oldest held frame, whose @size has been read, off the send queue. */
static void pop_held(struct saturn_link *link, u8 *out, size_t size)
{
	saturn_fifo_skip(&link->send_queue, sizeof(u16));
	saturn_fifo_copy(&link->send_queue, 0, out, size);
	saturn_fifo_skip(&link->send_queue, size);
}

static size_t next_held_size(const struct saturn_link *link)
{
	u16 size = 0;

	if (link->send_queue.used)
		saturn_fifo_copy(&link->send_queue, 0, &size, sizeof(size));
	return size;
}

void saturn_transmit_release(struct saturn_link *link, u64 now)
{
	u8 stuffed[SATURN_STUFFED_MAX];
	size_t size;

	while ((size = next_held_size(link)) && saturn_transmit_fits(link, size, now)) {
		pop_held(link, stuffed, size);
		saturn_transmit_own(link, stuffed, size, now);
	}
}

void saturn_transmit_drop_held(struct saturn_link *link)
{
	size_t size;

	while ((size = next_held_size(link))) {
		saturn_fifo_skip(&link->send_queue, sizeof(u16) + size);
		for (unsigned int port = 0; port < SATURN_PORTS; port++)
			link->counters.port[port][SATURN_TX_DROPPED_BYTES] += size;
	}
}

int saturn_transmit_send(struct saturn_link *link, const u8 *frames, size_t length, u64 now)
{
	u64 after_sync_ns = saturn_link_wire_ns(link, SATURN_STUFFED_SIZE(SATURN_SYNC_LENGTH));
	size_t used_before = link->send_queue.used;
	const u8 *end = frames + length;
	u8 stuffed[SATURN_STUFFED_MAX];
	size_t bytes, stuffed_max;
	int err;

	err = saturn_transmit_measure(frames, length, &bytes, &stuffed_max);
	while (!err && frames < end) {
		u16 size = saturn_transmit_stuff_next(link, &frames, stuffed);

		/* A frame that fits no cycle would block the queue for ever. */
		if (link->schedule.active &&
		    !ends_before(link, after_sync_ns, size, link->cycle_ns))
			err = -EMSGSIZE;
		else if (!saturn_fifo_put(&link->send_queue, &size, sizeof(size)) ||
			 !saturn_fifo_put(&link->send_queue, stuffed, size))
			err = -ENOBUFS;
	}
	if (err) {
		link->send_queue.used = used_before;
		return err;
	}
	saturn_transmit_release(link, now);
	return 0;
}
