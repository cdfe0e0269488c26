/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Flags, stuffing and the FCS (CON-PRO-2030, 2040, 2050). */
#ifndef SATURN_WIRE_FRAMING_H
#define SATURN_WIRE_FRAMING_H

#include "wire/wire.h"

/* Two flags and the FCS. */
#define SATURN_FRAMING_OVERHEAD 4
/* The most bytes that a frame of @length takes on the wire. */
#define SATURN_STUFFED_SIZE(length) (2 + 2 * ((length) + SATURN_CRC_SIZE))
#define SATURN_STUFFED_MAX SATURN_STUFFED_SIZE(SATURN_FRAME_MAX)

/* Writes @frame as it stands on the wire, and returns that length. */
/*@ requires 0 < length <= SATURN_FRAME_MAX;
  @ requires \valid_read(wire) && \valid_read(frame + (0 .. length - 1));
  @ requires \valid(out + (0 .. SATURN_STUFFED_SIZE(length) - 1));
  @ assigns out[0 .. SATURN_STUFFED_SIZE(length) - 1];
  @ ensures length + SATURN_FRAMING_OVERHEAD <= \result <= SATURN_STUFFED_SIZE(length);
  @*/
size_t saturn_frame_stuff(const struct saturn_wire *wire, const u8 *frame, size_t length, u8 *out);

enum saturn_deframed {
	SATURN_DEFRAMED_NOTHING, /* the input ran out */
	SATURN_DEFRAMED_GOOD, /* @frame and @raw hold it */
	SATURN_DEFRAMED_BAD_FCS, /* likewise */
	SATURN_DEFRAMED_MALFORMED, /* a bad escape, a line error or too long; @raw holds it */
	SATURN_DEFRAMED_PREAMBLE, /* @raw holds it */
	SATURN_DEFRAMED_NOISE, /* @raw_length bytes that belong to no frame */
};

/* All zeros is the initial state. The results stand until the next call. */
struct saturn_deframer {
	u8 frame[SATURN_STUFFED_MAX];
	size_t length; /* without the FCS */
	u8 raw[SATURN_STUFFED_MAX]; /* as received, with both flags */
	size_t raw_length;

	size_t held; /* bytes in @raw since the last flag */
	unsigned int flag_run;
	bool opened; /* a flag came before the held bytes */
	bool spoiled;
	bool escaped; /* otherwise, @frame has the held bytes too */
};

/*@ predicate saturn_deframer_sound(struct saturn_deframer *deframer) =
  @	\valid(deframer) && deframer->held <= SATURN_STUFFED_MAX - 2;
  @
  @ predicate saturn_deframed_fits(struct saturn_deframer *deframer, integer result) =
  @	(result != SATURN_DEFRAMED_NOTHING ==> deframer->raw_length <= SATURN_STUFFED_MAX) &&
  @	(result == SATURN_DEFRAMED_GOOD || result == SATURN_DEFRAMED_BAD_FCS ==>
  @	 SATURN_FRAME_MIN <= deframer->length <= SATURN_FRAME_MAX);
  @*/

/*
 * Consumes bytes from *@input up to the first result, or to @end, and advances *@input.
 * How the stream is cut into calls makes no difference.
 */
/*@ requires saturn_deframer_sound(deframer) && \valid_read(wire) && \valid(input);
  @ requires \base_addr(*input) == \base_addr(end) && *input <= end;
  @ requires \object_pointer(*input) && \valid_read(*input + (0 .. end - *input - 1));
  @ requires \separated(deframer, wire, input, *input + (0 .. end - *input - 1));
  @ assigns *deframer, *input;
  @ ensures saturn_deframer_sound(deframer) && saturn_deframed_fits(deframer, \result);
  @ ensures \base_addr(*input) == \base_addr(end) && \old(*input) <= *input <= end;
  @ ensures \result == SATURN_DEFRAMED_NOTHING ? *input == end : *input > \old(*input);
  @*/
enum saturn_deframed saturn_deframe(struct saturn_deframer *deframer,
				    const struct saturn_wire *wire, const u8 **input,
				    const u8 *end);

/* The UART reported an error: the frame in progress is not to be trusted. */
/*@ requires \valid(deframer);
  @ assigns deframer->spoiled;
  @*/
static inline void saturn_deframer_spoil(struct saturn_deframer *deframer)
{
	deframer->spoiled = true;
}

#endif
