/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Drives saturn_rig.ko, whose files rig/interface.h lists. Any error fails the test. */
#ifndef SATURN_TESTS_KERNEL_RIG_H
#define SATURN_TESTS_KERNEL_RIG_H

#include "tests/kernel/rig/interface.h"
#include "tests/support/test.h"

#define RIG_PATH_SIZE 64

/* The other end of the cable. */
static inline unsigned int rig_peer(unsigned int end)
{
	return end ^ 1;
}

void rig_path(unsigned int end, char path[RIG_PATH_SIZE]);
/* Returns a raw descriptor that does not block. */
int rig_open(unsigned int end, u32 baud);

void rig_set(unsigned int end, const char *name, u64 value);
u64 rig_get(unsigned int end, const char *name);
/* Of every end. */
void rig_reset(void);

/* Bursts that @end has sent count from 0, at the last reset. */
struct rig_burst rig_burst(unsigned int end, u64 number);
struct rig_burst rig_last_burst(unsigned int end);
/* When the start bit of a byte that @end has sent began. Bytes count from 0 too. */
u64 rig_byte_ns(unsigned int end, u64 byte);

/* The PTP clock's device. */
void rig_clock_path(char path[RIG_PATH_SIZE]);

#endif
