// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "tests/bench/support/tasks.h"

#include <err.h>
#include <glob.h>
#include <limits.h>
#include <linux/perf_event.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define KTHREADD 2

void become_real_time(int priority)
{
	struct sched_param parameters = { .sched_priority = priority };

	if (sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &parameters) < 0)
		err(1, "real-time priority");
}

pthread_t start_thread(void *(*run)(void *), void *argument)
{
	pthread_t thread;

	if (pthread_create(&thread, NULL, run, argument) != 0)
		errx(1, "cannot start a thread");
	return thread;
}

void sleep_until_ns(u64 time_ns)
{
	struct timespec time = { time_ns / NSEC_PER_SEC, time_ns % NSEC_PER_SEC };

	while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, NULL) == EINTR)
		continue;
}

pid_t spawn(const char *const *argv, const char *log)
{
	pid_t pid = fork();

	if (pid < 0)
		err(1, "fork");
	if (pid)
		return pid;
	prctl(PR_SET_PDEATHSIG, SIGTERM);
	if (!log || freopen(log, "w", stderr))
		execvp(argv[0], (char *const *)argv);
	warn("%s", argv[0]);
	_exit(1);
}

void end_process(pid_t pid)
{
	if (waitpid(pid, NULL, WNOHANG) != 0)
		errx(1, "process %d ended by itself", pid);
	kill(pid, SIGTERM);
	waitpid(pid, NULL, 0);
}

/* The number behind @label, at the start of a line. A task that has ended gives 0. */
static u64 read_number(const char *directory, const char *name, const char *label)
{
	char path[PATH_MAX], line[256];
	u64 number = 0;
	FILE *file;

	snprintf(path, sizeof(path), "%s/%s", directory, name);
	file = fopen(path, "re");
	if (!file)
		return 0;
	while (!number && fgets(line, sizeof(line), file))
		if (strncmp(line, label, strlen(label)) == 0)
			number = strtoull(line + strlen(label), NULL, 10);
	fclose(file);
	return number;
}

static glob_t find(const char *pattern)
{
	glob_t found;

	if (glob(pattern, 0, NULL, &found) != 0)
		errx(1, "there is no %s", pattern);
	return found;
}

static glob_t threads_of(pid_t pid)
{
	char pattern[64];

	snprintf(pattern, sizeof(pattern), "/proc/%d/task/*", pid);
	return find(pattern);
}

static u64 sum_over_threads(pid_t pid, const char *name, const char *label)
{
	glob_t threads = threads_of(pid);
	u64 sum = 0;

	for (size_t i = 0; i < threads.gl_pathc; i++)
		sum += read_number(threads.gl_pathv[i], name, label);
	globfree(&threads);
	return sum;
}

u64 process_cpu_ns(pid_t pid)
{
	return sum_over_threads(pid, "schedstat", "");
}

u64 process_wake_ups(pid_t pid)
{
	return sum_over_threads(pid, "status", "voluntary_ctxt_switches:");
}

u64 process_resident_kib(pid_t pid)
{
	char directory[64];

	snprintf(directory, sizeof(directory), "/proc/%d", pid);
	return read_number(directory, "smaps_rollup", "Rss:");
}

u64 kernel_cpu_ns(void)
{
	glob_t processes = find("/proc/[0-9]*");
	u64 sum = 0;

	for (size_t i = 0; i < processes.gl_pathc; i++)
		if (read_number(processes.gl_pathv[i], "status", "PPid:") == KTHREADD)
			sum += read_number(processes.gl_pathv[i], "schedstat", "");
	globfree(&processes);
	return sum;
}

void calls_start(struct call_counter *counter, pid_t pid)
{
	struct perf_event_attr event = {
		.type = PERF_TYPE_TRACEPOINT,
		.size = sizeof(event),
		.config = read_number("/sys/kernel/tracing/events/raw_syscalls/sys_enter", "id",
				      ""),
	};
	glob_t threads = threads_of(pid);

	if (threads.gl_pathc > MAX_THREADS)
		errx(1, "process %d has too many threads", pid);
	counter->count = threads.gl_pathc;
	for (size_t i = 0; i < threads.gl_pathc; i++) {
		long thread = strtol(strrchr(threads.gl_pathv[i], '/') + 1, NULL, 10);

		counter->fds[i] = syscall(SYS_perf_event_open, &event, thread, -1, -1, 0);
		if (counter->fds[i] < 0)
			err(1, "counting system calls");
	}
	globfree(&threads);
}

u64 calls_stop(struct call_counter *counter)
{
	u64 sum = 0, calls;

	for (unsigned int i = 0; i < counter->count; i++) {
		if (read(counter->fds[i], &calls, sizeof(calls)) != sizeof(calls))
			err(1, "counting system calls");
		sum += calls;
	}
	for (unsigned int i = 0; i < counter->count; i++)
		close(counter->fds[i]);
	return sum;
}
