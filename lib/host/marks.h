/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Line errors as a tty with PARMRK shows them: FF 00 and the bad byte. A good FF comes twice. */
#ifndef SATURN_HOST_MARKS_H
#define SATURN_HOST_MARKS_H

#include "link/link.h"

struct saturn_marks {
	bool on;
	bool by_packet; /* a USB adapter marks every byte of a packet for one error */
	unsigned int seen; /* bytes of a mark that is not yet whole */
	unsigned int run; /* marked bytes since the last good one */
};

enum saturn_marked {
	SATURN_MARKED_GOOD,
	SATURN_MARKED_PART, /* of a mark */
	SATURN_MARKED_ERROR,
	SATURN_MARKED_PACKET, /* take it as good, but it begins a packet that has an error */
};

static inline bool saturn_marked_is_data(enum saturn_marked marked)
{
	return marked == SATURN_MARKED_GOOD || marked == SATURN_MARKED_PACKET;
}

void saturn_marks_init(struct saturn_marks *marks, int fd);
/* Says what the next byte read from the tty is. */
enum saturn_marked saturn_marks_take(struct saturn_marks *marks, u8 byte);
/* After SATURN_MARKED_PACKET: the same byte will be taken again, and then be good. */
void saturn_marks_put_back(struct saturn_marks *marks);
/* Gives the link what was read from the tty, which it overwrites. */
void saturn_marks_feed(struct saturn_marks *marks, struct saturn_link *link, unsigned int port,
		       u8 *bytes, size_t length, u64 now);

#endif
