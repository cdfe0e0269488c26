// SPDX-License-Identifier: GPL-2.0 OR MIT
/* Sealing writes the checksum, and changes no other byte. */
#include "config/seal.h"
#include "ring_file.h"

#define SEAL_LINE "Checksum=0xE7280696\n"

static void expect_sealed(const void *file, size_t length, const void *expected,
			  size_t expected_length)
{
	void *sealed = saturn_seal_text(file, length, &length, NULL, NULL);
	struct saturn_ring *ring;

	assert_non_null(sealed);
	assert_int_equal(length, expected_length);
	assert_memory_equal(sealed, expected, length);
	ring = parse_bytes(sealed, length);
	assert_int_equal(ring->seal, SATURN_SEALED);
	saturn_ring_free(ring);
	free(sealed);
}

static void only_the_value_is_replaced(void **state)
{
	static const struct edit lines[] = {
		{ "", SEAL_LINE },
		{ "Checksum=0x00000000\n", SEAL_LINE },
		{ "Checksum=\n", SEAL_LINE },
		{ "Checksum=0x1E7280696\n", SEAL_LINE },
		{ "Checksum=[\xC3\xA0 faire] = d\xC3\xA9j\xC3\xA0\n", SEAL_LINE },
		{ "\tchecksum = to do  # by seal\r\n", "\tchecksum = 0xE7280696  # by seal\r\n" },
		{ "Checksum= ; later\n", "Checksum=0xE7280696 ; later\n" },
		{ "Checksum=\"\"\n", "Checksum=\"0xE7280696\"\n" },
		{ "# Checksum=1\n", SEAL_LINE "# Checksum=1\n" },
		{ "Checksum=e7280696h\n", "Checksum=e7280696h\n" },
	};
	char before[TEXT_SIZE], after[TEXT_SIZE];

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(lines); i++) {
		read_text(EVERY_KEY, before);
		read_text(EVERY_KEY, after);
		replace(before, SEAL_LINE, lines[i].old);
		replace(after, SEAL_LINE, lines[i].new);
		expect_sealed(before, strlen(before), after, strlen(after));
	}
}

/* Latin-1 as UTF-16 or UTF-32, or as it is if @width is 1. */
static size_t widen(const char *text, size_t width, bool big_endian, bool mark, u8 *out)
{
	size_t length = 0;

	for (const char *at = text; *at; at += !mark, mark = false) {
		u32 code = mark ? 0xFEFF : (u8)*at;

		for (size_t i = 0; i < width; i++)
			out[length++] = code >> 8 * (big_endian ? width - 1 - i : i);
	}
	return length;
}

static void expect_kept(const char *ending, size_t width, bool big_endian, bool mark)
{
	char before[TEXT_SIZE], after[TEXT_SIZE];
	u8 file[TEXT_SIZE], expected[TEXT_SIZE];

	read_text(EVERY_KEY, before);
	read_text(EVERY_KEY, after);
	replace(before, SEAL_LINE, "");
	for (int i = 0; i < 2; i++) {
		replace(i ? before : after, "[Bus]", "[Bus] # r\xE9seau");
		replace(i ? before : after, "\n", ending);
	}
	expect_sealed(file, widen(before, width, big_endian, mark, file), expected,
		      widen(after, width, big_endian, mark, expected));
}

static void encoding_line_endings_and_indentation_are_kept(void **state)
{
	static const char *const endings[] = { "\n", "\r\n", "\r", "\r\n\t " };

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(endings); i++) {
		expect_kept(endings[i], 1, false, false);
		for (unsigned int form = 0; form < 8; form++)
			expect_kept(endings[i], form & 1 ? 4 : 2, form & 2, form & 4);
	}
}

static void a_file_is_not_sealed_past_the_limit(void **state)
{
	char *text = malloc(SATURN_RING_FILE_MAX);
	struct heard heard = { 0 };
	size_t length;

	(void)state;
	read_text(DEMO, text);
	memset(text + strlen(text), '#', SATURN_RING_FILE_MAX - strlen(text));
	assert_null(saturn_seal_text(text, SATURN_RING_FILE_MAX, &length, hear, &heard));
	assert_non_null(strstr(heard.text, "4 MiB"));
	free(text);
}

static void damage(char *text, size_t *length, u64 *seed)
{
	static const char likely[] = "\n\r\t []=:.#;\"'0189afxh-\xA0\xC2";
	size_t at = random_below(seed, *length);
	size_t cut = saturn_min(random_below(seed, 24), *length - at - 1);

	switch (random_below(seed, 3)) {
	case 0:
		text[at] = likely[random_below(seed, sizeof(likely))];
		break;
	case 1:
		memmove(text + at, text + at + cut, *length - at - cut);
		*length -= cut;
		break;
	default:
		memmove(text + at + cut, text + at, *length - at);
		*length += cut;
	}
}

static void a_damaged_file_is_refused_or_seals(void **state)
{
	unsigned int sealed_count = 0;
	char text[TEXT_SIZE];
	u64 seed = 1;

	(void)state;
	for (int round = 0; round < 5000; round++) {
		struct heard heard = { 0 };
		size_t length;
		void *sealed;

		read_text(EVERY_KEY, text);
		length = strlen(text);
		for (int i = 0; i <= round % 3; i++)
			damage(text, &length, &seed);
		sealed = saturn_seal_text(text, length, &length, hear, &heard);
		assert_int_equal(sealed == NULL, heard.count > 0);
		if (sealed) {
			expect_sealed(sealed, length, sealed, length);
			sealed_count++;
		}
		free(sealed);
	}
	assert_in_range(sealed_count, 100, 4900);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(only_the_value_is_replaced),
		cmocka_unit_test(encoding_line_endings_and_indentation_are_kept),
		cmocka_unit_test(a_file_is_not_sealed_past_the_limit),
		cmocka_unit_test(a_damaged_file_is_refused_or_seals),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
