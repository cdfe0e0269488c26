/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Listening to both ports of a concentrator, whichever link it runs on. A tap cannot send. */
#ifndef SATURN_HOST_TAP_H
#define SATURN_HOST_TAP_H

#include <sys/un.h>

#include "wire/framing.h"

/* In saturnd's runtime directory: a socket, or a link to /dev/saturnN. */
#define SATURN_TAP_NAME "tap"
/* The most that the socket gives at a time. */
#define SATURN_TAP_MESSAGE_SIZE 32768

struct saturn_tap;

enum saturn_tap_kind {
	SATURN_TAP_FRAME,
	SATURN_TAP_BAD_FCS,
	SATURN_TAP_MALFORMED,
	SATURN_TAP_PREAMBLE,
	SATURN_TAP_NOISE, /* @raw_length bytes outside any frame; there is no @raw */
	SATURN_TAP_LINE_ERROR,
	SATURN_TAP_OVERRUN,
	SATURN_TAP_LOST, /* the reader was too slow; only @lost_bytes is set */
};

/* Its pointers stand until the next call. */
struct saturn_tap_event {
	enum saturn_tap_kind kind;
	unsigned int port; /* from 0 */
	bool sent;
	u64 time_ns; /* of its first byte: CLOCK_MONOTONIC, by software */
	const u8 *raw; /* as on the wire, with flags and stuffing */
	size_t raw_length;
	const u8 *frame; /* FRAME, BAD_FCS: the address and application data */
	size_t length;
	u64 lost_bytes;
};

/* @path is /dev/saturnN, or a daemon's SATURN_TAP_NAME. Returns NULL and sets errno on failure. */
struct saturn_tap *saturn_tap_open(const char *path);
void saturn_tap_close(struct saturn_tap *tap);
/* Poll it for input once saturn_tap_next() has returned 0. */
int saturn_tap_fd(const struct saturn_tap *tap);
/* Never blocks. Returns 1, 0 if nothing waits, -ENODEV once the bus is gone, or another error. */
int saturn_tap_next(struct saturn_tap *tap, struct saturn_tap_event *event);
/* The bus's, as of the last event. */
const struct saturn_tap_settings *saturn_tap_settings(const struct saturn_tap *tap);

/* The address of @name under @fd, however long its path. With an empty @name, of @fd itself. */
struct sockaddr_un saturn_tap_address(int fd, const char *name);

#endif
