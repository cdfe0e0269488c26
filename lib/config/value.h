/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Values as people write them, in ring files and on command lines, and as zones hold them. */
#ifndef SATURN_CONFIG_VALUE_H
#define SATURN_CONFIG_VALUE_H

#include "config/ring.h"

/* Holds any zone in hex, and any signal's value, with the terminator. */
#define SATURN_VALUE_TEXT_SIZE (2 * SATURN_APPLICATION_SIZE + 1)
#define SATURN_CAUSE_SIZE 256

/* Just digits, in a base of up to 16. */
bool saturn_parse_digits(const char *text, size_t length, unsigned int base, u64 *value);
/* 127, 0x7F or 7Fh. */
bool saturn_parse_number(const char *text, u64 *value);
/* A number and its unit: us, ms, s, min or h. */
bool saturn_parse_duration(const char *text, u64 *ns);
/* Pairs of hex digits. Returns how many bytes, or -1 if malformed or more than @size. */
int saturn_parse_hex(const char *text, u8 *bytes, size_t size);
/* Lower case, in address order. @text holds 2 * @length + 1. */
void saturn_format_hex(const u8 *bytes, size_t length, char *text);

/* Returns false if @zone holds no valid value for it, as a safebool may not. */
bool saturn_signal_get(const struct saturn_ring *ring, const struct saturn_signal *signal,
		       const u8 *zone, s64 *value);

/* Changes only the signal's own bits. Returns false, and changes none, if @value does not fit. */
bool saturn_signal_put(const struct saturn_ring *ring, const struct saturn_signal *signal, u8 *zone,
		       s64 value);

/* Sets or clears the signal's bits in a mask over its zone, and tests for any of them. */
void saturn_signal_mark(const struct saturn_signal *signal, u8 *mask, bool marked);
bool saturn_signal_is_marked(const struct saturn_signal *signal, const u8 *mask);

/* New content for some bits of one module's zone. */
struct saturn_patch {
	unsigned int agent;
	u8 mask[SATURN_APPLICATION_SIZE];
	u8 bytes[SATURN_APPLICATION_SIZE];
};

/*
 * Reads "@name @value", where @name is a module, with its whole zone in hex, or a signal.
 * @output says which zone is meant. On failure, writes a sentence to @cause.
 */
bool saturn_patch_parse(const struct saturn_ring *ring, bool output, const char *name,
			const char *value, struct saturn_patch *patch,
			char cause[SATURN_CAUSE_SIZE]);

static inline void saturn_patch_apply(const struct saturn_patch *patch, u8 *zone, size_t length)
{
	for (size_t i = 0; i < length; i++)
		zone[i] = (zone[i] & ~patch->mask[i]) | (patch->bytes[i] & patch->mask[i]);
}

#endif
