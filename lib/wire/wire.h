/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Both CRCs and the byte order, in the variant that a ring's settings select. */
#ifndef SATURN_WIRE_WIRE_H
#define SATURN_WIRE_WIRE_H

#include "uapi/saturn.h"
#include "wire/base.h"

#define SATURN_FLAG 0x7E
#define SATURN_ESCAPE 0x7D
#define SATURN_CRC_SIZE 2
#define SATURN_SID_SIZE 3
#define SATURN_PREAMBLE_LENGTH 8
#define SATURN_BITS_PER_BYTE 10

#define SATURN_CRC_SLICES 4

/* Unless it is reflected, its values are kept with their bytes swapped, so one loop does both. */
struct saturn_crc {
	u16 tables[SATURN_CRC_SLICES][256]; /* of a byte with so many zeros behind it */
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

/*@ requires \valid_read(crc) && length > 0 && \valid_read(data + (0 .. length - 1));
  @ assigns \nothing;
  @*/
u16 saturn_crc(const struct saturn_crc *crc, const u8 *data, size_t length);
/* @init is given as CRC catalogues give it: before any reflection. */
void saturn_crc_set_init(struct saturn_crc *crc, u16 init);

/*@ requires size <= 8 && \valid(out + (0 .. size - 1));
  @ assigns out[0 .. size - 1];
  @*/
static inline void saturn_put_number(u8 *out, u64 value, size_t size, bool big_endian)
{
	if (big_endian && size > 1)
		value = __builtin_bswap64(value) >> (64 - 8 * size);
#pragma GCC unroll 8
	/*@ loop assigns i, out[0 .. size - 1];
	  @ loop variant size - i;
	  @*/
	for (size_t i = 0; i < size; i++)
		out[i] = (value >> (8 * i)) & 0xFF;
}

/*@ requires size <= 8 && \valid_read(in + (0 .. size - 1));
  @ assigns \nothing;
  @*/
static inline u64 saturn_get_number(const u8 *in, size_t size, bool big_endian)
{
	u64 value = 0;

#pragma GCC unroll 8
	/*@ loop assigns i, value;
	  @ loop variant size - i;
	  @*/
	for (size_t i = 0; i < size; i++)
		value |= (u64)in[i] << (8 * i);
	return big_endian && size > 1 ? __builtin_bswap64(value) >> (64 - 8 * size) : value;
}

/* A number of @size bytes, 8 at most, in the ring's byte order. */
/*@ requires \valid_read(wire) && size <= 8 && \valid(out + (0 .. size - 1));
  @ assigns out[0 .. size - 1];
  @*/
static inline void saturn_wire_put(const struct saturn_wire *wire, u8 *out, u64 value, size_t size)
{
	saturn_put_number(out, value, size, wire->settings.flags & SATURN_WIRE_BIG_ENDIAN);
}

/*@ requires \valid_read(wire) && size <= 8 && \valid_read(in + (0 .. size - 1));
  @ assigns \nothing;
  @*/
static inline u64 saturn_wire_get(const struct saturn_wire *wire, const u8 *in, size_t size)
{
	return saturn_get_number(in, size, wire->settings.flags & SATURN_WIRE_BIG_ENDIAN);
}

/* Appends the safety CRC, which leaves out the address, and returns the new length. */
size_t saturn_wire_add_safety_crc(const struct saturn_wire *wire, u8 *frame, size_t length);
/* @length includes the CRC. */
/*@ requires length >= SATURN_FRAME_MIN;
  @ requires \valid_read(wire) && \valid_read(frame + (0 .. length - 1));
  @ assigns \nothing;
  @*/
bool saturn_wire_safety_crc_ok(const struct saturn_wire *wire, const u8 *frame, size_t length);

/* Writes the two FCS bytes of @frame to @out, in the order in which they are sent. */
/*@ requires \valid_read(wire) && length > 0 && \valid_read(frame + (0 .. length - 1));
  @ requires \valid(out + (0 .. SATURN_CRC_SIZE - 1));
  @ assigns out[0 .. SATURN_CRC_SIZE - 1];
  @*/
static inline void saturn_wire_fcs(const struct saturn_wire *wire, const u8 *frame, size_t length,
				   u8 *out)
{
	saturn_put_number(out, saturn_crc(&wire->fcs, frame, length), SATURN_CRC_SIZE,
			  wire->settings.flags & SATURN_WIRE_FCS_BIG_ENDIAN);
}

#endif
