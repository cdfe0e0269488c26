// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Serial ports with no concentrator on them. Nothing here writes. */
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "analyser/source.h"
#include "host/clock.h"
#include "host/marks.h"
#include "host/serial.h"

#define READ_SIZE 4096

struct listener {
	const char *path;
	struct saturn_marks marks;
	struct saturn_deframer deframer;
	int overruns; /* as the driver last counted them */
	bool overran;
	u64 read_ns;
	u64 last_ns; /* of the last packet */
	size_t at, length;
	u8 bytes[READ_SIZE];
};

struct port_source {
	struct source source;
	struct saturn_tap_settings settings;
	struct saturn_wire wire;
	unsigned int turn;
	struct listener listeners[SATURN_PORTS];
};

static bool refill(struct port_source *self, unsigned int index)
{
	struct listener *listener = &self->listeners[index];
	int fd = self->source.fds[index];
	ssize_t length = read(fd, listener->bytes, sizeof(listener->bytes));
	int overruns;

	if (length < 0 && (errno == EAGAIN || errno == EINTR))
		return true;
	if (length <= 0) {
		snprintf(self->source.cause, sizeof(self->source.cause),
			 "%s has gone: it was unplugged or hung up", listener->path);
		return false;
	}
	listener->read_ns = saturn_now() + self->source.realtime_offset_ns;
	listener->at = 0;
	listener->length = length;
	overruns = saturn_serial_overruns(fd);
	listener->overran = overruns != listener->overruns;
	listener->overruns = overruns;
	return true;
}

static void describe_deframed(const struct saturn_deframer *deframer, enum saturn_deframed result,
			      struct packet *packet)
{
	if (result == SATURN_DEFRAMED_NOISE) {
		packet->kind = PACKET_NOISE;
		packet->count = deframer->raw_length;
		return;
	}
	packet->kind = result == SATURN_DEFRAMED_PREAMBLE ? PACKET_PREAMBLE : PACKET_FRAME;
	packet->spoiled = result == SATURN_DEFRAMED_MALFORMED;
	packet->payload = deframer->raw;
	packet->length = deframer->raw_length;
}

/* Returns false once the bytes that were read are used up. */
static bool take_bytes(struct port_source *self, struct listener *listener, struct packet *packet)
{
	if (listener->overran) {
		listener->overran = false;
		packet->kind = PACKET_OVERRUN;
		return true;
	}
	while (listener->at < listener->length) {
		const u8 *byte = &listener->bytes[listener->at++];
		enum saturn_marked marked = saturn_marks_take(&listener->marks, *byte);
		enum saturn_deframed result = SATURN_DEFRAMED_NOTHING;

		if (marked == SATURN_MARKED_ERROR) {
			saturn_deframer_spoil(&listener->deframer);
			packet->kind = PACKET_LINE_ERROR;
			return true;
		}
		if (marked == SATURN_MARKED_PACKET) {
			saturn_marks_put_back(&listener->marks);
			listener->at--;
			packet->kind = PACKET_LINE_ERROR;
			return true;
		}
		if (marked == SATURN_MARKED_GOOD)
			result = saturn_deframe(&listener->deframer, &self->wire, &byte, byte + 1);
		if (result != SATURN_DEFRAMED_NOTHING) {
			describe_deframed(&listener->deframer, result, packet);
			return true;
		}
	}
	return false;
}

static bool take_packet(struct port_source *self, struct packet *packet)
{
	struct listener *listener = &self->listeners[self->turn];
	u64 later_ns;

	*packet = (struct packet){ .port = self->turn + 1, .settings = self->settings };
	if (!take_bytes(self, listener, packet))
		return false;
	later_ns = (listener->length - listener->at + packet->length + packet->count) *
		   SATURN_BITS_PER_BYTE * NSEC_PER_SEC / self->settings.baud;
	packet->time_ns = saturn_max(listener->read_ns - later_ns, listener->last_ns);
	listener->last_ns = packet->time_ns;
	return true;
}

static enum source_result ports_next(struct source *source, struct packet *packet)
{
	struct port_source *self = (struct port_source *)source;

	if (take_packet(self, packet))
		return SOURCE_PACKET;
	for (unsigned int tries = 0; tries < source->fd_count; tries++) {
		self->turn = (self->turn + 1) % source->fd_count;
		if (!refill(self, self->turn))
			return SOURCE_FAILED;
		if (take_packet(self, packet))
			return SOURCE_PACKET;
	}
	return SOURCE_IDLE;
}

static void ports_close(struct source *source)
{
	for (unsigned int i = 0; i < source->fd_count; i++)
		close(source->fds[i]);
	free(source);
}

struct source *source_open_ports(const struct saturn_port_settings ports[SATURN_PORTS],
				 const struct saturn_tap_settings *settings,
				 char cause[ANALYSER_CAUSE_SIZE])
{
	struct port_source *self = source_new(sizeof(*self), cause);

	if (!self)
		return NULL;
	self->source.next = ports_next;
	self->source.close = ports_close;
	self->settings = *settings;
	saturn_wire_init(&self->wire, &settings->wire);
	for (unsigned int i = 0; i < SATURN_PORTS && ports[i].path; i++) {
		int fd = saturn_port_open(&ports[i], settings->baud, cause, ANALYSER_CAUSE_SIZE);

		if (fd < 0) {
			ports_close(&self->source);
			return NULL;
		}
		self->source.fds[self->source.fd_count++] = fd;
		self->listeners[i].path = ports[i].path;
		self->listeners[i].overruns = saturn_serial_overruns(fd);
		saturn_marks_init(&self->listeners[i].marks, fd);
	}
	return &self->source;
}
