// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The wire format, against tests/data/frames.txt and the CRC catalogue's check values. */
#include <stdio.h>
#include <stdlib.h>

#include "tests/support/test.h"
#include "wire/framing.h"
#include "wire/message.h"

#define CAB 0x11EE11
#define DOOR 0x0A0003
#define MAC 0x2000000000000003
#define SEC 0x01020304
#define BYTES(...) .data = (const u8[]){ __VA_ARGS__ }, .length = sizeof((u8[]){ __VA_ARGS__ })
#define TO_DOOR 0x03, SATURN_FRAME_SAFE_REQUEST, .source = CAB, .destination = DOOR
#define FROM_DOOR 0xF0, SATURN_FRAME_SAFE_RESPONSE, .source = DOOR, .destination = CAB, .cyc = 5

/* What the comments in frames.txt say, in its order. */
static const struct saturn_message meanings[] = {
	{ 0xFF, SATURN_FRAME_SYNC, .source = CAB, .cyc = 0x05 },
	{ 0xFF, SATURN_FRAME_SYNC, .source = CAB, .cyc = 0x7E },
	{ TO_DOOR, .cyc = 5, .seq = 0xFB, .com = SATURN_COM_WRITE, .first_register = 0x90,
	  BYTES(0x7D, 0x7E) },
	{ TO_DOOR, .cyc = 0, .seq = 0x00, .com = SATURN_COM_WRITE,
	  .first_register = SATURN_REG_OUT_REP, BYTES(0x55) },
	{ TO_DOOR, .cyc = 5, .seq = 0xFC, .com = SATURN_COM_READ, .first_register = SATURN_REG_TYP,
	  .length = 1 },
	{ FROM_DOOR, .seq = 0xFD, .com = SATURN_COM_READ_ANSWER, .first_register = SATURN_REG_TYP,
	  BYTES(0x82) },
	{ FROM_DOOR, .seq = 0xFA, .com = SATURN_COM_SYNC_ANSWER, .first_register = 0x80,
	  BYTES(0xA5), .status = 0x40 },
	{ FROM_DOOR, .seq = 0xFD, .com = SATURN_COM_READ_ERROR, .first_register = 0xFF },
	{ 0x90, SATURN_FRAME_PLAIN_REQUEST, .source = 0xF0, .com = SATURN_COM_WRITE,
	  .first_register = SATURN_REG_CONF, BYTES(0) },
	{ 0x8F, SATURN_FRAME_PLAIN_REQUEST, .source = 0xF0, .com = SATURN_COM_READ,
	  .first_register = SATURN_REG_IID, .length = 8 },
	{ 0xF0, SATURN_FRAME_PLAIN_RESPONSE, .source = 0x8F, .com = SATURN_COM_READ_ANSWER,
	  .first_register = SATURN_REG_IID, BYTES(4, 0, 0, 0, 0, 0, 0, 0x10) },
	{ 0xF0, SATURN_FRAME_PLAIN_RESPONSE, .source = 4, .com = SATURN_COM_SYNC_ANSWER,
	  .first_register = 0x80, BYTES(0x12, 0x34) },
	{ 0xF0, SATURN_FRAME_PLAIN_RESPONSE, .source = 4, .com = SATURN_COM_SYNC_ERROR,
	  .first_register = 0xFF },
	{ 0xFF, SATURN_FRAME_TID_ASSIGN, .source = 0xF0, .iid = 0x1000000000000003, .tid = 3 },
	{ 0x03, SATURN_FRAME_SID_ASSIGN, .source = CAB, .sec = SEC, .mac = MAC, .sid = DOOR },
	{ 0x03, SATURN_FRAME_SID_ASSIGN_SIL4, .source = CAB, .sec = SEC, .mac = MAC, .sid = DOOR,
	  .second_sid = 0x0B0003, .second_source = 0x0C0001 },
	{ 0xF0, SATURN_FRAME_SID_ACK, .source = DOOR, .destination = CAB, .sec = SEC, .mac = MAC },
	{ 0xF0, SATURN_FRAME_INVARIANTS, .source = CAB, .destination = 0x22DD22, .cyc = 5,
	  .seq = 0xFB, .config_crc = 0x1234, .logic_crc = 0xABCD },
	{ 0x03, SATURN_FRAME_SAFE_PROGRAM, .source = CAB, .destination = DOOR, .sec = SEC,
	  .seq = 0xFA, BYTES(0xDE, 0xAD, 0xBE) },
	{ 0x04, SATURN_FRAME_PLAIN_PROGRAM, .source = 0xF0, BYTES(0xDE, 0xAD, 0xBE) },
	{ 0xFF, SATURN_FRAME_SYNC, .source = CAB, .cyc = 0x10 },
};

#define EXAMPLES ARRAY_SIZE(meanings)

static struct saturn_wire wire;
static u8 stream[2048];
static size_t starts[EXAMPLES + 1];

static int load_examples(void **state)
{
	FILE *file = fopen("tests/data/frames.txt", "r");
	size_t count = 0, length = 0;
	char line[256];

	(void)state;
	saturn_wire_init(&wire, &saturn_wire_defaults);
	if (!file)
		return -1;
	while (fgets(line, sizeof(line), file) && count <= EXAMPLES) {
		if (strncmp(line, "7e", 2) != 0)
			continue;
		for (char *word = strtok(line, " \n"); word; word = strtok(NULL, " \n"))
			stream[length++] = strtoul(word, NULL, 16);
		if (++count <= EXAMPLES)
			starts[count] = length;
	}
	fclose(file);
	return count == EXAMPLES ? 0 : -1;
}

static void assert_means(const struct saturn_wire *variant, const u8 *frame, size_t length,
			 const struct saturn_message *expected)
{
	struct saturn_message got;

	assert_int_equal(saturn_message_decode(variant, frame, length, &got), SATURN_DECODED_OK);
#define SAME(field) assert_int_equal(got.field, expected->field)
	SAME(address), SAME(type), SAME(source), SAME(destination), SAME(cyc), SAME(seq), SAME(com);
	SAME(first_register), SAME(length), SAME(status), SAME(iid), SAME(tid), SAME(sec),
		SAME(mac);
	SAME(sid), SAME(second_sid), SAME(second_source), SAME(config_crc), SAME(logic_crc);
	if (expected->data)
		assert_memory_equal(got.data, expected->data, expected->length);
	else
		assert_null(got.data);
}

static size_t on_the_wire(const struct saturn_wire *variant, const struct saturn_message *message,
			  u8 *out)
{
	u8 frame[SATURN_FRAME_MAX];

	return saturn_frame_stuff(variant, frame, saturn_message_encode(variant, message, frame),
				  out);
}

static void examples_encode_byte_for_byte(void **state)
{
	u8 out[SATURN_STUFFED_MAX];

	(void)state;
	for (size_t i = 0; i < EXAMPLES; i++) {
		assert_int_equal(on_the_wire(&wire, &meanings[i], out), starts[i + 1] - starts[i]);
		assert_memory_equal(out, stream + starts[i], starts[i + 1] - starts[i]);
	}
}

/* Chunks are @size long, or with a @seed, anything up to that. */
static void decode_in_chunks(const u8 *bytes, size_t length, size_t size, u64 *seed)
{
	struct saturn_deframer deframer = { 0 };
	const u8 *end = bytes + length;
	size_t count = 0;

	while (bytes < end) {
		const u8 *chunk_end =
			bytes + saturn_min(end - bytes, seed ? 1 + random_below(seed, size) : size);
		enum saturn_deframed result;

		while ((result = saturn_deframe(&deframer, &wire, &bytes, chunk_end))) {
			assert_int_equal(result, SATURN_DEFRAMED_GOOD);
			assert_means(&wire, deframer.frame, deframer.length,
				     &meanings[count++ % EXAMPLES]);
		}
	}
	assert_int_equal(count, EXAMPLES);
}

static void examples_decode_however_the_stream_is_cut(void **state)
{
	u64 seed = 1;

	(void)state;
	for (size_t size = 1; size <= starts[EXAMPLES]; size++) {
		decode_in_chunks(stream, starts[EXAMPLES], size, NULL);
		decode_in_chunks(stream, starts[EXAMPLES], 1 + size % 40, &seed);
	}
}

/* Bytes are looked at a word at a time, so try each place in a word, and each length of the rest. */
static void a_reserved_byte_is_escaped_at_every_place(void **state)
{
	u8 frame[40], stuffed[SATURN_STUFFED_SIZE(sizeof(frame))];
	struct saturn_deframer deframer = { 0 };

	(void)state;
	for (size_t length = SATURN_FRAME_MIN; length <= sizeof(frame); length++) {
		for (size_t turn = 0; turn < 2 * length; turn++) {
			u8 reserved = turn % 2 ? 0x7E : 0x7D;
			const u8 *next = stuffed, *end;
			size_t place = turn / 2;

			memset(frame, 0x7F, length);
			frame[place] = reserved;
			end = stuffed + saturn_frame_stuff(&wire, frame, length, stuffed);
			assert_int_equal(stuffed[1 + place], 0x7D);
			assert_int_equal(stuffed[2 + place], reserved ^ 0x20);
			assert_int_equal(saturn_deframe(&deframer, &wire, &next, end),
					 SATURN_DEFRAMED_GOOD);
			assert_int_equal(deframer.length, length);
			assert_memory_equal(deframer.frame, frame, length);
		}
	}
}

static void flags_may_be_shared_or_idle(void **state)
{
	(void)state;
	for (size_t flags = 1; flags <= 5; flags++) {
		u8 respaced[sizeof(stream)] = { SATURN_FLAG };
		size_t length = 1;

		for (size_t i = 0; i < EXAMPLES; i++) {
			size_t body = starts[i + 1] - starts[i] - 2;

			memcpy(respaced + length, stream + starts[i] + 1, body);
			memset(respaced + length + body, SATURN_FLAG, flags);
			length += body + flags;
		}
		decode_in_chunks(respaced, length, 7, NULL);
	}
}

/* Each frame has flags of its own, so even a damaged flag leaves its neighbours whole. */
static void a_flipped_bit_costs_only_its_frame(void **state)
{
	(void)state;
	for (size_t bit = 0; bit < 8 * starts[EXAMPLES]; bit++) {
		struct saturn_deframer deframer = { 0 };
		const u8 *next = stream;
		enum saturn_deframed result;
		size_t hit = 0, expected = 0, good = 0, complaints = 0;

		while (starts[hit + 1] <= bit / 8)
			hit++;
		stream[bit / 8] ^= BIT(bit % 8);
		while ((result = saturn_deframe(&deframer, &wire, &next,
						stream + starts[EXAMPLES]))) {
			complaints += result != SATURN_DEFRAMED_GOOD;
			if (result != SATURN_DEFRAMED_GOOD)
				continue;
			expected += expected == hit;
			assert_means(&wire, deframer.frame, deframer.length,
				     &meanings[expected++ % EXAMPLES]);
			good++;
		}
		stream[bit / 8] ^= BIT(bit % 8);
		assert_int_equal(good, EXAMPLES - 1);
		assert_true(complaints > 0 || bit / 8 == starts[EXAMPLES] - 1);
	}
}

static void crc_variants_give_their_check_values(void **state)
{
	static const struct {
		u16 init, xor_out;
		u8 flags;
		u16 check;
	} catalogue[] = {
		{ 0xFFFF, 0xFFFF, SATURN_WIRE_FCS_REFLECTED, 0x906E }, /* */
		{ 0xFFFF, 0x0000, SATURN_WIRE_FCS_REFLECTED, 0x6F91 }, /* MCRF4XX */
		{ 0x0000, 0x0000, SATURN_WIRE_FCS_REFLECTED, 0x2189 }, /* KERMIT */
		{ 0xB2AA, 0x0000, SATURN_WIRE_FCS_REFLECTED, 0x63D0 }, /* RIELLO */
		{ 0x0000, 0x0000, 0, 0x31C3 }, /* XMODEM */
		{ 0xFFFF, 0x0000, 0, 0x29B1 }, /* CCITT-FALSE */
		{ 0xFFFF, 0xFFFF, 0, 0xD64E }, /* GENIBUS */
		{ 0x1D0F, 0x0000, 0, 0xE5CC }, /* AUG-CCITT */
	};
	const u8 *digits = (const u8 *)"123456789";
	struct saturn_wire variant;

	(void)state;
	assert_int_equal(saturn_crc(&wire.fcs, digits, 9), 0x906E);
	assert_int_equal(saturn_crc(&wire.safety, digits, 9), 0x3778);
	for (size_t i = 0; i < ARRAY_SIZE(catalogue); i++) {
		saturn_wire_init(&variant, &(struct saturn_wire_settings){
						   .fcs_init = catalogue[i].init,
						   .fcs_xor_out = catalogue[i].xor_out,
						   .flags = catalogue[i].flags });
		assert_int_equal(saturn_crc(&variant.fcs, digits, 9), catalogue[i].check);
	}
}

/* The textbook shift register for x^16+x^15+x^12+x^7+x^6+x^4+x^3+1, a bit at a time. */
static u16 slow_safety_crc(const u8 *data, size_t length, u16 init, bool reflected)
{
	u16 value = init, mirrored = 0;

	for (size_t bit = 0; bit < 8 * length; bit++) {
		bool in = data[bit / 8] >> (reflected ? bit % 8 : 7 - bit % 8) & 1;

		value = value << 1 ^ (in != value >> 15 ? 0x90D9 : 0);
	}
	for (int bit = 0; bit < 16; bit++)
		mirrored |= (value >> bit & 1) << (15 - bit);
	return reflected ? mirrored : value;
}

static void every_wire_variant_is_honoured(void **state)
{
	(void)state;
	for (u8 flags = 0; flags < 16; flags++) {
		struct saturn_wire_settings settings = { .safety_init = 0x1234,
							 .safety_xor_out = 0x00FF,
							 .flags = flags };
		bool big = flags & SATURN_WIRE_BIG_ENDIAN;
		bool fcs_big = flags & SATURN_WIRE_FCS_BIG_ENDIAN;
		u8 frame[SATURN_FRAME_MAX], fcs[2];
		struct saturn_wire variant;
		size_t length = 0;
		u16 crc;

		saturn_wire_init(&variant, &settings);
		for (size_t i = 0; i < EXAMPLES; i++)
			assert_means(&variant, frame,
				     saturn_message_encode(&variant, &meanings[i], frame),
				     &meanings[i]);

		length = saturn_message_encode(&variant, &meanings[2], frame);
		assert_memory_equal(frame + 2, big ? "\x0A\x00\x03" : "\x03\x00\x0A", 3);
		crc = slow_safety_crc(frame + 1, length - 3, 0x1234,
				      flags & SATURN_WIRE_SAFETY_REFLECTED) ^
		      0x00FF;
		assert_int_equal(frame[length - 1 - big] << 8 | frame[length - 2 + big], crc);
		saturn_wire_fcs(&variant, frame, length, fcs);
		assert_int_equal(fcs[!fcs_big] << 8 | fcs[fcs_big],
				 saturn_crc(&variant.fcs, frame, length));
	}
}

static void wrong_lengths_and_codes_are_refused(void **state)
{
	static const u8 unknown[] = { 0xFF, 0x42, 1, 2, 3, 4 };
	static const u8 reserved_com[] = { 0x04, 0x08, 0xF0, 0x77, 0x01, 0x80 };
	static const u8 error_with_datl[] = { 0xF0, 0x80, 0x04, 0x55, 0x09, 0xFF };
	u8 frame[SATURN_FRAME_MAX] = { 0 };
	struct saturn_message got;

	(void)state;
	assert_int_equal(saturn_message_decode(&wire, unknown, 6, &got),
			 SATURN_DECODED_UNKNOWN_TYPE);
	assert_int_equal(saturn_message_decode(&wire, reserved_com, 6, &got),
			 SATURN_DECODED_MALFORMED);
	assert_int_equal(saturn_message_decode(&wire, error_with_datl, 6, &got), SATURN_DECODED_OK);
	assert_null(got.data);

	for (size_t i = 0; i < EXAMPLES; i++) {
		bool safe = saturn_frame_type_is_safe(meanings[i].type);
		size_t whole = saturn_message_encode(&wire, &meanings[i], frame);

		frame[whole - 1] ^= 1;
		if (safe)
			assert_int_equal(saturn_message_decode(&wire, frame, whole, &got),
					 SATURN_DECODED_BAD_CRC);
		for (size_t length = SATURN_FRAME_MIN; length < whole + 3; length++) {
			memset(frame, 0xEE, sizeof(frame));
			saturn_message_encode(&wire, &meanings[i], frame);
			if (safe)
				saturn_wire_add_safety_crc(&wire, frame, length - 2);
			assert_int_equal(saturn_message_decode(&wire, frame, length, &got),
					 length == whole ? SATURN_DECODED_OK :
							   SATURN_DECODED_MALFORMED);
		}
	}
}

/* Application data ends at 269 bytes (CON-PRO-2030), of which a safe response takes 15. */
static void a_safe_response_holds_254_bytes(void **state)
{
	u8 data[255], frame[SATURN_FRAME_MAX], out[SATURN_STUFFED_MAX];
	struct saturn_message message = { FROM_DOOR, .com = SATURN_COM_READ_ANSWER, .data = data,
					  .length = 254 };
	struct saturn_deframer deframer = { 0 };
	const u8 *next = out;

	(void)state;
	memset(data, SATURN_FLAG, sizeof(data));
	assert_int_equal(saturn_deframe(&deframer, &wire, &next,
					out + on_the_wire(&wire, &message, out)),
			 SATURN_DEFRAMED_GOOD);
	assert_int_equal(deframer.length, 1 + 269);
	assert_means(&wire, deframer.frame, deframer.length, &message);
	message.length = 255;
	assert_int_equal(saturn_message_encode(&wire, &message, frame), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(examples_encode_byte_for_byte),
		cmocka_unit_test(examples_decode_however_the_stream_is_cut),
		cmocka_unit_test(a_reserved_byte_is_escaped_at_every_place),
		cmocka_unit_test(flags_may_be_shared_or_idle),
		cmocka_unit_test(a_flipped_bit_costs_only_its_frame),
		cmocka_unit_test(crc_variants_give_their_check_values),
		cmocka_unit_test(every_wire_variant_is_honoured),
		cmocka_unit_test(wrong_lengths_and_codes_are_refused),
		cmocka_unit_test(a_safe_response_holds_254_bytes),
	};

	return cmocka_run_group_tests(tests, load_examples, NULL);
}
