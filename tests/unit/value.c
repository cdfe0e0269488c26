// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Values as people write them, and as zones hold them. */
#include "config/value.h"
#include "ring_file.h"

#define RING(order)                                                                               \
	"[Bus]\nCycle=5ms\n[Wire]\nByteOrder=" order                                              \
	"\n[Concentrator c]\nRank=1\nType=CO0\nIID=1\n"                                           \
	"[Module m]\nType=SIO0\nTID=1\nIID=2\nInputs=0x80:1\nOutputs=0x90:16\nInput=in bit 0.0\n" \
	"Output=bit bit 0.3\nOutput=safe safebool 1\nOutput=u8 u8 2\nOutput=s8 i8 3\n"            \
	"Output=u16 u16 4\nOutput=s16 s16 6\nOutput=u32 u32 8\nOutput=s32 i32 12\n"               \
	"[Module bare]\nType=PSU\nTID=2\nIID=3\n"
#define ZONE_SIZE 16

struct spelling {
	const char *text;
	u64 value;
};

static void expect_spellings(bool (*read)(const char *, u64 *), const struct spelling *right,
			     const char *const *wrong)
{
	u64 value;

	for (; right->text; right++)
		if (!read(right->text, &value) || value != right->value)
			fail_msg("'%s' was not read as %llu", right->text, right->value);
	for (; *wrong; wrong++)
		if (read(*wrong, &value))
			fail_msg("'%s' was read as %llu", *wrong, value);
}

static void numbers(void **state)
{
	static const struct spelling right[] = {
		{ "127", 127 },
		{ "0x7F", 127 },
		{ "7fH", 127 },
		{ "010", 10 },
		{ "0", 0 },
		{ "18446744073709551615", U64_MAX },
		{ "FFFFFFFFFFFFFFFFh", U64_MAX },
		{ 0 },
	};
	static const char *const wrong[] = { "",
					     "h",
					     "0x",
					     "7F",
					     "-1",
					     "+1",
					     " 1",
					     "1.0",
					     "0x7Fh",
					     "0x0x7",
					     "18446744073709551616",
					     "0x10000000000000000",
					     NULL };

	(void)state;
	expect_spellings(saturn_parse_number, right, wrong);
}

static void durations(void **state)
{
	static const struct spelling right[] = {
		{ "0", 0 },
		{ "7us", 7000 },
		{ "20 ms", 20000000 },
		{ "1.5s", 1500000000 },
		{ "0.25min", 15000000000 },
		{ "2h", 7200000000000 },
		{ "0.001us", 1 },
		{ "1.000000000000000000000000s", 1000000000 },
		{ "18446744073.709551615s", U64_MAX },
		{ 0 },
	};
	static const char *const wrong[] = { "",
					     "5",
					     "0.5",
					     "ms",
					     "5m",
					     "0m",
					     "-1s",
					     "1,5s",
					     "0x10s",
					     "1s 2ms",
					     "0.0001us",
					     "18446744074s",
					     "18446744073.709551616s",
					     NULL };

	(void)state;
	expect_spellings(saturn_parse_duration, right, wrong);
}

static void hex(void **state)
{
	static const char *const right[] = { "0fA0", "0f a0", "0F:A0" };
	static const char *const wrong[] = { "f",   "0fa",    "0g",	"0 f", ":0f",
					     "0f:", "0f::a0", "0x0fa0", "0x",  "010203" };
	char text[5];
	u8 bytes[2];

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(right); i++) {
		assert_int_equal(saturn_parse_hex(right[i], bytes, sizeof(bytes)), 2);
		saturn_format_hex(bytes, sizeof(bytes), text);
		assert_string_equal(text, "0fa0");
		assert_int_equal(bytes[1], 0xA0);
	}
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++)
		assert_int_equal(saturn_parse_hex(wrong[i], bytes, sizeof(bytes)), -1);
	assert_int_equal(saturn_parse_hex("0x7E", bytes, sizeof(bytes)), 1);
	assert_int_equal(bytes[0], 0x7E);
}

static void set(const struct saturn_ring *ring, u8 *zone, const char *name, const char *text)
{
	char cause[SATURN_CAUSE_SIZE];
	struct saturn_patch patch;

	assert_true(saturn_patch_parse(ring, true, name, text, &patch, cause));
	assert_int_equal(patch.agent, 1);
	saturn_patch_apply(&patch, zone, ZONE_SIZE);
}

static void expect_zone(const char *file, const char *expected)
{
	static const struct {
		const char *name;
		const char *text;
		s64 value;
	} values[] = {
		{ "bit", "off", 0 },
		{ "safe", "TRUE", 1 },
		{ "u8", "200", 200 },
		{ "s8", "-128", -128 },
		{ "u16", "0xF234", 0xF234 },
		{ "s16", "-2", -2 },
		{ "u32", "4294967294", 4294967294 },
		{ "s32", "2147483647", 2147483647 },
	};
	struct saturn_ring *ring = parse(file);
	char text[SATURN_VALUE_TEXT_SIZE];
	u8 zone[ZONE_SIZE] = { 0 };

	set(ring, zone, "m", "ffffffffffffffffffffffffffffffff");
	for (size_t i = 0; i < ARRAY_SIZE(values); i++)
		set(ring, zone, values[i].name, values[i].text);
	saturn_format_hex(zone, sizeof(zone), text);
	assert_string_equal(text, expected);

	for (size_t i = 0; i < ARRAY_SIZE(values); i++) {
		s64 value;

		assert_true(saturn_signal_get(ring, &ring->signals[i + 1], zone, &value));
		assert_int_equal(value, values[i].value);
	}
	saturn_ring_free(ring);
}

static void signals_follow_the_byte_order(void **state)
{
	(void)state;
	expect_zone(RING("little"), "f755c88034f2fefffeffffffffffff7f");
	expect_zone(RING("big"), "f755c880f234fffefffffffe7fffffff");
}

static void booleans(void **state)
{
	struct saturn_ring *ring = parse(RING("little"));
	u8 zone[ZONE_SIZE] = { 0 };
	s64 value;

	(void)state;
	set(ring, zone, "bit", "1");
	set(ring, zone, "safe", "0");
	assert_memory_equal(zone, "\x08\xAA\0", 3);
	assert_true(saturn_signal_get(ring, &ring->signals[1], zone, &value));
	assert_int_equal(value, 1);
	for (unsigned int byte = 0; byte <= U8_MAX; byte++) {
		zone[1] = byte;
		assert_int_equal(saturn_signal_get(ring, &ring->signals[2], zone, &value),
				 byte == 0x55 || byte == 0xAA);
		assert_int_equal(value, byte == 0x55);
	}
	saturn_ring_free(ring);
}

static void a_wrong_patch_says_why(void **state)
{
	static const char *const wrong[][3] = {
		{ "x", "1", "no module or signal named 'x'" },
		{ "c", "00", "c is a concentrator" },
		{ "bare", "", "bare has no outputs" },
		{ "m", "00", "give 32 hex digits" },
		{ "in", "1", "an input, not an output" },
		{ "bit", "2", "false, true" },
		{ "safe", "55", "false, true" },
		{ "u8", "256", "from 0 to 255" },
		{ "u8", "-1", "from 0 to 255" },
		{ "s8", "128", "from -128 to 127" },
		{ "s32", "-2147483649", "from -2147483648" },
		{ "u32", "", "whole number" },
	};
	struct saturn_ring *ring = parse(RING("little"));
	char cause[SATURN_CAUSE_SIZE];
	struct saturn_patch patch;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(wrong); i++) {
		assert_false(
			saturn_patch_parse(ring, true, wrong[i][0], wrong[i][1], &patch, cause));
		assert_non_null(strstr(cause, wrong[i][2]));
	}
	assert_false(saturn_patch_parse(ring, false, "bit", "1", &patch, cause));
	assert_true(saturn_patch_parse(ring, false, "m", "05", &patch, cause));
	assert_memory_equal(patch.mask, "\xFF\0", 2);
	saturn_ring_free(ring);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(numbers),  cmocka_unit_test(durations),
		cmocka_unit_test(hex),	    cmocka_unit_test(signals_follow_the_byte_order),
		cmocka_unit_test(booleans), cmocka_unit_test(a_wrong_patch_says_why),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
