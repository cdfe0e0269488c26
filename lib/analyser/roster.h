/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Which name goes with which TID and SID. */
#ifndef SATURN_ANALYSER_ROSTER_H
#define SATURN_ANALYSER_ROSTER_H

#include "analyser/verdict.h"
#include "config/ring.h"

struct roster_entry {
	char name[SATURN_NAME_SIZE];
	u8 tid; /* of a concentrator: F0 plus its rank */
	u32 sid; /* SATURN_SID_UNASSIGNED if it has none */
};

struct roster {
	unsigned int count;
	struct roster_entry entries[SATURN_MAX_AGENTS];
};

/* One end of a frame, as the frame names it. */
struct party {
	bool by_sid;
	u32 id;
};

struct party message_sender(const struct saturn_message *message);
struct party message_addressee(const struct saturn_message *message);

/* Holds any party's label. */
#define PARTY_LABEL_SIZE SATURN_NAME_SIZE

/* Its name, a word for a group, or else "tid:0x03" or "sid:0x0A0003" in @label. */
const char *roster_label(const struct roster *roster, struct party party,
			 char label[PARTY_LABEL_SIZE]);
const struct roster_entry *roster_find(const struct roster *roster, const char *name);

void roster_add(struct roster *roster, const char *name, size_t name_length, u8 tid, u32 sid);
void roster_from_ring(struct roster *roster, const struct saturn_ring *ring);

/* The payload of a PACKET_AGENTS. @out holds PACKET_PAYLOAD_MAX. */
size_t roster_encode(const struct roster *roster, u8 *out);
void roster_decode(struct roster *roster, const u8 *in, size_t length);

/* Copies text from a capture, with a terminator, and with '?' for all but printable ASCII. */
void copy_printable(char *out, size_t size, const void *text, size_t length);

#endif
