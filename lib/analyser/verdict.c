// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "analyser/verdict.h"

const char *damage_name(enum damage damage)
{
	static const char *const names[] = { NULL, "framing", "fcs", "safety-crc", "format" };

	return names[damage];
}

const char *frame_type_name(u8 type)
{
	static const char *const names[U8_MAX + 1] = {
		[SATURN_FRAME_SYNC] = "sync",
		[SATURN_FRAME_SAFE_REQUEST] = "safe-request",
		[SATURN_FRAME_PLAIN_REQUEST] = "plain-request",
		[SATURN_FRAME_SAFE_RESPONSE] = "safe-response",
		[SATURN_FRAME_PLAIN_RESPONSE] = "plain-response",
		[SATURN_FRAME_TID_ASSIGN] = "tid-assign",
		[SATURN_FRAME_SID_ASSIGN] = "sid-assign",
		[SATURN_FRAME_SID_ASSIGN_SIL4] = "sid-assign-sil4",
		[SATURN_FRAME_SID_ACK] = "sid-ack",
		[SATURN_FRAME_INVARIANTS] = "invariants",
		[SATURN_FRAME_SAFE_PROGRAM] = "safe-program",
		[SATURN_FRAME_PLAIN_PROGRAM] = "plain-program",
	};

	return names[type];
}

static enum saturn_deframed deframe(struct verdict *verdict, const struct packet *packet)
{
	const u8 *next = packet->payload, *end = next + packet->length;
	struct saturn_deframer *deframer = &verdict->deframer;
	enum saturn_deframed result;

	deframer->held = 0;
	deframer->flag_run = 0;
	deframer->opened = false;
	result = saturn_deframe(deframer, &verdict->wire, &next, end);
	return next == end && !packet->spoiled ? result : SATURN_DEFRAMED_MALFORMED;
}

void verdict_reach(struct verdict *verdict, const struct packet *packet)
{
	static const enum damage damages[] = {
		[SATURN_DECODED_OK] = DAMAGE_NONE,
		[SATURN_DECODED_UNKNOWN_TYPE] = DAMAGE_FORMAT,
		[SATURN_DECODED_MALFORMED] = DAMAGE_FORMAT,
		[SATURN_DECODED_BAD_CRC] = DAMAGE_SAFETY_CRC,
	};
	const struct saturn_wire_settings *settings = &packet->settings.wire;
	enum saturn_deframed result;

	if (!verdict->has_wire || memcmp(settings, &verdict->wire.settings, sizeof(*settings)) != 0)
		saturn_wire_init(&verdict->wire, settings);
	verdict->has_wire = true;

	result = deframe(verdict, packet);
	verdict->bytes = verdict->deframer.frame;
	verdict->length = verdict->deframer.length;
	if (result == SATURN_DEFRAMED_GOOD) {
		verdict->damage = damages[saturn_message_decode(
			&verdict->wire, verdict->bytes, verdict->length, &verdict->message)];
	} else if (result == SATURN_DEFRAMED_BAD_FCS) {
		verdict->damage = DAMAGE_FCS;
	} else {
		verdict->damage = DAMAGE_FRAMING;
		verdict->length = 0;
	}
}
