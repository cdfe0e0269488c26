// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "interrupts.h"

#include <poll.h>
#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

#include "wire/base.h"

#define PATIENCE_SECONDS 1
#define ALARM_PERIOD_US 100000

static volatile sig_atomic_t signalled;
static int unwritable = -1; /* the reading end of a pipe */

/*
 * Interrupts a call that waits for a pipe or a terminal; one on a disk goes on. stdio and curses
 * would only write again, so an output that is stuck is replaced by one that fails at once.
 */
static void on_alarm(int signal)
{
	int error = errno;

	(void)signal;
	for (int fd = STDOUT_FILENO; fd <= STDERR_FILENO; fd++)
		if (poll(&(struct pollfd){ .fd = fd, .events = POLLOUT }, 1, 0) == 0)
			dup2(unwritable, fd);
	errno = error;
}

static void on_signal(int signal)
{
	static const struct itimerval alarms = { .it_value.tv_sec = PATIENCE_SECONDS,
						 .it_interval.tv_usec = ALARM_PERIOD_US };

	signalled = signal;
	setitimer(ITIMER_REAL, &alarms, NULL);
}

void catch_interrupts(void)
{
	static const int signals[] = { SIGINT, SIGTERM, SIGHUP };
	const struct sigaction action = { .sa_handler = on_signal,
					  .sa_flags = SA_RESTART | SA_RESETHAND };
	struct sigaction old;
	int ends[2];

	if (pipe(ends) == 0) {
		unwritable = ends[0];
		close(ends[1]);
	}
	sigaction(SIGALRM, &(struct sigaction){ .sa_handler = on_alarm }, NULL);
	/* Under nohup, a capture is meant to outlast the terminal. */
	for (size_t i = 0; i < ARRAY_SIZE(signals); i++)
		if (signals[i] != SIGHUP ||
		    (sigaction(SIGHUP, NULL, &old) == 0 && old.sa_handler != SIG_IGN))
			sigaction(signals[i], &action, NULL);
}

bool interrupted(void)
{
	return signalled;
}
