// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "wire/wire.h"

#define FCS_POLYNOMIAL 0x1021
#define SAFETY_POLYNOMIAL 0x90D9

#define KNOWN_FLAGS                                                                              \
	(SATURN_WIRE_FCS_REFLECTED | SATURN_WIRE_FCS_BIG_ENDIAN | SATURN_WIRE_SAFETY_REFLECTED | \
	 SATURN_WIRE_BIG_ENDIAN)

const struct saturn_wire_settings saturn_wire_defaults = {
	.fcs_init = 0xFFFF,
	.fcs_xor_out = 0xFFFF,
	.safety_init = 0xFFFF,
	.flags = SATURN_WIRE_FCS_REFLECTED,
	.preamble = SATURN_FLAG,
};

static u16 reflect(u16 value)
{
	u16 mirrored = 0;

	for (int bit = 0; bit < 16; bit++)
		mirrored = (mirrored << 1) | ((value >> bit) & 1);
	return mirrored;
}

/*@ requires \valid_read(crc);
  @ assigns \nothing;
  @*/
static unsigned int add_byte(const struct saturn_crc *crc, unsigned int value, u8 byte)
{
	return (value >> 8) ^ crc->tables[0][(value ^ byte) % 256];
}

void saturn_crc_set_init(struct saturn_crc *crc, u16 init)
{
	crc->init = crc->reflected ? reflect(init) : __builtin_bswap16(init);
}

static void crc_init(struct saturn_crc *crc, u16 polynomial, u16 init, u16 xor_out, bool reflected)
{
	for (unsigned int byte = 0; byte < 256; byte++) {
		u16 value = reflected ? reflect(byte) : byte << 8;

		for (int bit = 0; bit < 8; bit++)
			value = (value << 1) ^ (value & 0x8000 ? polynomial : 0);
		crc->tables[0][byte] = reflected ? reflect(value) : __builtin_bswap16(value);
	}
	for (unsigned int slice = 1; slice < SATURN_CRC_SLICES; slice++)
		for (unsigned int byte = 0; byte < 256; byte++)
			crc->tables[slice][byte] = add_byte(crc, crc->tables[slice - 1][byte], 0);
	crc->xor_out = xor_out;
	crc->reflected = reflected;
	saturn_crc_set_init(crc, init);
}

u16 saturn_crc(const struct saturn_crc *crc, const u8 *data, size_t length)
{
	const u8 *whole = data + length / 4 * 4;
	u16 value = crc->init;

	/*@ loop invariant \base_addr(data) == \base_addr(whole) && \at(data, Pre) <= data <= whole;
	  @ loop invariant (whole - data) % 4 == 0;
	  @ loop assigns data, value;
	  @ loop variant whole - data;
	  @*/
	for (; data < whole; data += 4) {
		u16 mixed = value ^ (data[0] | data[1] * 256);

		value = crc->tables[3][mixed % 256] ^ crc->tables[2][mixed / 256] ^
			crc->tables[1][data[2]] ^ crc->tables[0][data[3]];
	}
	if (length % 4 >= 2) {
		u16 mixed = value ^ (data[0] | data[1] * 256);

		value = crc->tables[1][mixed % 256] ^ crc->tables[0][mixed / 256];
		data += 2;
	}
	if (length % 2)
		value = add_byte(crc, value, *data);
	return (crc->reflected ? value : __builtin_bswap16(value)) ^ crc->xor_out;
}

bool saturn_wire_settings_valid(const struct saturn_wire_settings *settings)
{
	return !(settings->flags & ~KNOWN_FLAGS) && !settings->reserved &&
	       settings->preamble != SATURN_ESCAPE;
}

void saturn_wire_init(struct saturn_wire *wire, const struct saturn_wire_settings *settings)
{
	wire->settings = *settings;
	crc_init(&wire->fcs, FCS_POLYNOMIAL, settings->fcs_init, settings->fcs_xor_out,
		 settings->flags & SATURN_WIRE_FCS_REFLECTED);
	crc_init(&wire->safety, SAFETY_POLYNOMIAL, settings->safety_init, settings->safety_xor_out,
		 settings->flags & SATURN_WIRE_SAFETY_REFLECTED);
}

size_t saturn_wire_add_safety_crc(const struct saturn_wire *wire, u8 *frame, size_t length)
{
	u16 crc = saturn_crc(&wire->safety, frame + 1, length - 1);

	saturn_wire_put(wire, frame + length, crc, SATURN_CRC_SIZE);
	return length + SATURN_CRC_SIZE;
}

bool saturn_wire_safety_crc_ok(const struct saturn_wire *wire, const u8 *frame, size_t length)
{
	size_t end = length - SATURN_CRC_SIZE;

	return saturn_crc(&wire->safety, frame + 1, end - 1) ==
	       saturn_wire_get(wire, frame + end, SATURN_CRC_SIZE);
}
