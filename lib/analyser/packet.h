/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* One thing seen on a line, and its form in a capture file. docs/analyser.md fixes that form. */
#ifndef SATURN_ANALYSER_PACKET_H
#define SATURN_ANALYSER_PACKET_H

#include "wire/framing.h"

#define PACKET_VERSION 1
#define PACKET_PAYLOAD_MAX 16384
#define PACKET_ENCODED_MAX (64 + PACKET_PAYLOAD_MAX)
/* For the sentences in which the analyser's parts say why they failed. */
#define ANALYSER_CAUSE_SIZE 1024

/* These numbers stand in captures. */
enum packet_kind {
	PACKET_FRAME = 1, /* as on the wire, sound or not */
	PACKET_PREAMBLE = 2,
	PACKET_NOISE = 3, /* @count bytes outside any frame */
	PACKET_LINE_ERROR = 4,
	PACKET_OVERRUN = 5,
	PACKET_LOST = 6, /* the capture missed @count bytes of the wire */
	PACKET_TRIGGER = 7, /* a sentence */
	PACKET_AGENTS = 8, /* as roster_encode() writes them */
	PACKET_KINDS,
};

struct packet {
	u8 kind; /* a later release may write others */
	u8 port; /* 1 or 2; 0 if it concerns neither */
	bool sent;
	bool spoiled; /* a frame that is damaged whatever its FCS says */
	u64 time_ns; /* CLOCK_REALTIME */
	struct saturn_tap_settings settings; /* cycle_ms is 0 if unknown */
	u64 count;
	const u8 *payload;
	size_t length;
};

/* Each port's two directions are four lines: rx1, tx1, rx2 and tx2. */
#define PACKET_LINES (2 * SATURN_PORTS)

extern const char *const packet_line_names[PACKET_LINES];

/* Only for a packet that has a port. */
static inline unsigned int packet_line(const struct packet *packet)
{
	return 2 * (packet->port - 1) + packet->sent;
}

/* "frame", "line-error" and so on; "unknown" for a later release's kind. */
const char *packet_kind_name(u8 kind);

/* Writes up to PACKET_ENCODED_MAX bytes, all but the time, and returns how many. */
size_t packet_encode(const struct packet *packet, u8 *out);
/* Whether it is an exported PDU of another protocol. */
bool packet_is_foreign(const u8 *in, size_t length);
/* Leaves the time alone, and points into @in. Returns NULL, or a phrase that says what is wrong. */
const char *packet_decode(struct packet *packet, const u8 *in, size_t length);

#endif
