/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The kernel's integer types, which Frama-C's C library lacks. */
#ifndef SATURN_PROOF_LINUX_TYPES_H
#define SATURN_PROOF_LINUX_TYPES_H

typedef unsigned char __u8;
typedef unsigned short __u16;
typedef unsigned int __u32;
typedef unsigned long long __u64;
typedef int __s32;
typedef long long __s64;

#define __aligned_u64 __u64 __attribute__((aligned(8)))

#endif
