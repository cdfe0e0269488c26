/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Builds one command for the link, frame by frame. */
#ifndef SATURN_TRAFFIC_OUTBOX_H
#define SATURN_TRAFFIC_OUTBOX_H

#include "wire/message.h"

struct outbox {
	const struct saturn_wire *wire;
	size_t wire_limit;
	size_t wire_bytes;
	size_t answer_bytes; /* that the frames so far will bring */
	bool overflowed; /* a frame was left out, and so is all that follows */
	size_t length;
	u8 bytes[SATURN_COMMAND_MAX];
};

/* What the frames and their answers will take of a link, in bytes. */
static inline size_t outbox_load(const struct outbox *outbox)
{
	return outbox->wire_bytes + outbox->answer_bytes;
}

void outbox_begin(struct outbox *outbox, const struct saturn_command *header, size_t wire_limit);
void outbox_add(struct outbox *outbox, const struct saturn_message *message);
void outbox_add_preamble(struct outbox *outbox);
void outbox_add_plain_read(struct outbox *outbox, u8 address, u8 first_register, u8 length);
void outbox_add_plain_write(struct outbox *outbox, u8 address, u8 first_register, u8 length,
			    const u8 *data);
void outbox_add_conf(struct outbox *outbox, u8 address, u8 conf);
void outbox_add_tid(struct outbox *outbox, u64 iid, u8 tid);

#endif
