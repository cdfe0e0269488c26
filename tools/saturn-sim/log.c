// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Standard output is shared with other processes, so it cannot be made non-blocking. A thread
 * writes to it instead, fed through a socket; when that is full, lines are dropped and counted.
 */
#include <pthread.h>
#include <stdarg.h>
#include <sys/socket.h>
#include <unistd.h>

#include "host/clock.h"
#include "program.h"

#define BATCH_SIZE ((size_t)32 * 1024)
#define LINE_SIZE 1024
#define LAST_WORDS_SECONDS 1

static struct {
	int ends[2];
	pthread_t writer;
	bool running;
	u64 start;
	unsigned long lost_lines;
	size_t length;
	char batch[BATCH_SIZE];
} channel;

bool complain(const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	fputs("saturn-sim: ", stderr);
	vfprintf(stderr, format, arguments);
	fputc('\n', stderr);
	va_end(arguments);
	return false;
}

bool event_ok(int result)
{
	return result >= 0 || complain("cannot set up the event loop: %s", strerror(-result));
}

static void *write_batches(void *unused)
{
	static char batch[BATCH_SIZE];
	ssize_t length;

	while ((length = recv(channel.ends[1], batch, sizeof(batch), 0)) > 0) {
		for (ssize_t done = 0, written; done < length; done += written) {
			written = write(STDOUT_FILENO, batch + done, length - done);
			if (written < 0)
				break;
		}
	}
	return unused;
}

bool log_start(void)
{
	int error;

	channel.start = saturn_now();
	if (socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, channel.ends) < 0)
		return complain("cannot start the log: %m");
	error = pthread_create(&channel.writer, NULL, write_batches, NULL);
	channel.running = !error;
	return !error || complain("cannot start the log: %s", strerror(error));
}

void log_stop(void)
{
	struct timespec limit;

	if (!channel.running)
		return;
	log_flush();
	close(channel.ends[0]);
	clock_gettime(CLOCK_REALTIME, &limit);
	limit.tv_sec += LAST_WORDS_SECONDS;
	pthread_timedjoin_np(channel.writer, NULL, &limit);
}

static bool hand_over(const char *text, size_t length)
{
	return send(channel.ends[0], text, length, MSG_DONTWAIT) >= 0;
}

void log_flush(void)
{
	if (channel.lost_lines) {
		char note[LINE_SIZE];

		if (hand_over(note, snprintf(note, sizeof(note),
					     "%lu lines were dropped: nobody was reading them\n",
					     channel.lost_lines)))
			channel.lost_lines = 0;
	}
	if (channel.length && (channel.lost_lines || !hand_over(channel.batch, channel.length)))
		for (size_t i = 0; i < channel.length; i++)
			channel.lost_lines += channel.batch[i] == '\n';
	channel.length = 0;
}

void log_text(const char *text, size_t length)
{
	while (length) {
		size_t part = saturn_min(length, BATCH_SIZE);

		if (part > BATCH_SIZE - channel.length)
			log_flush();
		memcpy(channel.batch + channel.length, text, part);
		channel.length += part;
		text += part;
		length -= part;
	}
}

void log_event(u64 time, const char *format, ...)
{
	u64 ms = (saturn_max(time, channel.start) - channel.start) / NSEC_PER_MSEC;
	char line[LINE_SIZE];
	size_t length = sprintf(line, "%llu.%03llu ", ms / 1000, ms % 1000);
	va_list arguments;

	va_start(arguments, format);
	length += vsnprintf(line + length, sizeof(line) - length, format, arguments);
	va_end(arguments);
	length = saturn_min(length, sizeof(line) - 1);
	line[length++] = '\n';
	log_text(line, length);
}
