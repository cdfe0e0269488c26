// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/marks.h"

#include <termios.h>

#define MARK 0xFF

void saturn_marks_init(struct saturn_marks *marks, int fd)
{
	struct termios line;

	*marks = (struct saturn_marks){ .on = tcgetattr(fd, &line) == 0 && line.c_iflag & PARMRK };
}

void saturn_marks_feed(struct saturn_marks *marks, struct saturn_link *link, unsigned int port,
		       u8 *bytes, size_t length, u64 now)
{
	size_t good = marks->on ? 0 : length;

	for (size_t i = good; i < length; i++) {
		if (marks->seen == 2) {
			saturn_link_receive_part(link, port, bytes, good, length - i, now);
			saturn_link_line_error(link, port, false, now);
			good = 0;
			marks->seen = 0;
		} else if (bytes[i] == (marks->seen ? 0 : MARK)) {
			marks->seen++;
		} else {
			bytes[good++] = bytes[i];
			marks->seen = 0;
		}
	}
	saturn_link_receive(link, port, bytes, good, now);
}
