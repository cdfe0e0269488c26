// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Any bytes off the wire. The input is a [Wire] variant, a size of chunks, and the bytes. */
#include "fuzz.h"
#include "wire/framing.h"

static u64 mix(u64 digest, const u8 *bytes, size_t length)
{
	for (size_t i = 0; i < length; i++)
		digest = (digest ^ bytes[i]) * 0x100000001B3;
	return digest + length;
}

/* Stuffing has one form, so a good frame must give back the bytes that it came as. */
static void check_good(const struct saturn_wire *wire, const struct saturn_deframer *deframer)
{
	u8 stuffed[SATURN_STUFFED_MAX];

	require(deframer->length >= SATURN_FRAME_MIN && deframer->length <= SATURN_FRAME_MAX);
	require(saturn_frame_stuff(wire, deframer->frame, deframer->length, stuffed) ==
		deframer->raw_length);
	require(memcmp(stuffed, deframer->raw, deframer->raw_length) == 0);
}

/* Returns a digest of all results. */
static u64 feed(struct saturn_deframer *deframer, const struct saturn_wire *wire,
		struct input input, size_t chunk)
{
	const u8 *end = input.next + input.left;
	u64 digest = 0;

	while (input.next < end) {
		const u8 *stop = input.next + saturn_min(chunk, end - input.next);
		u8 result = saturn_deframe(deframer, wire, &input.next, stop);

		require(input.next <= stop);
		if (result == SATURN_DEFRAMED_NOTHING) {
			require(input.next == stop);
			continue;
		}
		digest = mix(digest, &result, 1);
		if (result == SATURN_DEFRAMED_NOISE)
			continue;
		require(deframer->raw_length <= sizeof(deframer->raw));
		digest = mix(digest, deframer->raw, deframer->raw_length);
		if (result == SATURN_DEFRAMED_GOOD)
			check_good(wire, deframer);
	}
	return digest;
}

/* Whatever came before, the next whole frame gets through. */
static void check_recovery(struct saturn_deframer *deframer, const struct saturn_wire *wire,
			   struct input input)
{
	size_t length = saturn_max(saturn_min(input.left, SATURN_FRAME_MAX), SATURN_FRAME_MIN);
	u8 frame[SATURN_FRAME_MAX], stuffed[SATURN_STUFFED_MAX];
	enum saturn_deframed result = SATURN_DEFRAMED_NOTHING;
	const u8 *next = stuffed, *end;

	take_bytes(&input, frame, length);
	end = stuffed + saturn_frame_stuff(wire, frame, length, stuffed);
	while (next < end)
		result = saturn_deframe(deframer, wire, &next, end);
	require(result == SATURN_DEFRAMED_GOOD);
	require(deframer->length == length && memcmp(deframer->frame, frame, length) == 0);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct saturn_deframer whole = { 0 }, piecemeal = { 0 };
	struct input input = { data, size };
	const struct saturn_wire *wire = wire_variant(take_byte(&input));
	size_t chunk = 1 + take_byte(&input);

	require(feed(&whole, wire, input, size) == feed(&piecemeal, wire, input, chunk));
	check_recovery(&whole, wire, input);
	return 0;
}
