// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "host/unit.h"

#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <systemd/sd-daemon.h>

#include "host/outlet.h"
#include "host/valid_text.h"

/* systemd ignores a longer message. */
#define NOTIFY_SIZE 4096
#define RETRY_SECONDS 1

/* Not INVOCATION_ID, which a desktop's terminals inherit too. */
bool saturn_in_unit(void)
{
	return getenv("SATURN_UNIT");
}

static void deliver_state(void *unused, const char *state, size_t length)
{
	(void)unused, (void)length;
	sd_notify(false, state);
}

void saturn_notify(const char *format, ...)
{
	static const struct saturn_outlet_ops ops = { .deliver = deliver_state };
	static struct saturn_outlet *outlet;
	char state[NOTIFY_SIZE];
	va_list arguments;

	if (!getenv("NOTIFY_SOCKET"))
		return;
	va_start(arguments, format);
	vsnprintf(state, sizeof(state), format, arguments);
	va_end(arguments);
	outlet = outlet ?: saturn_outlet_open(&ops, NULL);
	if (outlet)
		saturn_outlet_put(outlet, state, strlen(state) + 1, 1);
	else
		sd_notify(false, state);
}

/* It counts as ready, so that neither the boot nor the units behind it wait. */
bool saturn_pause_for_retry(const char *cause)
{
	sigset_t endings, before;
	int taken;

	saturn_notify_status("Cannot start yet: %.*s", (int)strcspn(cause, "\n"), cause);
	saturn_notify("READY=1\nWATCHDOG=1");
	sigemptyset(&endings);
	sigaddset(&endings, SIGINT);
	sigaddset(&endings, SIGTERM);
	sigprocmask(SIG_BLOCK, &endings, &before);
	taken = sigtimedwait(&endings, NULL, &(struct timespec){ .tv_sec = RETRY_SECONDS });
	sigprocmask(SIG_SETMASK, &before, NULL);
	return taken < 0;
}

/* Puts what the attempt wrote to stderr into *@said, which is NULL if memory is short. */
static enum saturn_attempt attempt_quietly(enum saturn_attempt (*attempt)(void *context),
					   void *context, char **said)
{
	FILE *real = stderr;
	size_t length;
	FILE *kept = open_memstream(said, &length);
	enum saturn_attempt result;

	stderr = kept ?: real;
	result = attempt(context);
	stderr = real;
	if (kept)
		fclose(kept);
	return result;
}

enum saturn_attempt saturn_keep_trying(enum saturn_attempt (*attempt)(void *context), void *context)
{
	enum saturn_attempt result;
	char *last = NULL;

	if (!saturn_in_unit())
		return attempt(context);
	do {
		char *said = NULL;

		result = attempt_quietly(attempt, context, &said);
		if (said && strcmp(said, last ?: "") != 0)
			fputs(said, stderr);
		free(last);
		last = said;
		if (result == SATURN_ATTEMPT_FAILED && !saturn_pause_for_retry(last ?: ""))
			result = SATURN_ATTEMPT_STOPPED;
	} while (result == SATURN_ATTEMPT_FAILED);
	free(last);
	return result;
}
