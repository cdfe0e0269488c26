// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "wire/framing.h"

#include "wire/words.h"

#define ESCAPE_MASK 0x20
#define HELD_MAX (SATURN_STUFFED_MAX - 2)

static inline u8 *stuff_bytes(u8 *out, const u8 *data, size_t length)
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

/* Most frames need no escape. The last word overlaps the one before it. */
static u8 *stuff(u8 *out, const u8 *data, size_t length)
{
	for (size_t at = 0; length >= SATURN_WORD; at += SATURN_WORD) {
		size_t from = saturn_min(at, length - SATURN_WORD);
		unsigned long word = saturn_word_copy(out + from, data + from);

		if (saturn_word_matches(word, SATURN_FLAG) |
		    saturn_word_matches(word, SATURN_ESCAPE))
			break;
		if (from == length - SATURN_WORD)
			return out + length;
	}
	return stuff_bytes(out, data, length);
}

size_t saturn_frame_stuff(const struct saturn_wire *wire, const u8 *frame, size_t length, u8 *out)
{
	u8 fcs[SATURN_CRC_SIZE];
	u8 *next = out;

	saturn_wire_fcs(wire, frame, length, fcs);
	*next++ = SATURN_FLAG;
	next = stuff(next, frame, length);
	next = stuff_bytes(next, fcs, sizeof(fcs));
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
	size_t length = deframer->escaped ? unstuff(deframer->frame, deframer->raw + 1) :
					    deframer->held;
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
	deframer->escaped = false;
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

/* Holds bytes up to the next flag or escape, and returns how many. It may stop sooner. */
static size_t hold_plain(struct saturn_deframer *deframer, const u8 *next, size_t length)
{
	size_t held = deframer->held, count;
	u8 *raw = deframer->raw + 1 + held, *frame = deframer->frame + held;

	length = saturn_min(length, HELD_MAX - held) & ~(SATURN_WORD - 1);
	for (count = 0; count < length; count += SATURN_WORD) {
		unsigned long word = saturn_word_copy(raw + count, next + count);
		unsigned long matches = saturn_word_matches(word, SATURN_FLAG) |
					saturn_word_matches(word, SATURN_ESCAPE);

		saturn_word_copy(frame + count, next + count);
		if (matches) {
			count += saturn_word_first(matches);
			break;
		}
	}
	deframer->held = held + count;
	return count;
}

static enum saturn_deframed take_byte(struct saturn_deframer *deframer, u8 byte, u8 preamble)
{
	if (deframer->held == HELD_MAX) {
		deframer->raw_length = HELD_MAX + 1;
		deframer->held = 0;
		deframer->opened = false;
		return SATURN_DEFRAMED_NOISE;
	}
	deframer->escaped |= byte == SATURN_ESCAPE;
	deframer->frame[deframer->held] = byte;
	deframer->raw[++deframer->held] = byte;
	if (deframer->held == SATURN_PREAMBLE_LENGTH && holds_preamble(deframer, preamble))
		return take_preamble(deframer, byte);
	return SATURN_DEFRAMED_NOTHING;
}

enum saturn_deframed saturn_deframe(struct saturn_deframer *deframer,
				    const struct saturn_wire *wire, const u8 **input, const u8 *end)
{
	enum saturn_deframed result = SATURN_DEFRAMED_NOTHING;
	const u8 preamble = wire->settings.preamble;
	const u8 *next = *input;

	while (next < end) {
		u8 byte = *next++;

		result = byte == SATURN_FLAG ? take_flag(deframer, wire) :
					       take_byte(deframer, byte, preamble);
		if (result != SATURN_DEFRAMED_NOTHING)
			break;
		/* What may be a preamble goes a byte at a time. */
		if (next < end && *next != preamble)
			next += hold_plain(deframer, next, end - next);
	}
	*input = next;
	return result;
}
