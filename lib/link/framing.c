// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "link/framing.h"

#define ESCAPE_MASK 0x20
#define HELD_MAX (SATURN_STUFFED_MAX - 2)

static u8 *stuff(u8 *out, const u8 *data, size_t length)
{
	for (size_t i = 0; i < length; i++) {
		u8 byte = data[i];

		if (byte == SATURN_FLAG || byte == SATURN_ESCAPE) {
			*out++ = SATURN_ESCAPE;
			byte ^= ESCAPE_MASK;
		}
		*out++ = byte;
	}
	return out;
}

size_t saturn_frame_stuff(const struct saturn_wire *wire, const u8 *frame, size_t length, u8 *out)
{
	u8 fcs[SATURN_CRC_SIZE];
	u8 *next = out;

	saturn_wire_fcs(wire, frame, length, fcs);
	*next++ = SATURN_FLAG;
	next = stuff(next, frame, length);
	next = stuff(next, fcs, sizeof(fcs));
	*next++ = SATURN_FLAG;
	return next - out;
}

/* Returns the length, or 0 at a bad escape. @in ends with a flag, which no escape accepts. */
static size_t unstuff(u8 *out, const u8 *in)
{
	size_t length = 0;

	for (u8 byte = *in++; byte != SATURN_FLAG; byte = *in++) {
		if (byte == SATURN_ESCAPE) {
			byte = *in++ ^ ESCAPE_MASK;
			if (byte != SATURN_FLAG && byte != SATURN_ESCAPE)
				return 0;
		}
		out[length++] = byte;
	}
	return length;
}

static enum saturn_deframed check_frame(struct saturn_deframer *deframer,
					const struct saturn_wire *wire)
{
	size_t length = unstuff(deframer->frame, deframer->raw + 1);
	u8 fcs[SATURN_CRC_SIZE];

	if (deframer->spoiled || length < SATURN_FRAME_MIN + SATURN_CRC_SIZE ||
	    length > SATURN_FRAME_MAX + SATURN_CRC_SIZE)
		return SATURN_DEFRAMED_MALFORMED;

	deframer->length = length - SATURN_CRC_SIZE;
	saturn_wire_fcs(wire, deframer->frame, deframer->length, fcs);
	if (memcmp(fcs, deframer->frame + deframer->length, sizeof(fcs)) != 0)
		return SATURN_DEFRAMED_BAD_FCS;
	return SATURN_DEFRAMED_GOOD;
}

static enum saturn_deframed take_preamble(struct saturn_deframer *deframer, u8 byte)
{
	memset(deframer->raw, byte, SATURN_PREAMBLE_LENGTH);
	deframer->raw_length = SATURN_PREAMBLE_LENGTH;
	deframer->held = 0;
	deframer->flag_run = 0;
	return SATURN_DEFRAMED_PREAMBLE;
}

static enum saturn_deframed take_flag(struct saturn_deframer *deframer,
				      const struct saturn_wire *wire)
{
	enum saturn_deframed result = SATURN_DEFRAMED_NOTHING;
	size_t held = deframer->held;

	if (!held) {
		if (wire->settings.preamble == SATURN_FLAG &&
		    ++deframer->flag_run == SATURN_PREAMBLE_LENGTH)
			result = take_preamble(deframer, SATURN_FLAG);
	} else if (!deframer->opened || held < SATURN_FRAME_MIN + SATURN_CRC_SIZE) {
		deframer->raw_length = held;
		deframer->flag_run = 1;
		result = SATURN_DEFRAMED_NOISE;
	} else {
		deframer->raw[0] = SATURN_FLAG;
		deframer->raw[held + 1] = SATURN_FLAG;
		deframer->raw_length = held + 2;
		deframer->flag_run = 0;
		result = check_frame(deframer, wire);
	}
	deframer->held = 0;
	deframer->opened = true;
	deframer->spoiled = false;
	return result;
}

/* No frame of the twelve formats starts with eight equal bytes. */
static bool holds_preamble(const struct saturn_deframer *deframer, u8 preamble)
{
	for (size_t i = 1; i <= SATURN_PREAMBLE_LENGTH; i++)
		if (deframer->raw[i] != preamble)
			return false;
	return true;
}

enum saturn_deframed saturn_deframe(struct saturn_deframer *deframer,
				    const struct saturn_wire *wire, const u8 **input, const u8 *end)
{
	enum saturn_deframed result = SATURN_DEFRAMED_NOTHING;
	const u8 *next = *input;

	while (next < end && result == SATURN_DEFRAMED_NOTHING) {
		u8 byte = *next++;

		if (byte == SATURN_FLAG) {
			result = take_flag(deframer, wire);
		} else if (deframer->held == HELD_MAX) {
			deframer->raw_length = HELD_MAX + 1;
			deframer->held = 0;
			deframer->opened = false;
			result = SATURN_DEFRAMED_NOISE;
		} else {
			deframer->raw[++deframer->held] = byte;
			if (deframer->held == SATURN_PREAMBLE_LENGTH &&
			    holds_preamble(deframer, wire->settings.preamble))
				result = take_preamble(deframer, byte);
		}
	}
	*input = next;
	return result;
}
