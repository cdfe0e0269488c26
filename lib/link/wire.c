// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "link/wire.h"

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

u16 saturn_crc_reflect(u16 value)
{
	u16 mirrored = 0;

	for (int bit = 0; bit < 16; bit++)
		mirrored = (mirrored << 1) | ((value >> bit) & 1);
	return mirrored;
}

/* @init is given as CRC catalogues give it: before any reflection. */
static void crc_init(struct saturn_crc *crc, u16 polynomial, u16 init, u16 xor_out, bool reflected)
{
	for (unsigned int byte = 0; byte < 256; byte++) {
		u16 value = reflected ? saturn_crc_reflect(byte) : byte << 8;

		for (int bit = 0; bit < 8; bit++)
			value = (value << 1) ^ (value & 0x8000 ? polynomial : 0);
		crc->table[byte] = reflected ? saturn_crc_reflect(value) : value;
	}
	crc->init = reflected ? saturn_crc_reflect(init) : init;
	crc->xor_out = xor_out;
	crc->reflected = reflected;
}

u16 saturn_crc(const struct saturn_crc *crc, const u8 *data, size_t length)
{
	u16 value = crc->init;

	if (crc->reflected) {
		for (size_t i = 0; i < length; i++)
			value = (value >> 8) ^ crc->table[(value ^ data[i]) & 0xFF];
	} else {
		for (size_t i = 0; i < length; i++)
			value = (value << 8) ^ crc->table[(value >> 8) ^ data[i]];
	}
	return value ^ crc->xor_out;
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

static void put_number(u8 *out, u64 value, size_t size, bool big_endian)
{
	for (size_t i = 0; i < size; i++, value >>= 8)
		out[big_endian ? size - 1 - i : i] = value & 0xFF;
}

void saturn_wire_put(const struct saturn_wire *wire, u8 *out, u64 value, size_t size)
{
	put_number(out, value, size, wire->settings.flags & SATURN_WIRE_BIG_ENDIAN);
}

u64 saturn_wire_get(const struct saturn_wire *wire, const u8 *in, size_t size)
{
	bool big_endian = wire->settings.flags & SATURN_WIRE_BIG_ENDIAN;
	u64 value = 0;

	for (size_t i = 0; i < size; i++)
		value = (value << 8) | in[big_endian ? i : size - 1 - i];
	return value;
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

void saturn_wire_fcs(const struct saturn_wire *wire, const u8 *frame, size_t length, u8 *out)
{
	put_number(out, saturn_crc(&wire->fcs, frame, length), SATURN_CRC_SIZE,
		   wire->settings.flags & SATURN_WIRE_FCS_BIG_ENDIAN);
}
