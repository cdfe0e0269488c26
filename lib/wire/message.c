// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Each format is described once, as a walk over its fields. The same walk writes a frame or reads
 * one, so that the two directions cannot disagree.
 */
#include "wire/message.h"

struct walk {
	const struct saturn_wire *wire;
	bool encoding;
	const u8 *in; /* when decoding */
	u8 *out; /* when encoding */
	size_t at;
	size_t end; /* where the safety CRC starts, or the frame ends */
	bool failed;
};

/* The contracts in this file describe decoding alone. */
/*@ predicate decoding(struct walk *walk) =
  @	\valid(walk) && \valid_read(walk->wire) && !walk->encoding && walk->end > 0 &&
  @	walk->at <= walk->end && \valid_read(walk->in + (0 .. walk->end - 1));
  @
  @ predicate decoding_into(struct walk *walk, struct saturn_message *message) =
  @	decoding(walk) && \valid(message) && \separated(walk, message);
  @*/

struct com_code {
	u8 type;
	u8 code;
	enum saturn_com com;
};

static const struct com_code com_codes[] = {
	{ SATURN_FRAME_SAFE_RESPONSE, 0x07, SATURN_COM_SYNC_ANSWER },
	{ SATURN_FRAME_PLAIN_RESPONSE, SATURN_PLAIN_COM_SYNC_ANSWER, SATURN_COM_SYNC_ANSWER },
	{ SATURN_FRAME_SAFE_REQUEST, 0x77, SATURN_COM_WRITE },
	{ SATURN_FRAME_PLAIN_REQUEST, 0x01, SATURN_COM_WRITE },
	{ SATURN_FRAME_SAFE_REQUEST, 0x88, SATURN_COM_READ },
	{ SATURN_FRAME_PLAIN_REQUEST, 0x02, SATURN_COM_READ },
	{ SATURN_FRAME_SAFE_RESPONSE, 0x70, SATURN_COM_READ_ANSWER },
	{ SATURN_FRAME_PLAIN_RESPONSE, 0x02, SATURN_COM_READ_ANSWER },
	{ SATURN_FRAME_SAFE_RESPONSE, 0xAA, SATURN_COM_SYNC_ERROR },
	{ SATURN_FRAME_PLAIN_RESPONSE, 0xAA, SATURN_COM_SYNC_ERROR },
	{ SATURN_FRAME_SAFE_RESPONSE, 0x55, SATURN_COM_READ_ERROR },
	{ SATURN_FRAME_PLAIN_RESPONSE, 0x55, SATURN_COM_READ_ERROR },
};

/*@ requires decoding(walk);
  @ assigns walk->failed;
  @ ensures \result ? walk->at + size <= walk->end && !\old(walk->failed) : walk->failed;
  @*/
static bool has_room(struct walk *walk, size_t size)
{
	if (size > walk->end - walk->at)
		walk->failed = true;
	return !walk->failed;
}

/* Writes @value or reads its replacement, and returns whichever stands in the frame. */
/*@ requires decoding(walk) && size <= 8;
  @ assigns walk->at, walk->failed;
  @ ensures walk->at <= walk->end && (\old(walk->failed) ==> walk->failed);
  @*/
static u64 number(struct walk *walk, u64 value, size_t size)
{
	if (!has_room(walk, size))
		return 0;
	if (walk->encoding)
		saturn_wire_put(walk->wire, walk->out + walk->at, value, size);
	else
		value = saturn_wire_get(walk->wire, walk->in + walk->at, size);
	walk->at += size;
	return value;
}

/*@ requires decoding(walk) && \valid(field) && \separated(walk, field);
  @ assigns walk->at, walk->failed, *field;
  @ ensures walk->at <= walk->end && (\old(walk->failed) ==> walk->failed);
  @*/
static void byte(struct walk *walk, u8 *field)
{
	*field = number(walk, *field, 1);
}

/*@ requires decoding(walk) && \valid(field) && \separated(walk, field);
  @ assigns walk->at, walk->failed, *field;
  @ ensures walk->at <= walk->end;
  @*/
static void sid(struct walk *walk, u32 *field)
{
	*field = number(walk, *field, SATURN_SID_SIZE);
}

/*@ requires decoding_into(walk, message);
  @ assigns walk->at, walk->failed, message->source;
  @ ensures walk->at <= walk->end;
  @*/
static void plain_source(struct walk *walk, struct saturn_message *message)
{
	message->source = number(walk, message->source, 1);
}

/*@ requires decoding_into(walk, message);
  @ assigns walk->at, walk->failed, message->data;
  @ ensures walk->at <= walk->end;
  @ ensures walk->failed || saturn_data_lies_in(message, walk->in, walk->end);
  @*/
static void data(struct walk *walk, struct saturn_message *message)
{
	if (!has_room(walk, message->length))
		return;
	if (!walk->encoding)
		message->data = walk->in + walk->at;
	else if (message->length)
		memcpy(walk->out + walk->at, message->data, message->length);
	walk->at += message->length;
}

/*@ requires decoding_into(walk, message);
  @ assigns walk->at, walk->failed, message->com;
  @ ensures walk->at <= walk->end;
  @*/
static void com(struct walk *walk, struct saturn_message *message)
{
	if (!has_room(walk, 1))
		return;
#pragma GCC unroll 16
	/*@ loop assigns i;
	  @ loop variant ARRAY_SIZE(com_codes) - i;
	  @*/
	for (size_t i = 0; i < ARRAY_SIZE(com_codes); i++) {
		const struct com_code *known = &com_codes[i];

		if (known->type == message->type &&
		    (walk->encoding ? known->com == message->com :
				      known->code == walk->in[walk->at])) {
			message->com = known->com;
			number(walk, known->code, 1);
			return;
		}
	}
	walk->failed = true;
}

/*@ requires decoding_into(walk, message);
  @ assigns walk->at, walk->failed, message->destination, message->source,
  @	message->cyc, message->seq;
  @ ensures walk->at <= walk->end;
  @*/
static void safe_header(struct walk *walk, struct saturn_message *message)
{
	sid(walk, &message->destination);
	sid(walk, &message->source);
	byte(walk, &message->cyc);
	byte(walk, &message->seq);
}

/*@ requires decoding_into(walk, message);
  @ assigns walk->at, walk->failed, message->com, message->length,
  @	message->first_register, message->data, message->status;
  @ ensures walk->at <= walk->end;
  @ ensures walk->failed || !saturn_com_has_data(message->com) ||
  @	saturn_data_lies_in(message, walk->in, walk->end);
  @*/
static void register_access(struct walk *walk, struct saturn_message *message)
{
	bool error;

	com(walk, message);
	error = message->com == SATURN_COM_SYNC_ERROR || message->com == SATURN_COM_READ_ERROR;
	message->length = number(walk, error ? 0 : message->length, 1);
	byte(walk, &message->first_register);
	if (!error && message->com != SATURN_COM_READ)
		data(walk, message);
	if (message->type == SATURN_FRAME_SAFE_RESPONSE || message->com == SATURN_COM_SYNC_ANSWER)
		byte(walk, &message->status);
}

/*@ requires decoding_into(walk, message);
  @ assigns walk->at, walk->failed, message->sec, message->mac;
  @ ensures walk->at <= walk->end;
  @*/
static void sec_and_mac(struct walk *walk, struct saturn_message *message)
{
	message->sec = number(walk, message->sec, SATURN_SEC_SIZE);
	message->mac = number(walk, message->mac, SATURN_MAC_SIZE);
}

/* Here DATL follows the data, so it is the frame's last field. */
/*@ requires decoding_into(walk, message);
  @ assigns walk->at, walk->failed, message->length, message->data;
  @ ensures walk->at <= walk->end;
  @ ensures walk->failed || saturn_data_lies_in(message, walk->in, walk->end);
  @*/
static void program_data(struct walk *walk, struct saturn_message *message)
{
	if (!walk->encoding && has_room(walk, 1))
		message->length = walk->in[walk->end - 1];
	data(walk, message);
	number(walk, message->length, 1);
}

/* Returns false for an unknown type. */
/*@ requires decoding_into(walk, message);
  @ assigns walk->at, walk->failed, *message;
  @ ensures walk->at <= walk->end;
  @ ensures walk->failed || !saturn_message_has_data(message) ||
  @	saturn_data_lies_in(message, walk->in, walk->end);
  @*/
static bool fields(struct walk *walk, struct saturn_message *message)
{
	switch (message->type) {
	case SATURN_FRAME_SYNC:
		sid(walk, &message->source);
		byte(walk, &message->cyc);
		return true;
	case SATURN_FRAME_SAFE_REQUEST:
	case SATURN_FRAME_SAFE_RESPONSE:
		safe_header(walk, message);
		register_access(walk, message);
		return true;
	case SATURN_FRAME_PLAIN_REQUEST:
	case SATURN_FRAME_PLAIN_RESPONSE:
		plain_source(walk, message);
		register_access(walk, message);
		return true;
	case SATURN_FRAME_TID_ASSIGN:
		plain_source(walk, message);
		message->iid = number(walk, message->iid, SATURN_IID_SIZE);
		byte(walk, &message->tid);
		return true;
	case SATURN_FRAME_SID_ASSIGN:
	case SATURN_FRAME_SID_ASSIGN_SIL4:
		sid(walk, &message->source);
		sec_and_mac(walk, message);
		sid(walk, &message->sid);
		if (message->type == SATURN_FRAME_SID_ASSIGN_SIL4) {
			sid(walk, &message->second_sid);
			sid(walk, &message->second_source);
		}
		return true;
	case SATURN_FRAME_SID_ACK:
		sid(walk, &message->source);
		sid(walk, &message->destination);
		sec_and_mac(walk, message);
		return true;
	case SATURN_FRAME_INVARIANTS:
		safe_header(walk, message);
		message->config_crc = number(walk, message->config_crc, SATURN_CRC_SIZE);
		message->logic_crc = number(walk, message->logic_crc, SATURN_CRC_SIZE);
		return true;
	case SATURN_FRAME_SAFE_PROGRAM:
		sid(walk, &message->source);
		sid(walk, &message->destination);
		message->sec = number(walk, message->sec, SATURN_SEC_SIZE);
		byte(walk, &message->seq);
		program_data(walk, message);
		return true;
	case SATURN_FRAME_PLAIN_PROGRAM:
		plain_source(walk, message);
		program_data(walk, message);
		return true;
	default:
		return false;
	}
}

bool saturn_frame_type_is_safe(u8 type)
{
	switch (type) {
	case SATURN_FRAME_SYNC:
	case SATURN_FRAME_SAFE_REQUEST:
	case SATURN_FRAME_SAFE_RESPONSE:
	case SATURN_FRAME_SID_ASSIGN:
	case SATURN_FRAME_SID_ASSIGN_SIL4:
	case SATURN_FRAME_SID_ACK:
	case SATURN_FRAME_INVARIANTS:
	case SATURN_FRAME_SAFE_PROGRAM:
		return true;
	default:
		return false;
	}
}

/* Flattening gives each direction straight code of its own. */
__attribute__((flatten)) size_t saturn_message_encode(const struct saturn_wire *wire,
						      const struct saturn_message *message,
						      u8 *frame)
{
	bool safe = saturn_frame_type_is_safe(message->type);
	struct saturn_message copy = *message;
	struct walk walk = {
		.wire = wire,
		.encoding = true,
		.out = frame,
		.at = 2,
		.end = SATURN_FRAME_MAX - (safe ? SATURN_CRC_SIZE : 0),
	};

	frame[0] = message->address;
	frame[1] = message->type;
	if (!fields(&walk, &copy) || walk.failed || walk.at < SATURN_FRAME_MIN)
		return 0;
	return safe ? saturn_wire_add_safety_crc(wire, frame, walk.at) : walk.at;
}

__attribute__((flatten)) enum saturn_decoded saturn_message_decode(const struct saturn_wire *wire,
								   const u8 *frame, size_t length,
								   struct saturn_message *message)
{
	struct walk walk = { .wire = wire, .in = frame, .at = 2, .end = length };

	memset(message, 0, sizeof(*message));
	if (length < SATURN_FRAME_MIN || length > SATURN_FRAME_MAX)
		return SATURN_DECODED_MALFORMED;

	message->address = frame[0];
	message->type = frame[1];
	if (saturn_frame_type_is_safe(message->type)) {
		if (!saturn_wire_safety_crc_ok(wire, frame, length))
			return SATURN_DECODED_BAD_CRC;
		walk.end -= SATURN_CRC_SIZE;
	}
	if (!fields(&walk, message))
		return SATURN_DECODED_UNKNOWN_TYPE;
	return walk.failed || walk.at != walk.end ? SATURN_DECODED_MALFORMED : SATURN_DECODED_OK;
}
