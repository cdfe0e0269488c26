/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Both CRCs and the byte order, in the variant that a ring's settings select. */
#ifndef SATURN_LINK_WIRE_H
#define SATURN_LINK_WIRE_H

#include "link/base.h"
#include "uapi/saturn.h"

#define SATURN_FLAG 0x7E
#define SATURN_ESCAPE 0x7D
#define SATURN_CRC_SIZE 2
#define SATURN_SID_SIZE 3
#define SATURN_PREAMBLE_LENGTH 8
#define SATURN_BITS_PER_BYTE 10

struct saturn_crc {
	u16 table[256];
	u16 init;
	u16 xor_out;
	bool reflected;
};

struct saturn_wire {
	struct saturn_wire_settings settings;
	struct saturn_crc fcs;
	struct saturn_crc safety;
};

extern const struct saturn_wire_settings saturn_wire_defaults;

bool saturn_wire_settings_valid(const struct saturn_wire_settings *settings);
void saturn_wire_init(struct saturn_wire *wire, const struct saturn_wire_settings *settings);

u16 saturn_crc(const struct saturn_crc *crc, const u8 *data, size_t length);
u16 saturn_crc_reflect(u16 value);

/* A number of @size bytes, 8 at most, in the ring's byte order. */
void saturn_wire_put(const struct saturn_wire *wire, u8 *out, u64 value, size_t size);
u64 saturn_wire_get(const struct saturn_wire *wire, const u8 *in, size_t size);

/* Appends the safety CRC, which leaves out the address, and returns the new length. */
size_t saturn_wire_add_safety_crc(const struct saturn_wire *wire, u8 *frame, size_t length);
/* @length includes the CRC. */
bool saturn_wire_safety_crc_ok(const struct saturn_wire *wire, const u8 *frame, size_t length);

/* Writes the two FCS bytes of @frame to @out, in the order in which they are sent. */
void saturn_wire_fcs(const struct saturn_wire *wire, const u8 *frame, size_t length, u8 *out);

#endif
