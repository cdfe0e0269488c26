/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* What the libFuzzer targets share. They run from the top of the source tree. */
#ifndef SATURN_TESTS_FUZZ_H
#define SATURN_TESTS_FUZZ_H

#include <stdio.h>
#include <stdlib.h>

#include "wire/wire.h"

int LLVMFuzzerTestOneInput(const u8 *data, size_t size);

#define require(condition)                                                                      \
	((condition) ? (void)0 :                                                                \
		       (fprintf(stderr, "%s:%d: not so: %s\n", __FILE__, __LINE__, #condition), \
			abort()))

struct input {
	const u8 *next;
	size_t left;
};

/* Once the input has run out, it gives zeros. */
static inline u8 take_byte(struct input *input)
{
	if (!input->left)
		return 0;
	input->left--;
	return *input->next++;
}

static inline void take_bytes(struct input *input, void *out, size_t length)
{
	for (size_t i = 0; i < length; i++)
		((u8 *)out)[i] = take_byte(input);
}

/* The low four bits of @choice flip the flags, so 0 gives the defaults. */
static inline const struct saturn_wire *wire_variant(u8 choice)
{
	static struct saturn_wire variants[16];
	struct saturn_wire *wire = &variants[choice % 16];
	struct saturn_wire_settings settings = saturn_wire_defaults;

	settings.flags ^= choice % 16;
	if (!wire->settings.preamble)
		saturn_wire_init(wire, &settings);
	return wire;
}

#endif
