// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "wire/framing.h"

#include "wire/words.h"

/* Twice gives the byte again. */
#define ESCAPED(byte) ((byte) ^ 0x20)
#define HELD_MAX (SATURN_STUFFED_MAX - 2)

/*@ requires \valid_read(data + (0 .. length - 1)) && \valid(out + (0 .. 2 * length - 1));
  @ assigns out[0 .. 2 * length - 1];
  @ ensures \base_addr(\result) == \base_addr(out) && length <= \result - out <= 2 * length;
  @*/
static inline u8 *stuff_bytes(u8 *out, const u8 *data, size_t length)
{
	/*@ loop invariant i <= length && \base_addr(out) == \base_addr(\at(out, Pre));
	  @ loop invariant i <= out - \at(out, Pre) <= 2 * i;
	  @ loop assigns i, out, \at(out, Pre)[0 .. 2 * length - 1];
	  @ loop variant length - i;
	  @*/
	for (size_t i = 0; i < length; i++) {
		u8 byte = data[i];

		if (byte == SATURN_FLAG || byte == SATURN_ESCAPE) {
			*out++ = SATURN_ESCAPE;
			byte = ESCAPED(byte);
		}
		*out++ = byte;
	}
	return out;
}

/* Most frames need no escape. The last word overlaps the one before it. */
/*@ requires length <= SATURN_FRAME_MAX;
  @ requires \valid_read(data + (0 .. length - 1)) && \valid(out + (0 .. 2 * length - 1));
  @ assigns out[0 .. 2 * length - 1];
  @ ensures \base_addr(\result) == \base_addr(out) && length <= \result - out <= 2 * length;
  @*/
static u8 *stuff(u8 *out, const u8 *data, size_t length)
{
	/*@ loop invariant at <= length;
	  @ loop assigns at, out[0 .. length - 1];
	  @ loop variant length - at;
	  @*/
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
/*@ requires held <= HELD_MAX && in[held] == SATURN_FLAG;
  @ requires \valid(out + (0 .. held - 1)) && \valid_read(in + (0 .. held));
  @ requires \separated(out + (0 .. held - 1), in + (0 .. held));
  @ assigns out[0 .. held - 1];
  @*/
static size_t unstuff(u8 *out, const u8 *in) /*@ ghost (size_t held) */
{
	size_t length = 0;

	/*@ loop invariant \base_addr(in) == \base_addr(\at(in, Pre)) && byte == in[-1];
	  @ loop invariant length < in - \at(in, Pre) <= held + 1;
	  @ loop assigns byte, in, length, out[0 .. held - 1];
	  @ loop variant held + 1 - (in - \at(in, Pre));
	  @*/
	for (u8 byte = *in++; byte != SATURN_FLAG; byte = *in++) {
		if (byte == SATURN_ESCAPE) {
			byte = *in++;
			if (byte != ESCAPED(SATURN_FLAG) && byte != ESCAPED(SATURN_ESCAPE))
				return 0;
			byte = ESCAPED(byte);
		}
		out[length++] = byte;
	}
	return length;
}

/*@ requires saturn_deframer_sound(deframer) && \valid_read(wire);
  @ requires deframer->raw[deframer->held + 1] == SATURN_FLAG;
  @ requires deframer->raw_length <= SATURN_STUFFED_MAX;
  @ assigns deframer->frame[0 .. HELD_MAX - 1], deframer->length;
  @ ensures saturn_deframed_fits(deframer, \result);
  @*/
static enum saturn_deframed check_frame(struct saturn_deframer *deframer,
					const struct saturn_wire *wire)
{
	size_t length = deframer->escaped ?
				unstuff(deframer->frame,
					deframer->raw + 1) /*@ ghost (deframer->held) */ :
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

/*@ requires \valid(deframer);
  @ assigns *deframer;
  @ ensures saturn_deframer_sound(deframer) && saturn_deframed_fits(deframer, \result);
  @*/
static enum saturn_deframed take_preamble(struct saturn_deframer *deframer, u8 byte)
{
	memset(deframer->raw, byte, SATURN_PREAMBLE_LENGTH);
	deframer->raw_length = SATURN_PREAMBLE_LENGTH;
	deframer->held = 0;
	deframer->flag_run = 0;
	return SATURN_DEFRAMED_PREAMBLE;
}

/*@ requires saturn_deframer_sound(deframer) && \valid_read(wire);
  @ assigns *deframer;
  @ ensures saturn_deframer_sound(deframer) && saturn_deframed_fits(deframer, \result);
  @*/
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
/*@ requires \valid_read(deframer);
  @ assigns \nothing;
  @*/
static bool holds_preamble(const struct saturn_deframer *deframer, u8 preamble)
{
	/*@ loop assigns i;
	  @ loop variant SATURN_PREAMBLE_LENGTH - i;
	  @*/
	for (size_t i = 1; i <= SATURN_PREAMBLE_LENGTH; i++)
		if (deframer->raw[i] != preamble)
			return false;
	return true;
}

/* Holds bytes up to the next flag or escape, and returns how many. It may stop sooner. */
/*@ requires saturn_deframer_sound(deframer) && \valid_read(next + (0 .. length - 1));
  @ assigns *deframer;
  @ ensures saturn_deframer_sound(deframer) && \result <= length;
  @*/
static size_t hold_plain(struct saturn_deframer *deframer, const u8 *next, size_t length)
{
	size_t held = deframer->held, count;
	u8 *raw = deframer->raw + 1 + held, *frame = deframer->frame + held;

	length = saturn_min(length, HELD_MAX - held) / SATURN_WORD * SATURN_WORD;
	/*@ loop invariant count <= length && count % SATURN_WORD == 0;
	  @ loop assigns count, raw[0 .. length - 1], frame[0 .. length - 1];
	  @ loop variant length - count;
	  @*/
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

/*@ requires saturn_deframer_sound(deframer);
  @ assigns *deframer;
  @ ensures saturn_deframer_sound(deframer) && saturn_deframed_fits(deframer, \result);
  @*/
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

	/*@ loop invariant saturn_deframer_sound(deframer) && result == SATURN_DEFRAMED_NOTHING;
	  @ loop invariant \base_addr(next) == \base_addr(end) && *input <= next <= end;
	  @ loop assigns next, result, *deframer;
	  @ loop variant end - next;
	  @*/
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
