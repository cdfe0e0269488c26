/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * How old the unread bytes of a socket may be. The kernel cannot say: it keeps only the time of
 * the latest segment. So we remember when we last looked, and how many bytes were there.
 */
#ifndef SATURN_MODBUS_ARRIVAL_H
#define SATURN_MODBUS_ARRIVAL_H

#include <sys/ioctl.h>

#include "host/clock.h"

struct arrival {
	u64 after_ns; /* every unread byte came after this */
	u64 looked_ns;
	size_t backlog; /* the unread bytes that had come by @looked_ns; the rest came later */
};

static inline struct arrival arrival_after(u64 empty_ns)
{
	return (struct arrival){ .after_ns = empty_ns, .looked_ns = empty_ns };
}

/* Call it after reading @count bytes from @fd. With 0, it only looks again. */
static inline void arrival_advance(struct arrival *arrival, int fd, size_t count)
{
	u64 now = saturn_now();
	int unread;

	arrival->backlog -= saturn_min(count, arrival->backlog);
	if (arrival->backlog || ioctl(fd, FIONREAD, &unread) < 0)
		return;
	*arrival = (struct arrival){ unread ? arrival->looked_ns : now, now, unread };
}

#endif
