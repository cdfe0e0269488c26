// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The simulator's messages. It never waits for their reader, and sends them on in batches. */
#include <stdarg.h>
#include <unistd.h>

#include "host/clock.h"
#include "host/outlet.h"
#include "program.h"

#define BATCH_SIZE ((size_t)32 * 1024)
#define LINE_SIZE 1024

static struct {
	struct saturn_outlet *outlet;
	u64 start;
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

bool log_start(void)
{
	channel.start = saturn_now();
	channel.outlet = saturn_outlet_open_fd(STDOUT_FILENO);
	return channel.outlet || complain("cannot start the log: %m");
}

void log_flush(void)
{
	if (channel.length && channel.outlet)
		saturn_outlet_put_lines(channel.outlet, channel.batch, channel.length);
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
