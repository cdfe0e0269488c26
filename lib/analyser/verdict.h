/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What a captured frame says, and what is wrong with it. */
#ifndef SATURN_ANALYSER_VERDICT_H
#define SATURN_ANALYSER_VERDICT_H

#include "analyser/packet.h"
#include "wire/message.h"

enum damage {
	DAMAGE_NONE,
	DAMAGE_FRAMING, /* a bad escape or length, or a line error within it */
	DAMAGE_FCS,
	DAMAGE_SAFETY_CRC,
	DAMAGE_FORMAT, /* the CRCs hold, but it is none of the twelve formats */
};

/* All zeros is the initial state. The results stand until the next frame. */
struct verdict {
	enum damage damage;
	struct saturn_message message; /* only without damage */
	const u8 *bytes; /* unstuffed, with the FCS after @length; none with DAMAGE_FRAMING */
	size_t length;

	bool has_wire;
	struct saturn_wire wire;
	struct saturn_deframer deframer;
};

/* Judges a PACKET_FRAME by the settings that it carries. */
void verdict_reach(struct verdict *verdict, const struct packet *packet);

static inline bool verdict_is_sync(const struct verdict *verdict)
{
	return !verdict->damage && verdict->message.type == SATURN_FRAME_SYNC;
}

/* "fcs", "safety-crc" and so on; NULL for none. */
const char *damage_name(enum damage damage);
/* "sync", "safe-request" and so on; NULL for a code that is none of the twelve. */
const char *frame_type_name(u8 type);

#endif
