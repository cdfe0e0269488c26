// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/marks.h"

#include <termios.h>

#include "host/serial_driver.h"

#define MARK 0xFF
#define MARK_LENGTH 2
#define USB_PACKET_DATA_MAX 510

void saturn_marks_init(struct saturn_marks *marks, int fd)
{
	struct termios line;

	*marks = (struct saturn_marks){
		.on = tcgetattr(fd, &line) == 0 && line.c_iflag & PARMRK,
		.by_packet = saturn_serial_driver_of(saturn_device_of(fd)).usb_mbit,
	};
}

enum saturn_marked saturn_marks_take(struct saturn_marks *marks, u8 byte)
{
	bool error = marks->seen == MARK_LENGTH;

	if (marks->on && !error && byte == (marks->seen ? 0 : MARK)) {
		marks->seen++;
		return SATURN_MARKED_PART;
	}
	marks->seen = 0;
	if (!error) {
		marks->run = 0;
		return SATURN_MARKED_GOOD;
	}
	if (!marks->by_packet)
		return SATURN_MARKED_ERROR;
	return marks->run++ % USB_PACKET_DATA_MAX ? SATURN_MARKED_GOOD : SATURN_MARKED_PACKET;
}

void saturn_marks_put_back(struct saturn_marks *marks)
{
	marks->seen = MARK_LENGTH;
}

void saturn_marks_feed(struct saturn_marks *marks, struct saturn_link *link, unsigned int port,
		       u8 *bytes, size_t length, u64 now)
{
	size_t good = marks->on ? 0 : length;

	for (size_t i = good; i < length; i++) {
		enum saturn_marked marked = saturn_marks_take(marks, bytes[i]);

		if (marked == SATURN_MARKED_PACKET)
			saturn_link_packet_error(link, port, now);
		if (marked == SATURN_MARKED_ERROR) {
			saturn_link_receive_part(link, port, bytes, good, length - i, now);
			saturn_link_line_error(link, port, false, now);
			good = 0;
		} else if (saturn_marked_is_data(marked)) {
			bytes[good++] = bytes[i];
		}
	}
	saturn_link_receive(link, port, bytes, good, now);
}
