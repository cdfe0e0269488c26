// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A concentrator's own two ports, through its tap. */
#include <stdio.h>
#include <stdlib.h>

#include "analyser/source.h"
#include "host/clock.h"

struct tap_source {
	struct source source;
	struct saturn_tap *tap;
	u64 last_ns; /* a loss has no time of its own */
};

static enum source_result fail(struct source *source, int error)
{
	if (error == ENODEV || error == ECONNRESET)
		snprintf(
			source->cause, sizeof(source->cause),
			"the tap has closed: saturnd or its bus has ended, or it has too many listeners");
	else
		snprintf(source->cause, sizeof(source->cause), "cannot read the tap: %s",
			 strerror(error));
	return SOURCE_FAILED;
}

static enum source_result tap_next(struct source *source, struct packet *packet)
{
	static const u8 kinds[] = {
		[SATURN_TAP_FRAME] = PACKET_FRAME,     [SATURN_TAP_BAD_FCS] = PACKET_FRAME,
		[SATURN_TAP_MALFORMED] = PACKET_FRAME, [SATURN_TAP_PREAMBLE] = PACKET_PREAMBLE,
		[SATURN_TAP_NOISE] = PACKET_NOISE,     [SATURN_TAP_LINE_ERROR] = PACKET_LINE_ERROR,
		[SATURN_TAP_OVERRUN] = PACKET_OVERRUN, [SATURN_TAP_LOST] = PACKET_LOST,
	};
	struct tap_source *self = (struct tap_source *)source;
	struct saturn_tap_event event;
	int result = saturn_tap_next(self->tap, &event);

	if (result <= 0)
		return result ? fail(source, -result) : SOURCE_IDLE;
	*packet = (struct packet){
		.kind = kinds[event.kind],
		.port = event.port + 1,
		.sent = event.sent,
		.spoiled = event.kind == SATURN_TAP_MALFORMED,
		.time_ns = event.time_ns + source->realtime_offset_ns,
		.settings = *saturn_tap_settings(self->tap),
		.count = event.kind == SATURN_TAP_NOISE ? event.raw_length : event.lost_bytes,
		.payload = event.raw,
		.length = event.raw ? event.raw_length : 0,
	};
	if (event.kind == SATURN_TAP_LOST) {
		packet->port = 0;
		packet->time_ns = self->last_ns;
	}
	self->last_ns = packet->time_ns;
	return SOURCE_PACKET;
}

static void tap_close(struct source *source)
{
	saturn_tap_close(((struct tap_source *)source)->tap);
	free(source);
}

struct source *source_open_tap(const char *path, char cause[ANALYSER_CAUSE_SIZE])
{
	struct tap_source *self = source_new(sizeof(*self), cause);

	if (!self)
		return NULL;
	self->tap = saturn_tap_open(path);
	if (!self->tap) {
		snprintf(cause, ANALYSER_CAUSE_SIZE, "cannot open the tap %s: %s%s", path,
			 strerror(errno),
			 errno == EACCES ? ". Run as root, or join the group that owns it" : "");
		free(self);
		return NULL;
	}
	self->last_ns = saturn_realtime();
	self->source.next = tap_next;
	self->source.close = tap_close;
	self->source.fds[self->source.fd_count++] = saturn_tap_fd(self->tap);
	return &self->source;
}
