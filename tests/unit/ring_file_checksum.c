// SPDX-License-Identifier: GPL-2.0 OR MIT
/* The canonical form is frozen, follows every value, and follows nothing else. */
#include <ctype.h>

#include "ring_file.h"

/* Edits to EVERY_KEY. */
static const struct edit same_meaning[] = {
	{ "\n", "\r\n" },
	{ "\n", "\r" },
	{ "\n", "\r\r\n" },
	{ "\n", " \t\n\n\t  " },
	{ "\n", " # r\xE9glage = [1]\n" },
	{ "\n", "\t; note\n; Baud=9600\n" },
	{ "124\n", "124" },
	{ "124\n", "124\r\n\x1A" },
	{ "# Every", "\xEF\xBB\xBF#" },
	{ "[Wire]", "\xEF\xBB\xBF[ WIRE ]#x" },
	{ "[Module ", "[module\t " },
	{ "=", " = " },
	{ "=", "\xC2\xA0=\xC2\xA0" },
	{ "Cycle=10ms", "CYCLE=10 MS" },
	{ "10ms", "10\xA0ms" },
	{ "10ms", "10\xE2\x80\xAFms" },
	{ "10ms", "0.01s" },
	{ "10ms", "\"10 ms\"" },
	{ "2500us", "2500 \xC2\xB5s" },
	{ "=big", "=Big" },
	{ "SO4", "so4" },
	{ "SO4", "84h" },
	{ "0x7F", "7Fh" },
	{ "0x7F", "0X7f" },
	{ "0x7F", "0127" },
	{ "0x1000000000000001", "10:00:00:00:00:00:00:01" },
	{ "0xD000000000000001", "d0-00-00-00-00-00-00-01" },
	{ "0x0A0001", "0A:00:01" },
	{ "0x0A0001", "655361" },
	{ "0x90:5", "90h : 0x05" },
	{ "0xA0:0f00", "A0h: 0F 00" },
	{ "0xA0:0f00", "160:0f:00" },
	{ "0xFF:7e", "0xFF:0x7E" },
	{ "pressure s16 0", "'pressure \t I16  0x0'" },
	{ "Type=SO4\nTID=0x7F", "TID=0x7F\nType=SO4" },
	{ "Output=apply safebool 0\nInput=worn bit 2.7",
	  "Input=worn bit 2.7\nOutput=apply safebool 0" },
	{ "TID=0x8E", "TID=0x8E\nOutputHold=100ms\nSyncTimeout=2\nOutputTimeout=5" },
};

/* Edits to DEMO that add or remove a default. */
static const struct edit defaults[] = {
	{ "Baud=12000000", "" },
	{ "TakeoverCycles=2", "Propagation=20ms\nOutputHold=0" },
	{ "Restrictive=00", "OutputHold=0s" },
	{ "[Module lights]",
	  "[Wire]\nFCSInit=0xFFFF\nFCSXorOut=0xFFFF\nFCSReflected=yes\nFCSByteOrder=little\n"
	  "SafetyInit=0xFFFF\nSafetyXorOut=0\nSafetyReflected=no\nByteOrder=little\n"
	  "Preamble=0x7E\n[Module lights]" },
};

/* Edits to EVERY_KEY that a change of one digit cannot make. */
static const struct edit other_meaning[] = {
	{ "=no", "=yes" },
	{ "=yes", "=no" },
	{ "FCSByteOrder=big", "" },
	{ "\nByteOrder=big", "" },
	{ "meter", "Meter" },
	{ "cab]", "cap]" },
	{ "worn", "warn" },
	{ "s16", "u16" },
	{ "SO4", "SI4" },
	{ "Input=worn bit 2.7", "Output=worn bit 1.7" },
	{ "OutputHold=2s", "OutputHold=0" },
	{ "MAC=0xD000000000000001", "" },
	{ "Setup=0xA0:0f00\nSetup=0xFF:7e", "Setup=0xFF:7e\nSetup=0xA0:0f00" },
	{ "sand bit 1.0\nOutput=effort u16 2", "effort u16 2\nOutput=sand bit 1.0" },
};

static void expect_pinned(const char *path, const char *canonical_path, u32 checksum,
			  u16 invariants)
{
	struct saturn_ring *ring = parse_edited(path, NULL);
	char *canonical = saturn_ring_canonical(ring);
	char expected[TEXT_SIZE];

	read_text(canonical_path, expected);
	assert_string_equal(canonical, expected);
	assert_int_equal(ring->checksum, checksum);
	assert_int_equal(ring->invariants_crc, invariants);
	free(canonical);
	saturn_ring_free(ring);
}

/* The 16-bit values come from a bit-by-bit division by 0x90D9, under each file's [Wire]. */
static void the_form_is_frozen(void **state)
{
	(void)state;
	expect_pinned(DEMO, "tests/data/ring-file/demo.canonical", DEMO_CHECKSUM, 0x6A80);
	expect_pinned(EVERY_KEY, "tests/data/ring-file/every-key.canonical", EVERY_KEY_CHECKSUM,
		      0x697B);
}

static u32 checksum_after(const char *path, const struct edit *edit)
{
	struct saturn_ring *ring = parse_edited(path, edit);
	u32 checksum = ring->checksum;

	saturn_ring_free(ring);
	return checksum;
}

static void spelling_does_not_count(void **state)
{
	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(same_meaning); i++)
		if (checksum_after(EVERY_KEY, &same_meaning[i]) != EVERY_KEY_CHECKSUM)
			fail_msg("'%s' changed the checksum", same_meaning[i].new);
}

static void a_default_is_the_same_as_no_key(void **state)
{
	const struct edit given = { "5501000000", "aa00000000" };
	const struct edit absent = { "Restrictive=5501000000", "" };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(defaults); i++)
		assert_int_equal(checksum_after(DEMO, &defaults[i]), DEMO_CHECKSUM);
	assert_int_equal(checksum_after(EVERY_KEY, &given), checksum_after(EVERY_KEY, &absent));
}

static u32 checksum_in_order(const char *const sections[4], const char *order)
{
	char text[TEXT_SIZE], *end = text;
	struct saturn_ring *ring;
	u32 checksum;

	for (; *order; order++)
		end = stpcpy(end, sections[*order - '0']);
	ring = parse(text);
	checksum = ring->checksum;
	saturn_ring_free(ring);
	return checksum;
}

static void only_the_order_of_agents_counts(void **state)
{
	static const char *const sections[] = {
		"[Bus]\nCycle=5ms\nOutputHold=1s\n",
		"[Wire]\nPreamble=0\n",
		"[Concentrator c]\nRank=1\nType=CO0\nIID=1\n",
		"[Module m]\nType=SO0\nTID=1\nIID=2\nOutputs=0x90:1\n",
	};

	(void)state;
	assert_int_equal(checksum_in_order(sections, "0123"), checksum_in_order(sections, "2130"));
	assert_int_not_equal(checksum_in_order(sections, "0123"),
			     checksum_in_order(sections, "0132"));
}

static void every_value_counts(void **state)
{
	char text[TEXT_SIZE];
	unsigned int altered = 0;

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(other_meaning); i++)
		assert_int_not_equal(checksum_after(EVERY_KEY, &other_meaning[i]),
				     EVERY_KEY_CHECKSUM);

	read_text(EVERY_KEY, text);
	for (char *at = strchr(text, '['); *at; at++) {
		char old = *at;

		for (char digit = '0'; isxdigit(old) && digit <= '9'; digit++) {
			struct saturn_ring *ring;

			*at = digit;
			ring = saturn_ring_parse(text, strlen(text), NULL, NULL);
			if (ring) {
				assert_int_equal(ring->seal,
						 digit == old ? SATURN_SEALED : SATURN_ALTERED);
				altered += digit != old;
			}
			saturn_ring_free(ring);
		}
		*at = old;
	}
	assert_true(altered > 1000);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_form_is_frozen),
		cmocka_unit_test(spelling_does_not_count),
		cmocka_unit_test(a_default_is_the_same_as_no_key),
		cmocka_unit_test(only_the_order_of_agents_counts),
		cmocka_unit_test(every_value_counts),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
