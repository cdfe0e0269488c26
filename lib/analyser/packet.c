// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/packet.h"

#include <endian.h>

#define FLAG_SENT 0x01
#define FLAG_SPOILED 0x02

/* Wireshark's "exported PDU" tags: the name of a dissector, then the end of the tags. */
static const u8 envelope[16] = { 0, 12, 0, 8, 's', 'a', 't', 'u', 'r', 'n' };

struct header {
	u8 version;
	u8 length; /* a later release may add fields at the end */
	u8 kind;
	u8 port;
	u8 flags;
	u8 cycle_ms;
	u8 wire_flags;
	u8 preamble;
	__be16 fcs_init;
	__be16 fcs_xor_out;
	__be16 safety_init;
	__be16 safety_xor_out;
	__be32 baud;
};

const char *const packet_line_names[PACKET_LINES] = { "rx1", "tx1", "rx2", "tx2" };

const char *packet_kind_name(u8 kind)
{
	static const char *const names[PACKET_KINDS] = {
		"unknown", "frame", "preamble", "noise",  "line-error",
		"overrun", "lost",  "trigger",	"agents",
	};

	return names[kind < PACKET_KINDS ? kind : 0];
}

static bool has_count(u8 kind)
{
	return kind == PACKET_NOISE || kind == PACKET_LOST;
}

size_t packet_encode(const struct packet *packet, u8 *out)
{
	const struct saturn_wire_settings *wire = &packet->settings.wire;
	const struct header header = {
		.version = PACKET_VERSION,
		.length = sizeof(header),
		.kind = packet->kind,
		.port = packet->port,
		.flags = (packet->sent ? FLAG_SENT : 0) | (packet->spoiled ? FLAG_SPOILED : 0),
		.cycle_ms = packet->settings.cycle_ms,
		.wire_flags = wire->flags,
		.preamble = wire->preamble,
		.fcs_init = htobe16(wire->fcs_init),
		.fcs_xor_out = htobe16(wire->fcs_xor_out),
		.safety_init = htobe16(wire->safety_init),
		.safety_xor_out = htobe16(wire->safety_xor_out),
		.baud = htobe32(packet->settings.baud),
	};
	const __be64 count = htobe64(packet->count);
	u8 *next = mempcpy(out, envelope, sizeof(envelope));

	next = mempcpy(next, &header, sizeof(header));
	if (has_count(packet->kind))
		next = mempcpy(next, &count, sizeof(count));
	else if (packet->length)
		next = mempcpy(next, packet->payload, packet->length);
	return next - out;
}

static const char *take_payload(struct packet *packet)
{
	bool on_a_line = packet->kind >= PACKET_FRAME && packet->kind <= PACKET_OVERRUN;
	__be64 count;

	if (packet->port > SATURN_PORTS || (on_a_line && !packet->port))
		return "names neither port 1 nor port 2";
	if (packet->length > (on_a_line ? SATURN_STUFFED_MAX : PACKET_PAYLOAD_MAX))
		return "is too long";
	if (!has_count(packet->kind))
		return NULL;
	if (packet->length < sizeof(count))
		return "lacks its count";
	memcpy(&count, packet->payload, sizeof(count));
	packet->count = be64toh(count);
	packet->length = 0;
	return NULL;
}

bool packet_is_foreign(const u8 *in, size_t length)
{
	return memcmp(in, envelope, saturn_min(length, sizeof(envelope))) != 0;
}

const char *packet_decode(struct packet *packet, const u8 *in, size_t length)
{
	struct header header;

	if (length <= sizeof(envelope) || packet_is_foreign(in, length))
		return "is not a SATURN packet";
	in += sizeof(envelope);
	length -= sizeof(envelope);
	if (in[0] != PACKET_VERSION)
		return "has a version of the format that needs a later saturnctl";
	if (length < sizeof(header) || in[1] < sizeof(header) || in[1] > length)
		return "has a header that is cut short";
	memcpy(&header, in, sizeof(header));

	*packet = (struct packet){
		.kind = header.kind,
		.port = header.port,
		.sent = header.flags & FLAG_SENT,
		.spoiled = header.flags & FLAG_SPOILED,
		.time_ns = packet->time_ns,
		.settings = { .baud = be32toh(header.baud), .cycle_ms = header.cycle_ms },
		.payload = in + header.length,
		.length = length - header.length,
	};
	packet->settings.wire = (struct saturn_wire_settings){
		.fcs_init = be16toh(header.fcs_init),
		.fcs_xor_out = be16toh(header.fcs_xor_out),
		.safety_init = be16toh(header.safety_init),
		.safety_xor_out = be16toh(header.safety_xor_out),
		.flags = header.wire_flags,
		.preamble = header.preamble,
	};
	return take_payload(packet);
}
