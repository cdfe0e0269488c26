/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Starting what is measured, and reading what it has cost. Any error ends the program. */
#ifndef SATURN_BENCH_TASKS_H
#define SATURN_BENCH_TASKS_H

#include <pthread.h>
#include <sys/types.h>

#include "wire/base.h"

/* Of what stands in for hardware; and of an application, or a baseline in a program's place. */
#define HARDWARE_PRIORITY 90
#define APPLICATION_PRIORITY 40

/* Of the calling thread. Its children are ordinary. */
void become_real_time(int priority);
pthread_t start_thread(void *(*run)(void *), void *argument);
void sleep_until_ns(u64 time_ns);

/* Its standard error goes to @log, unless that is NULL. It ends with us at the latest. */
pid_t spawn(const char *const *argv, const char *log);
void end_process(pid_t pid);

/* Summed over a process's threads. */
u64 process_cpu_ns(pid_t pid);
u64 process_wake_ups(pid_t pid);
u64 process_resident_kib(pid_t pid);
/* Of all kernel threads, which on PREEMPT_RT run the interrupt handlers too. */
u64 kernel_cpu_ns(void);

#define MAX_THREADS 16

struct call_counter {
	int fds[MAX_THREADS];
	unsigned int count;
};

/* Counts the system calls of the threads that @pid has now. It needs tracefs. */
void calls_start(struct call_counter *counter, pid_t pid);
u64 calls_stop(struct call_counter *counter);

#endif
