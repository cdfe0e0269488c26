// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/outlet.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

#include "wire/base.h"

/* All of it is resident in a program that locks its memory. */
#define STACK_SIZE ((size_t)128 * 1024)
#define LAST_WORDS_SECONDS 1

/* Messages, each behind its length. */
struct batch {
	size_t used;
	unsigned long dropped; /* after these */
	char bytes[SATURN_OUTLET_SIZE];
};

struct saturn_outlet {
	struct saturn_outlet *next;
	struct saturn_outlet_ops ops;
	void *context;
	int fd; /* of one for text */

	pthread_mutex_t lock;
	pthread_cond_t changed;
	bool delivering;
	unsigned int filling; /* the other batch is the thread's */
	struct batch batches[2];
};

static struct saturn_outlet *outlets;

static bool is_empty(const struct batch *batch)
{
	return !batch->used && !batch->dropped;
}

static struct batch *await_batch(struct saturn_outlet *outlet)
{
	struct batch *batch;

	pthread_mutex_lock(&outlet->lock);
	outlet->delivering = false;
	pthread_cond_broadcast(&outlet->changed);
	batch = &outlet->batches[outlet->filling];
	while (is_empty(batch))
		pthread_cond_wait(&outlet->changed, &outlet->lock);
	outlet->filling = !outlet->filling;
	outlet->delivering = true;
	pthread_mutex_unlock(&outlet->lock);
	return batch;
}

static void *deliver_batches(void *context)
{
	struct saturn_outlet *outlet = context;

	for (;;) {
		struct batch *batch = await_batch(outlet);

		for (size_t at = 0, length; at < batch->used; at += sizeof(length) + length) {
			memcpy(&length, batch->bytes + at, sizeof(length));
			outlet->ops.deliver(outlet->context, batch->bytes + at + sizeof(length),
					    length);
		}
		if (batch->dropped && outlet->ops.tell_dropped)
			outlet->ops.tell_dropped(outlet->context, batch->dropped);
		batch->used = 0;
		batch->dropped = 0;
	}
	return NULL;
}

void saturn_outlet_put(struct saturn_outlet *outlet, const void *message, size_t length,
		       unsigned long count)
{
	struct batch *batch;

	pthread_mutex_lock(&outlet->lock);
	batch = &outlet->batches[outlet->filling];
	if (batch->dropped || sizeof(length) + length > sizeof(batch->bytes) - batch->used) {
		batch->dropped += count;
	} else {
		memcpy(batch->bytes + batch->used, &length, sizeof(length));
		memcpy(batch->bytes + batch->used + sizeof(length), message, length);
		batch->used += sizeof(length) + length;
	}
	pthread_mutex_unlock(&outlet->lock);
	pthread_cond_broadcast(&outlet->changed);
}

void saturn_outlet_put_lines(struct saturn_outlet *outlet, const char *text, size_t length)
{
	unsigned long lines = 0;

	for (size_t i = 0; i < length; i++)
		lines += text[i] == '\n';
	saturn_outlet_put(outlet, text, length, lines);
}

static void drain_all(void)
{
	struct timespec limit;

	fflush(stdout);
	clock_gettime(CLOCK_MONOTONIC, &limit);
	limit.tv_sec += LAST_WORDS_SECONDS;
	for (struct saturn_outlet *outlet = outlets; outlet; outlet = outlet->next) {
		int error = 0;

		pthread_mutex_lock(&outlet->lock);
		while (!error &&
		       (outlet->delivering || !is_empty(&outlet->batches[outlet->filling])))
			error = pthread_cond_clockwait(&outlet->changed, &outlet->lock,
						       CLOCK_MONOTONIC, &limit);
		pthread_mutex_unlock(&outlet->lock);
	}
}

/* Signals are for the program's own threads. Returns an errno value. */
static int start_thread(struct saturn_outlet *outlet)
{
	pthread_attr_t attributes;
	pthread_t thread;
	sigset_t all;
	int error;

	sigfillset(&all);
	pthread_attr_init(&attributes);
	pthread_attr_setstacksize(&attributes, STACK_SIZE);
	pthread_attr_setsigmask_np(&attributes, &all);
	error = pthread_create(&thread, &attributes, deliver_batches, outlet);
	pthread_attr_destroy(&attributes);
	if (!error)
		pthread_setname_np(thread, "outlet");
	return error;
}

struct saturn_outlet *saturn_outlet_open(const struct saturn_outlet_ops *ops, void *context)
{
	struct saturn_outlet *outlet = calloc(1, sizeof(*outlet));
	pthread_mutexattr_t attributes;
	int error;

	if (!outlet)
		return NULL;
	outlet->ops = *ops;
	outlet->context = context;
	/* A real-time caller must not wait for a thread that has been preempted. */
	pthread_mutexattr_init(&attributes);
	pthread_mutexattr_setprotocol(&attributes, PTHREAD_PRIO_INHERIT);
	pthread_mutex_init(&outlet->lock, &attributes);
	pthread_mutexattr_destroy(&attributes);
	pthread_cond_init(&outlet->changed, NULL);

	error = start_thread(outlet);
	if (error) {
		free(outlet);
		errno = error;
		return NULL;
	}
	if (!outlets)
		atexit(drain_all);
	outlet->next = outlets;
	outlets = outlet;
	return outlet;
}

static void write_text(void *context, const char *text, size_t length)
{
	struct pollfd out = { .fd = *(const int *)context, .events = POLLOUT };

	while (length) {
		ssize_t written = write(out.fd, text, length);

		if (written >= 0) {
			text += written;
			length -= written;
		} else if (errno != EAGAIN || poll(&out, 1, -1) < 0) {
			return;
		}
	}
}

static void write_dropped(void *context, unsigned long count)
{
	char note[80];

	write_text(context, note,
		   snprintf(note, sizeof(note), "%lu lines were dropped: nobody was reading them\n",
			    count));
}

struct saturn_outlet *saturn_outlet_open_fd(int fd)
{
	static const struct saturn_outlet_ops ops = { write_text, write_dropped };
	struct saturn_outlet *outlet = saturn_outlet_open(&ops, NULL);

	if (outlet) {
		outlet->fd = fd;
		outlet->context = &outlet->fd;
	}
	return outlet;
}

static ssize_t write_stream(void *outlet, const char *text, size_t length)
{
	saturn_outlet_put_lines(outlet, text, length);
	return length;
}

/* Returns @stream itself if it is to stay. */
static FILE *unblocked(FILE *stream)
{
	struct saturn_outlet *outlet = NULL;
	FILE *replacement = NULL;
	struct stat status;

	if (fstat(fileno(stream), &status) == 0 && !S_ISREG(status.st_mode))
		outlet = saturn_outlet_open_fd(fileno(stream));
	if (outlet)
		replacement = fopencookie(outlet, "w",
					  (cookie_io_functions_t){ .write = write_stream });
	if (!replacement)
		return stream;
	setlinebuf(replacement);
	return replacement;
}

void saturn_unblock_stderr(void)
{
	stderr = unblocked(stderr);
}

void saturn_unblock_stdout(void)
{
	stdout = unblocked(stdout);
}
