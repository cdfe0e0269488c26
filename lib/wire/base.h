/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* All that lib/link takes from its surroundings, in the kernel and in user space. */
#ifndef SATURN_WIRE_BASE_H
#define SATURN_WIRE_BASE_H

#ifdef __KERNEL__

#include <linux/bits.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/limits.h>
#include <linux/math64.h>
#include <linux/string.h>
#include <linux/time64.h>
#include <linux/types.h>

#else

#include <errno.h>
#include <linux/types.h>
#include <stdbool.h>
#include <stddef.h>
#include <string.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s64 s64;

#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define BIT(n) (1UL << (n))
#define U8_MAX 0xFFU
#define U16_MAX 0xFFFFU
#define U32_MAX 0xFFFFFFFFU
#define U64_MAX 0xFFFFFFFFFFFFFFFFULL
#define NSEC_PER_USEC 1000ULL
#define NSEC_PER_MSEC 1000000ULL
#define NSEC_PER_SEC 1000000000ULL

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

#endif

/* A deadline that never comes. */
#define SATURN_NEVER U64_MAX

/*@ assigns \nothing;
  @ ensures \result == \min(a, b);
  @*/
static inline u64 saturn_min(u64 a, u64 b)
{
	return a < b ? a : b;
}

/*@ assigns \nothing;
  @ ensures \result == \max(a, b);
  @*/
static inline u64 saturn_max(u64 a, u64 b)
{
	return a > b ? a : b;
}

static inline u64 saturn_abs_diff(u64 a, u64 b)
{
	return a > b ? a - b : b - a;
}

#endif
