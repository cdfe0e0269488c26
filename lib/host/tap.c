// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The link logs bare bytes, which costs the ring least. They become frames here. */
#include "host/tap.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

struct saturn_tap {
	int fd;
	struct saturn_tap_settings settings;
	struct saturn_wire wire;
	struct saturn_deframer deframers[SATURN_PORTS][2]; /* received, sent */
	size_t length; /* of @records */
	size_t at; /* the record in hand */
	size_t used; /* of its payload */
	u64 records[SATURN_TAP_MESSAGE_SIZE / sizeof(u64)];
};

struct sockaddr_un saturn_tap_address(int fd, const char *name)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	snprintf(address.sun_path, sizeof(address.sun_path), "/proc/self/fd/%d%s%s", fd,
		 *name ? "/" : "", name);
	return address;
}

/* These two return a descriptor or a negative errno value. */
static int connect_to(int file)
{
	struct sockaddr_un address = saturn_tap_address(file, "");
	int fd = socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int error;

	if (fd >= 0 && connect(fd, (struct sockaddr *)&address, sizeof(address)) == 0)
		return fd;
	error = errno;
	if (fd >= 0)
		close(fd);
	return -error;
}

static int open_source(const char *path)
{
	int file = open(path, O_PATH | O_CLOEXEC), fd;
	struct stat status;

	if (file < 0)
		return -errno;
	if (fstat(file, &status) == 0 && S_ISSOCK(status.st_mode)) {
		fd = connect_to(file);
	} else {
		fd = open(path, O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC);
		fd = fd < 0 ? -errno : fd;
	}
	close(file);
	return fd;
}

struct saturn_tap *saturn_tap_open(const char *path)
{
	struct saturn_tap *tap = calloc(1, sizeof(*tap));
	int fd = tap ? open_source(path) : -ENOMEM;

	if (fd < 0) {
		free(tap);
		errno = -fd;
		return NULL;
	}
	tap->fd = fd;
	return tap;
}

void saturn_tap_close(struct saturn_tap *tap)
{
	if (tap)
		close(tap->fd);
	free(tap);
}

int saturn_tap_fd(const struct saturn_tap *tap)
{
	return tap->fd;
}

const struct saturn_tap_settings *saturn_tap_settings(const struct saturn_tap *tap)
{
	return &tap->settings;
}

static u64 wire_ns(const struct saturn_tap *tap, size_t bytes)
{
	return bytes * SATURN_BITS_PER_BYTE * NSEC_PER_SEC / tap->settings.baud;
}

/* Returns false once the record's bytes are used up. */
static bool take_bytes(struct saturn_tap *tap, const struct saturn_record *record,
		       struct saturn_tap_event *event)
{
	static const enum saturn_tap_kind kinds[] = {
		[SATURN_DEFRAMED_GOOD] = SATURN_TAP_FRAME,
		[SATURN_DEFRAMED_BAD_FCS] = SATURN_TAP_BAD_FCS,
		[SATURN_DEFRAMED_MALFORMED] = SATURN_TAP_MALFORMED,
		[SATURN_DEFRAMED_PREAMBLE] = SATURN_TAP_PREAMBLE,
		[SATURN_DEFRAMED_NOISE] = SATURN_TAP_NOISE,
	};
	struct saturn_deframer *deframer = &tap->deframers[record->port][event->sent];
	const u8 *payload = (const u8 *)(record + 1), *next = payload + tap->used;
	enum saturn_deframed result = saturn_deframe(deframer, &tap->wire, &next,
						     payload + record->length);

	tap->used = next - payload;
	if (result == SATURN_DEFRAMED_NOTHING)
		return false;
	event->kind = kinds[result];
	event->time_ns += wire_ns(tap, tap->used) - wire_ns(tap, deframer->raw_length);
	event->raw = result == SATURN_DEFRAMED_NOISE ? NULL : deframer->raw;
	event->raw_length = deframer->raw_length;
	if (result == SATURN_DEFRAMED_GOOD || result == SATURN_DEFRAMED_BAD_FCS) {
		event->frame = deframer->frame;
		event->length = deframer->length;
	}
	return true;
}

/* A record that is not bytes of the wire. Returns whether it makes an event. */
static bool take_notice(struct saturn_tap *tap, const struct saturn_record *record,
			struct saturn_tap_event *event)
{
	switch (record->kind) {
	case SATURN_RECORD_SETTINGS:
		memcpy(&tap->settings, record + 1,
		       saturn_min(record->length, sizeof(tap->settings)));
		saturn_wire_init(&tap->wire, &tap->settings.wire);
		return false;
	case SATURN_RECORD_LINE_ERROR:
	case SATURN_RECORD_OVERRUN:
		event->kind = record->kind == SATURN_RECORD_OVERRUN ? SATURN_TAP_OVERRUN :
								      SATURN_TAP_LINE_ERROR;
		saturn_deframer_spoil(&tap->deframers[record->port][0]);
		return true;
	case SATURN_RECORD_PACKET_ERROR:
		event->kind = SATURN_TAP_LINE_ERROR;
		return true;
	case SATURN_RECORD_LOST:
		event->kind = SATURN_TAP_LOST;
		memcpy(&event->lost_bytes, record + 1, saturn_min(record->length, sizeof(u64)));
		/* Or the halves of two frames would show as a damaged one. */
		memset(tap->deframers, 0, sizeof(tap->deframers));
		return true;
	default:
		return false;
	}
}

static int refill(struct saturn_tap *tap)
{
	ssize_t length = read(tap->fd, tap->records, sizeof(tap->records));

	if (length < 0)
		return errno == EAGAIN || errno == EINTR ? 0 : -errno;
	tap->length = length;
	tap->at = 0;
	return length ? 1 : -ENODEV;
}

static bool is_sound(const struct saturn_tap *tap, const struct saturn_record *record)
{
	size_t left = tap->length - tap->at;

	return left >= sizeof(*record) && left >= SATURN_RECORD_SIZE(record->length) &&
	       record->port < SATURN_PORTS &&
	       (tap->settings.baud || record->kind == SATURN_RECORD_SETTINGS);
}

int saturn_tap_next(struct saturn_tap *tap, struct saturn_tap_event *event)
{
	for (;;) {
		int result = tap->at < tap->length ? 1 : refill(tap);
		const struct saturn_record *record =
			(const void *)&tap->records[tap->at / sizeof(u64)];
		bool bytes;

		if (result <= 0)
			return result;
		if (!is_sound(tap, record))
			return -EPROTO;
		*event = (struct saturn_tap_event){
			.port = record->port,
			.sent = record->kind == SATURN_RECORD_SENT,
			.time_ns = record->time_ns,
		};
		bytes = event->sent || record->kind == SATURN_RECORD_RECEIVED;
		if (bytes && take_bytes(tap, record, event))
			return 1;
		tap->at += SATURN_RECORD_SIZE(record->length);
		tap->used = 0;
		if (!bytes && take_notice(tap, record, event))
			return 1;
	}
}
