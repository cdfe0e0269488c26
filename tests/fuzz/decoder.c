// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Any frame with a good FCS. The input is a [Wire] variant, and the frame. */
#include "fuzz.h"
#include "wire/message.h"

static void check(const struct saturn_wire *wire, const u8 *frame, size_t length)
{
	u8 again[SATURN_FRAME_MAX], third[SATURN_FRAME_MAX];
	struct saturn_message message;
	bool error;

	if (saturn_message_decode(wire, frame, length, &message) != SATURN_DECODED_OK)
		return;
	require(!saturn_frame_type_is_safe(message.type) ||
		saturn_wire_safety_crc_ok(wire, frame, length));
	require(!message.data ||
		(message.data >= frame && message.data + message.length <= frame + length));

	/* No byte is passed over, but for the DATL of an error, which is sent as 0. */
	error = message.com == SATURN_COM_SYNC_ERROR || message.com == SATURN_COM_READ_ERROR;
	require(saturn_message_encode(wire, &message, again) == length);
	require(error || memcmp(again, frame, length) == 0);
	require(saturn_message_decode(wire, again, length, &message) == SATURN_DECODED_OK);
	require(saturn_message_encode(wire, &message, third) == length);
	require(memcmp(again, third, length) == 0);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t size)
{
	struct input input = { data, size };
	const struct saturn_wire *wire = wire_variant(take_byte(&input));
	u8 *mended;

	check(wire, input.next, input.left);
	if (input.left <= SATURN_CRC_SIZE)
		return 0;

	/* Once more with a right safety CRC, which no mutation would find. */
	mended = malloc(input.left);
	require(mended);
	memcpy(mended, input.next, input.left);
	saturn_wire_add_safety_crc(wire, mended, input.left - SATURN_CRC_SIZE);
	check(wire, mended, input.left);
	free(mended);
	return 0;
}
