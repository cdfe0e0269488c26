// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Commands on standard input, a line each. Their results go to the log. */
#include <stdlib.h>
#include <unistd.h>

#include "program.h"

static char line[COMMAND_SIZE];
static size_t line_length; /* it goes on counting when the line is full */

static void end_line(struct program *program)
{
	char *result = NULL;
	size_t length = 0;
	FILE *out = open_memstream(&result, &length);

	if (out) {
		if (line_length < sizeof(line)) {
			line[line_length] = '\0';
			command_run(program, line, out);
		} else {
			fputs("the command is too long\n", out);
		}
		fclose(out);
		log_text(result, length);
		log_flush();
		free(result);
	}
	line_length = 0;
}

static int on_input(sd_event_source *source, void *program)
{
	char bytes[COMMAND_SIZE];
	ssize_t count = read(STDIN_FILENO, bytes, sizeof(bytes));

	for (ssize_t i = 0; i < count; i++) {
		if (bytes[i] == '\n')
			end_line(program);
		else if (line_length++ < sizeof(line))
			line[line_length - 1] = bytes[i];
	}
	/* A background job gets EIO from its terminal, which ends the input just the same. */
	if (count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR)) {
		end_line(program);
		sd_event_source_set_enabled(source, SD_EVENT_OFF);
	}
	return 0;
}

static int on_readable(sd_event_source *source, int fd, uint32_t events, void *program)
{
	(void)fd, (void)events;
	return on_input(source, program);
}

bool console_start(struct program *program)
{
	int result = sd_event_add_io(program->event, NULL, STDIN_FILENO, EPOLLIN, on_readable,
				     program);
	sd_event_source *source = NULL;

	if (result != -EPERM)
		return event_ok(result);

	/* A file cannot be polled, and is always ready. */
	if (!event_ok(sd_event_add_defer(program->event, &source, on_input, program)))
		return false;
	sd_event_source_set_enabled(source, SD_EVENT_ON);
	sd_event_source_set_floating(source, true);
	sd_event_source_unref(source);
	return true;
}
