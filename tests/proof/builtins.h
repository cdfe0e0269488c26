/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the proofs assume of the compiler's built-in functions. */
#ifndef SATURN_PROOF_BUILTINS_H
#define SATURN_PROOF_BUILTINS_H

/*@ assigns \result \from value; */
unsigned short __builtin_bswap16(unsigned short value);

/*@ assigns \result \from value; */
unsigned long __builtin_bswap64(unsigned long value);

#endif
