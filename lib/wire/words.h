/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Looking at bytes a machine word at a time, as the kernel cannot use vector registers. */
#ifndef SATURN_WIRE_WORDS_H
#define SATURN_WIRE_WORDS_H

#include "wire/base.h"

#define SATURN_WORD sizeof(unsigned long)

/* Copies a word's worth of bytes, and returns them with the first as the least significant. */
/*@ requires \valid(out + (0 .. SATURN_WORD - 1)) && \valid_read(in + (0 .. SATURN_WORD - 1));
  @ assigns out[0 .. SATURN_WORD - 1];
  @*/
static inline unsigned long saturn_word_copy(u8 *out, const u8 *in)
{
	unsigned long word;

	memcpy(&word, in, sizeof(word));
	memcpy(out, &word, sizeof(word));
	if (__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__)
		return word;
	return __builtin_bswap64(word) >> (64 - 8 * sizeof(word));
}

/* 0 if no byte of @word is @byte. Otherwise, saturn_word_first() finds the first that is. */
/*@ assigns \nothing; */
static inline unsigned long saturn_word_matches(unsigned long word, u8 byte)
{
	const unsigned long ones = ~0UL / 0xFF;

	word ^= ones * byte;
	return (word - ones) & ~word & (ones << 7);
}

/*@ requires matches != 0;
  @ assigns \nothing;
  @ ensures \result < SATURN_WORD;
  @*/
static inline size_t saturn_word_first(unsigned long matches)
{
	return (unsigned int)__builtin_ctzl(matches) / 8;
}

#endif
