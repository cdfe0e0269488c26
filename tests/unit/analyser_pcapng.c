// SPDX-License-Identifier: GPL-2.0 OR MIT
/* What Wireshark's tools do not write on this PC: big-endian files, odd clocks, and damage. */
#include "analyser/pcapng.h"
#include "tests/support/test.h"

#define WORD(n) (n) >> 24, (n) >> 16 & 0xFF, (n) >> 8 & 0xFF, (n)&0xFF

/* clang-format off */
static const u8 sample[] = {
	WORD(0x0A0D0D0A), WORD(28), WORD(0x1A2B3C4D), 0, 1, 0, 0, WORD(0), WORD(0), WORD(28),
	/* Ethernet in microseconds; exported PDUs in 2^-40 s, from second 100. */
	WORD(1), WORD(20), 0, 1, 0, 0, WORD(0), WORD(20),
	WORD(1), WORD(40), 0, 252, 0, 0, WORD(0), 0, 9, 0, 1, 0x80 | 40, 0, 0, 0,
		0, 14, 0, 8, WORD(0), WORD(100), WORD(40),
	/* A block of an unknown type; then an enhanced, an old and a simple packet. */
	WORD(99), WORD(12), WORD(12),
	WORD(6), WORD(36), WORD(1), WORD(0x280), WORD(0), WORD(3), WORD(3), 'a', 'b', 'c', 0, WORD(36),
	WORD(2), WORD(36), 0, 0, 0, 7, WORD(0), WORD(5), WORD(1), WORD(9), 'd', 0, 0, 0, WORD(36),
	WORD(3), WORD(20), WORD(2), 'e', 'f', 0, 0, WORD(20),
};
/* clang-format on */

/* Returns a line for each record, and then the problem if there is one. */
static const char *read_all(const u8 *bytes, size_t size)
{
	static char text[512];
	FILE *file = fmemopen((void *)bytes, size, "r"), *out = fmemopen(text, sizeof(text), "w");
	const char *problem;
	struct pcapng *reader = pcapng_open(file, &problem);
	struct record record;

	while (reader && pcapng_next(reader, &record, &problem)) {
		assert_true(record.length < size);
		fprintf(out, "%d %llu %.*s%s\n", record.link_type, record.time_ns,
			(int)record.length, record.bytes, record.cut_short ? "..." : "");
	}
	fputs(problem ?: "end", out);
	pcapng_free(reader);
	fclose(file);
	fclose(out);
	return text;
}

static void every_kind_of_packet_has_its_interface_and_time(void **state)
{
	(void)state;
	assert_string_equal(read_all(sample, sizeof(sample)),
			    "252 102500000000 abc\n1 5000 d...\n1 0 ef\nend");
}

static void a_file_may_end_only_between_blocks(void **state)
{
	unsigned int ends = 0;

	(void)state;
	for (size_t size = 1; size < sizeof(sample); size++)
		ends += !strstr(read_all(sample, size), "cut short");
	assert_int_equal(ends, 6);
}

static void no_damaged_byte_leads_outside_the_file(void **state)
{
	static const u8 values[] = { 0, 1, 4, 12, 16, 0x7F, 0xFC, 0xFF };
	u8 copy[sizeof(sample)];

	(void)state;
	for (size_t i = 0; i < ARRAY_SIZE(sample) * ARRAY_SIZE(values); i++) {
		memcpy(copy, sample, sizeof(copy));
		copy[i / ARRAY_SIZE(values)] = values[i % ARRAY_SIZE(values)];
		read_all(copy, sizeof(copy));
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(every_kind_of_packet_has_its_interface_and_time),
		cmocka_unit_test(a_file_may_end_only_between_blocks),
		cmocka_unit_test(no_damaged_byte_leads_outside_the_file),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
