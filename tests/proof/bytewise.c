// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Calls the functions that WP cannot follow, as they work on bits or copy bytes into a word.
 * Frama-C's Eva runs them with every possible value at once.
 */
#include "wire/wire.h"
#include "wire/words.h"

/* Each read gives any value. */
static volatile u8 any_byte;
static volatile struct saturn_wire_settings any_settings;

int main(void)
{
	struct saturn_wire_settings settings = any_settings;
	u8 in[SATURN_WORD], out[SATURN_WORD];
	static struct saturn_wire wire;

	saturn_wire_settings_valid(&settings);
	saturn_wire_init(&wire, &settings);
	memset(in, any_byte, sizeof(in));
	saturn_word_copy(out, in);
	return 0;
}
