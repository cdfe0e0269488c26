/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* How a signal lies in its zone. */
#ifndef SATURN_CONFIG_ENCODING_H
#define SATURN_CONFIG_ENCODING_H

#include "config/ring.h"

struct encoding {
	const char *name;
	const char *alias;
	u8 size; /* in bytes */
	s64 min;
	s64 max;
};

/* By enum saturn_encoding. */
extern const struct encoding saturn_encodings[SATURN_ENCODING_S32 + 1];

/* The bits that @signal takes in each of its bytes. */
static inline u8 signal_mask(const struct saturn_signal *signal)
{
	return signal->encoding == SATURN_ENCODING_BIT ? BIT(signal->bit) : U8_MAX;
}

#endif
