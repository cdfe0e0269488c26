// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "traffic/outbox.h"

#include "traffic/load.h"
#include "wire/framing.h"

#define LENGTH_SIZE 2

void outbox_begin(struct outbox *outbox, const struct saturn_command *header, size_t wire_limit)
{
	memcpy(outbox->bytes, header, sizeof(*header));
	outbox->length = sizeof(*header);
	outbox->wire_limit = wire_limit;
	outbox->wire_bytes = 0;
	outbox->answer_bytes = 0;
	outbox->overflowed = false;
}

/* As a rule, nobody is without a TID. */
static size_t answer_bytes(const struct saturn_message *message)
{
	bool safe = message->type == SATURN_FRAME_SAFE_REQUEST;

	if (message->type == SATURN_FRAME_SID_ASSIGN ||
	    message->type == SATURN_FRAME_SID_ASSIGN_SIL4)
		return SATURN_SID_BYTES;
	if (message->com != SATURN_COM_READ || message->address == SATURN_TID_UNASSIGNED)
		return 0;
	return saturn_answer_bytes(safe, message->length) - !safe;
}

/* @message is NULL for the preamble. */
void outbox_add(struct outbox *outbox, const struct saturn_message *message)
{
	u8 *entry = outbox->bytes + outbox->length;
	size_t length = 0;
	size_t wire_bytes = SATURN_PREAMBLE_LENGTH;

	if (outbox->length + LENGTH_SIZE + SATURN_FRAME_MAX > sizeof(outbox->bytes))
		outbox->overflowed = true;
	if (outbox->overflowed)
		return;

	if (message) {
		length = saturn_message_encode(outbox->wire, message, entry + LENGTH_SIZE);
		wire_bytes = length + SATURN_FRAMING_OVERHEAD;
	}
	if (outbox->wire_bytes + wire_bytes > outbox->wire_limit) {
		outbox->overflowed = true;
		return;
	}
	entry[0] = length & 0xFF;
	entry[1] = length >> 8;
	outbox->length += LENGTH_SIZE + length;
	outbox->wire_bytes += wire_bytes;
	if (message)
		outbox->answer_bytes += answer_bytes(message);
}

void outbox_add_preamble(struct outbox *outbox)
{
	outbox_add(outbox, NULL);
}

static void add_plain_request(struct outbox *outbox, u8 address, u8 first_register, u8 length,
			      const u8 *data)
{
	struct saturn_message request = {
		.address = address,
		.type = SATURN_FRAME_PLAIN_REQUEST,
		.source = SATURN_TID_CONCENTRATORS,
		.com = data ? SATURN_COM_WRITE : SATURN_COM_READ,
		.first_register = first_register,
		.length = length,
		.data = data,
	};

	outbox_add(outbox, &request);
}

void outbox_add_plain_read(struct outbox *outbox, u8 address, u8 first_register, u8 length)
{
	add_plain_request(outbox, address, first_register, length, NULL);
}

void outbox_add_plain_write(struct outbox *outbox, u8 address, u8 first_register, u8 length,
			    const u8 *data)
{
	add_plain_request(outbox, address, first_register, length, data);
}

void outbox_add_conf(struct outbox *outbox, u8 address, u8 conf)
{
	add_plain_request(outbox, address, SATURN_REG_CONF, 1, &conf);
}

void outbox_add_tid(struct outbox *outbox, u64 iid, u8 tid)
{
	struct saturn_message assignment = {
		.address = SATURN_TID_ALL,
		.type = SATURN_FRAME_TID_ASSIGN,
		.source = SATURN_TID_CONCENTRATORS,
		.iid = iid,
		.tid = tid,
	};

	outbox_add(outbox, &assignment);
}
