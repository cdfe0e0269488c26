/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Output that never waits for its reader. Messages go into a buffer, and a thread passes them on.
 * While the buffer is full, they are dropped and counted. At exit, readers get one second more.
 *
 * O_NONBLOCK cannot do this: it would also change the descriptor for all who share it.
 */
#ifndef SATURN_HOST_OUTLET_H
#define SATURN_HOST_OUTLET_H

#include <stdbool.h>
#include <stddef.h>

/* The most that waits in one outlet, besides what its thread has in hand. */
#define SATURN_OUTLET_SIZE ((size_t)256 * 1024)

struct saturn_outlet;

/* These run on the outlet's thread, and may block. */
struct saturn_outlet_ops {
	void (*deliver)(void *context, const char *message, size_t length);
	/* Optional. It comes in the place of those that were dropped. */
	void (*tell_dropped)(void *context, unsigned long count);
};

/* An outlet lasts until the program ends. Both return NULL and set errno on failure. */
struct saturn_outlet *saturn_outlet_open(const struct saturn_outlet_ops *ops, void *context);
/* For lines of text. */
struct saturn_outlet *saturn_outlet_open_fd(int fd);

/* It counts as @count messages if it is dropped. This neither allocates nor waits. */
void saturn_outlet_put(struct saturn_outlet *outlet, const void *message, size_t length,
		       unsigned long count);
void saturn_outlet_put_lines(struct saturn_outlet *outlet, const char *text, size_t length);

/*
 * From now on, the stream stderr or stdout goes through an outlet. A regular file has no reader
 * to wait for, so it is left as it is, and keeps the last lines before a crash.
 */
void saturn_unblock_stderr(void);
void saturn_unblock_stdout(void);

#endif
