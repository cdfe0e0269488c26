/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* For the verbs that have something to finish when they are told to stop. */
#ifndef SATURN_SATURNCTL_INTERRUPTS_H
#define SATURN_SATURNCTL_INTERRUPTS_H

#include <stdbool.h>

/*
 * Makes SIGINT, SIGTERM and SIGHUP set what interrupted() returns. From one second after that, the
 * program no longer waits for a pipe or a terminal. A second signal ends it at once.
 */
void catch_interrupts(void);
bool interrupted(void);

#endif
