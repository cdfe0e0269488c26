// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/marks.h"

#include <termios.h>

#define MARK 0xFF

void saturn_marks_init(struct saturn_marks *marks, int fd)
{
	struct termios line;

	*marks = (struct saturn_marks){ .on = tcgetattr(fd, &line) == 0 && line.c_iflag & PARMRK };
}

enum saturn_marked saturn_marks_take(struct saturn_marks *marks, u8 byte)
{
	bool error = marks->seen == 2;

	if (marks->on && !error && byte == (marks->seen ? 0 : MARK)) {
		marks->seen++;
		return SATURN_MARKED_PART;
	}
	marks->seen = 0;
	return error ? SATURN_MARKED_ERROR : SATURN_MARKED_GOOD;
}

void saturn_marks_feed(struct saturn_marks *marks, struct saturn_link *link, unsigned int port,
		       u8 *bytes, size_t length, u64 now)
{
	size_t good = marks->on ? 0 : length;

	for (size_t i = good; i < length; i++) {
		enum saturn_marked marked = saturn_marks_take(marks, bytes[i]);

		if (marked == SATURN_MARKED_ERROR) {
			saturn_link_receive_part(link, port, bytes, good, length - i, now);
			saturn_link_line_error(link, port, false, now);
			good = 0;
		} else if (marked == SATURN_MARKED_GOOD) {
			bytes[good++] = bytes[i];
		}
	}
	saturn_link_receive(link, port, bytes, good, now);
}
