/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The twelve frame formats (CON-PRO-2200 to 2290, and 3010). */
#ifndef SATURN_WIRE_MESSAGE_H
#define SATURN_WIRE_MESSAGE_H

#include "wire/codes.h"
#include "wire/registers.h"
#include "wire/wire.h"

/* The COM field, whose codes differ between safe and plain frames. */
enum saturn_com {
	SATURN_COM_WRITE,
	SATURN_COM_READ,
	SATURN_COM_SYNC_ANSWER,
	SATURN_COM_READ_ANSWER,
	SATURN_COM_SYNC_ERROR,
	SATURN_COM_READ_ERROR,
};

/* The fields of all formats. Those that a format lacks are ignored, and decode as zero. */
struct saturn_message {
	u8 address;
	u8 type; /* enum saturn_frame_type */
	u32 source; /* a SID in a safe frame, a TID in a plain one */
	u32 destination; /* a SID */
	u8 cyc;
	u8 seq;

	enum saturn_com com;
	u8 first_register; /* ADD */
	u8 length; /* DATL */
	const u8 *data; /* in writes, answers and reprogramming; points into a decoded frame */
	u8 status; /* in safe responses, and in plain answers to SYNC */

	u64 iid;
	u8 tid;

	u32 sec;
	u64 mac;
	u32 sid;
	u32 second_sid; /* SIL4 */
	u32 second_source;

	u16 config_crc;
	u16 logic_crc;
};

/*@ predicate saturn_com_has_data(integer com) =
  @	com != SATURN_COM_READ && com != SATURN_COM_SYNC_ERROR && com != SATURN_COM_READ_ERROR;
  @
  @ predicate saturn_message_has_data(struct saturn_message *message) =
  @	message->type \in { SATURN_FRAME_SAFE_PROGRAM, SATURN_FRAME_PLAIN_PROGRAM } ||
  @	(message->type \in { SATURN_FRAME_SAFE_REQUEST, SATURN_FRAME_PLAIN_REQUEST,
  @			     SATURN_FRAME_SAFE_RESPONSE, SATURN_FRAME_PLAIN_RESPONSE } &&
  @	 saturn_com_has_data(message->com));
  @
  @ predicate saturn_data_lies_in(struct saturn_message *message, u8 *frame, integer length) =
  @	\base_addr(message->data) == \base_addr(frame) &&
  @	0 <= message->data - frame <= length - message->length;
  @*/

enum saturn_decoded {
	SATURN_DECODED_OK,
	SATURN_DECODED_UNKNOWN_TYPE,
	SATURN_DECODED_MALFORMED, /* a length or a COM that the format does not allow */
	SATURN_DECODED_BAD_CRC, /* the safety CRC */
};

/*
 * Writes the address and application data to @frame, which holds SATURN_FRAME_MAX bytes.
 * Returns the length, or 0 if no frame can say this.
 */
size_t saturn_message_encode(const struct saturn_wire *wire, const struct saturn_message *message,
			     u8 *frame);

/* On failure, only the address and the type of @message mean anything. */
/*@ requires \valid_read(wire) && \valid_read(frame + (0 .. length - 1)) && \valid(message);
  @ requires \separated(message, wire, frame + (0 .. length - 1));
  @ assigns *message;
  @ ensures \result == SATURN_DECODED_OK && saturn_message_has_data(message) ==>
  @	saturn_data_lies_in(message, frame, length);
  @*/
enum saturn_decoded saturn_message_decode(const struct saturn_wire *wire, const u8 *frame,
					  size_t length, struct saturn_message *message);

/* Whether frames of @type carry the safety CRC. */
/*@ assigns \nothing; */
bool saturn_frame_type_is_safe(u8 type);

/* The SEQ of an answer to SYNC. A cycle's requests to one agent count on from it. */
static inline u8 saturn_base_seq(u8 cyc)
{
	return 0xFF - cyc;
}

#endif
