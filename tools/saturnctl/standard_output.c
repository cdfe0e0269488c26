// SPDX-License-Identifier: GPL-2.0 OR MIT
/* A stream remembers only that a write failed. By the end of a verb, errno tells of something else. */
#include "standard_output.h"

#include <errno.h>
#include <signal.h>
#include <stdio.h>
#include <string.h>
#include <unistd.h>

#include "interrupts.h"

static int first_error;

static ssize_t write_and_note(void *unused, const char *bytes, size_t length)
{
	size_t done = 0;

	(void)unused;
	while (done < length && !first_error) {
		ssize_t written =
			TEMP_FAILURE_RETRY(write(STDOUT_FILENO, bytes + done, length - done));

		if (written < 0)
			first_error = errno;
		else
			done += written;
	}
	return done;
}

void standard_output_open(void)
{
	/* At a limit on file sizes, a write then fails, and the verb can clean up and say so. */
	signal(SIGXFSZ, SIG_IGN);
	/* curses needs a terminal's own stream. */
	if (!isatty(STDOUT_FILENO))
		stdout =
			fopencookie(NULL, "w", (cookie_io_functions_t){ .write = write_and_note }) ?:
				stdout;
}

bool standard_output_finish(void)
{
	int error;

	if (fflush(stdout) == 0 && !ferror(stdout))
		return true;
	error = first_error ?: errno;
	fprintf(stderr, "saturnctl: standard output: %s\n",
		interrupted() && error == EBADF ? "nobody was reading it" : strerror(error));
	return false;
}
